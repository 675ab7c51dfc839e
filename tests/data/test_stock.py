import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from bayesfish.data import EXAMPLES, Index, Stock, example
from bayesfish.errors import AssessmentWarning, InputError

pytestmark = pytest.mark.filterwarnings("error")

YEARS = [2001, 2002, 2003, 2004, 2005]
CATCH = np.array([100.0, 240, 310, 180, 150])
EFFORT = np.array([30.0, 70, 130, 110, 90])
RATIO = [3.33, 3.43, 2.38, 1.64, 1.67]


def test_index_keeps_usable_observations_in_time_order():
    with pytest.warns(AssessmentWarning) as caught:
        index = Index(
            "survey",
            [2003, 2001, 2001, 2002, 2004],
            [3, 2, 1, 0, None],
            se=[None, 0.2, 0.1, 0.3, None],
            timing=[0, 0.75, 0.25, 0, 0],
        )
    assert index.years.tolist() == [2001, 2001, 2003]
    assert index.values.tolist() == [1, 2, 3]
    assert index.se.tolist() == [0.1, 0.2, 0]
    assert "zero or negative in 2002" in str(caught[0].message)
    assert "no standard error in 2003" in str(caught[1].message)
    assert index.until(2002).timing.tolist() == [0.25, 0.75]
    assert index.until(2000) is None
    # The stock keeps the warnings without repeating them.
    assert Stock(YEARS, CATCH, indices=[index]).notes == index.notes


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"timing": 1.5}, "fraction of the year"),
        ({"timing": "mean"}, "'average'"),
        ({"se": [0.1, -0.1]}, "negative in 2002"),
        ({"sd_factor": 0}, "above 0"),
        ({"se": [0.1]}, "1 values for 2 years"),
    ],
)
def test_bad_index(options, cause):
    with pytest.raises(InputError, match=cause):
        Index("survey", [2001, 2002], [1, 2], **options)


@pytest.mark.parametrize(
    ("years", "catch", "options", "cause"),
    [
        ([1, 2, 2], [1, 1, 1], {}, "year 2 is repeated"),
        ([1, 2, 4], [1, 1, 1], {}, "catch for 3 is missing"),
        ([1, 2, 3], [1, None, 1], {}, "catch for 2 is missing"),
        ([1, 2, 3], [1, -1, 1], {}, "catch for 2 is negative"),
        ([1, 2, 3], [1, np.inf, 1], {}, "infinite"),
        ([1, 2, 3], [0, 0, 0], {}, "zero in every year"),
        ([1, 2.5], [1, 1], {}, "whole year"),
        ([1, 2], [1, 1], {"effort": [0, None]}, "effort has no usable value"),
        ([1, 2], [1, 1], {"indices": {"a": [0, None]}}, "'a' has no usable value"),
        ([1, 2], [1, 1], {"indices": [Index("a", [9], [1])]}, "outside the catch years"),
        ([1, 2], [1, 1], {"indices": [Index("a", [1], [1])] * 2}, "two indices are named"),
    ],
)
def test_bad_stock(years, catch, options, cause):
    with pytest.raises(InputError, match=cause):
        Stock(years, catch, **options)


def test_series_join_on_year():
    stock = Stock(
        [2002, 2001, 2003],
        pd.Series({2003: 30, 2001: 10, 2002: 20}),
        indices={"a": pd.Series({2003: 3.0, 2001: 1.0}), "b": [2, 1, np.nan]},
    )
    assert stock.catch.tolist() == [10, 20, 30]
    assert [index.years.tolist() for index in stock.indices] == [[2001, 2003], [2001, 2002]]
    assert [index.values.tolist() for index in stock.indices] == [[1, 3], [1, 2]]


def test_row_labels_of_a_filtered_frame_are_not_years():
    frame = pd.DataFrame({"year": [1, 2, 3, 4], "catch": [10, 20, 30, 40]}).iloc[1:]
    assert Stock(frame["year"], frame["catch"]).catch.tolist() == [20, 30, 40]


def test_an_index_goes_on_after_the_catch_but_does_not_start_before_it():
    index = Index("a", [2000, 2005, 2006, 2006], [1, 2, 3, 4], timing=[0, 0.5, 0, 0.5])
    with pytest.warns(AssessmentWarning, match="2000, before the first catch.*--missing-catch"):
        assert Stock(YEARS, CATCH, indices=[index]).indices[0].values.tolist() == [2, 3, 4]


