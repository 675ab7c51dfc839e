import numpy as np
import pytest

import bayesfish as bf
from bayesfish.yearly.data_changes import data_changes

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
CATCH, SURVEY = [10, 14, 9, 12, 11, 13], [3.1, 2.9, 2.4, 2.6, 2.2, 2.0]


def stock(years=5, catch=CATCH, **indices):
    indices = {name: x[:years] for name, x in (indices or {"survey": SURVEY}).items()}
    return bf.Stock(range(2001, 2001 + years), catch[:years], indices=indices)


def test_the_same_data_have_no_changes():
    assert data_changes(stock(), stock()) == []


def test_the_steps_lead_from_last_years_stock_to_this_years():
    old = stock(survey=SURVEY, trawl=SURVEY[::-1], cpue=[5, 4, 4, 3, 3.5])
    new = stock(
        6,
        catch=[10, 14, 9.9, 12, 11, 13],
        survey=np.round(np.multiply(SURVEY, 1000 / 3)),
        trawl=[2.0, 2.2, 2.6, 2.4, 3.3, np.nan],
        acoustic=[np.nan, np.nan, 7, 8, 6, 5],
    )
    changes = data_changes(old, new)
    assert [change.step for change in changes] == [
        "Revised catch",
        "Rescaled index survey",
        "Revised index trawl",
        "Added index acoustic",
        "Dropped index cpue",
        "New catch of 2006",
        "New index survey of 2006",
        "New index acoustic of 2006",
    ]
    assert changes[-1].stock == new
    assert "revised in 2003 (by at most +10.0%)" in changes[0].detail
    assert "factor of 333" in changes[1].detail and "revised in 2005" in changes[2].detail
    assert [change.stock.years[-1] for change in changes] == [2005] * 5 + [2006] * 3


@pytest.mark.parametrize(
    "catch", [np.multiply(CATCH, 1000), np.multiply(CATCH, 2.2046), [*CATCH[:5], 0.013]]
)
def test_a_likely_change_of_unit_is_an_error(catch):
    with pytest.raises(bf.InputError, match="change of unit"):
        data_changes(stock(), stock(6, catch=catch))


def test_data_that_end_sooner_are_no_update():
    with pytest.raises(bf.InputError, match="needs the whole series"):
        data_changes(stock(), stock(4))


def test_discards_are_read_kept_and_dropped_with_a_changed_catch(tmp_path):
    path = tmp_path / "sole.csv"
    path.write_text("year,landings,discards,survey\n2001,8,,3\n2002,9,3,2.5\n2003,6,1,2.7\n")
    read = bf.read_stock(path)
    np.testing.assert_array_equal(read.catch, [8, 12, 7])
    for same in (read, bf.Stock.from_dict(read.to_dict()), bf.Stock.from_frame(read.to_frame())):
        np.testing.assert_array_equal(same.discards, [np.nan, 3, 1])
    np.testing.assert_array_equal(read.replace(catch=[8, 2, 7]).discards, [np.nan, np.nan, 1])
    assert bf.read_stock(path, catch="landings").discards is None
    with pytest.raises(bf.InputError, match="from 0 to the catch"):
        read.replace(discards=[9, 0, 0])