def test_cpue_has_no_value_without_catch_and_effort():
    with pytest.warns(AssessmentWarning, match="zero effort in 2002"):
        stock = Stock(YEARS, [10, 20, 0, 40, 50], effort=[2, 0, 3, None, 5])
    (cpue,) = stock.indices
    assert (cpue.name, cpue.from_effort, cpue.average) == ("cpue", True, True)
    assert dict(zip(cpue.years, cpue.values, strict=True)) == {2001: 5, 2005: 10}
    assert cpue.timing.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    "given", [RATIO, [3330, 3430, 2380, 1640, 1670], [3.3, 3.4, 2.4, 1.6, 1.7]]
)
def test_a_copy_of_catch_over_effort_is_used_once(given):
    with pytest.warns(AssessmentWarning, match="used once"):
        stock = Stock(YEARS, CATCH, effort=EFFORT, indices=[Index("rate", YEARS, given, se=0.2)])
    (cpue,) = stock.indices
    assert (cpue.name, cpue.from_effort, cpue.se.tolist()) == ("rate", True, [0.2] * 5)
    np.testing.assert_allclose(cpue.values, CATCH / EFFORT)


def test_a_slip_in_the_copy_is_named():
    with pytest.warns(AssessmentWarning, match="values for 2003 differ"):
        stock = Stock(YEARS, CATCH, effort=EFFORT, indices={"cpue": [3.33, 3.43, 23.8, 1.64, 1.67]})
    assert len(stock.indices) == 1


def test_a_different_cpue_stays_beside_catch_over_effort():
    with pytest.warns(AssessmentWarning, match="counts twice"):
        stock = Stock(YEARS, CATCH, effort=EFFORT, indices={"cpue": [3.1, 3.7, 2.2, 1.9, 1.5]})
    assert [index.name for index in stock.indices] == ["cpue_from_effort", "cpue"]


def test_peeled_cpue_does_not_come_back():
    stock = Stock(YEARS, CATCH, effort=EFFORT)
    peeled = stock.replace(indices=[stock.indices[0].until(2003)])
    for copy in (peeled, Stock.from_dict(peeled.to_dict()), Stock.from_frame(peeled.to_frame())):
        assert copy.indices[0].years.tolist() == [2001, 2002, 2003]
    rescaled = peeled.replace(catch=CATCH * 1e6)
    np.testing.assert_allclose(rescaled.indices[0].values, 1e6 * (CATCH / EFFORT)[:3])
    bare = stock.replace(indices=[])
    assert bare.replace(name="x").indices == Stock.from_frame(bare.to_frame()).indices == ()


def test_replace_shortens_the_years_and_refuses_unknown_parts():
    stock = Stock(YEARS, CATCH, effort=EFFORT)
    with pytest.warns(AssessmentWarning, match="2001, before the first catch"):
        short = stock.replace(years=YEARS[1:])
    assert short == Stock(YEARS[1:], CATCH[1:], effort=EFFORT[1:])
    with pytest.raises(InputError, match="Did you mean 'indices'"):
        stock.replace(indexes=[])


def test_storing_loses_nothing_and_warns_no_more():
    with pytest.warns(AssessmentWarning):
        survey = Index("s", [2001, 2002], [5, 6], se=[3, None], sd_factor=[1, 2], absolute=True)
    stock = Stock(
        YEARS, CATCH, effort=[1, None, 2, 3, 4], indices=[survey], source="me", priors={"r": [1, 2]}
    )
    text = json.dumps(stock.to_dict(), allow_nan=False)
    for copy in (Stock.from_dict(json.loads(text)), pickle.loads(pickle.dumps(stock))):
        assert copy == stock
        assert (copy.notes, copy.source, copy.priors) == (survey.notes, "me", {"r": [1, 2]})
        assert copy.replace(indices=[copy.indices[1].until(2001)]).notes == stock.notes
    assert stock != stock.replace(catch=CATCH + 1)


def test_a_stock_cannot_be_changed():
    catch = CATCH.copy()
    stock = Stock(YEARS, catch, priors={"r": [1, 2]})
    catch[0] = 0
    stock.priors["r"].clear()
    with pytest.raises(AttributeError):
        stock.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        stock.catch[0] = 0
    assert (stock.catch[0], stock.priors) == (100, {"r": [1, 2]})


def test_html_escapes_user_text():
    page = Stock(YEARS, CATCH, name="<script>", indices={"<img>": RATIO})._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<img>" not in page


@pytest.mark.parametrize(
    ("name", "first", "last", "observations", "last_cpue"),
    [
        ("albacore", 1967, 1989, 23, 21.91),
        ("maine-lobster", 1928, 1972, 44, 7374 / 1448),
        ("shrimp", 1, 12, 12, 5.929),
    ],
)
def test_examples(name, first, last, observations, last_cpue):
    stock = example(name)
    (cpue,) = stock.indices
    assert name in EXAMPLES
    assert (stock.years[0], stock.years[-1], len(cpue)) == (first, last, observations)
    assert cpue.values[-1] == pytest.approx(last_cpue)
    assert stock.source
    assert Stock.from_frame(stock.to_frame()) == stock


def test_reading_data_does_not_import_pymc():
    code = "import sys, bayesfish.data, bayesfish.cli.data; sys.exit('pymc' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
