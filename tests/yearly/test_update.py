"""Updates with one known change. Laplace's method keeps them quick, and almost free of noise."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.report.sheet import as_ices_rounds

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
NAME = "cod <&> \x07 ling"
ALBACORE = bf.example("albacore")
SETTINGS = {"model": "schaefer", "sampler": "laplace", "seed": 1, "draws": 250, "framework": "ices"}


def until(year, catch=1.0, index=1.0):
    kept, values = ALBACORE.years <= year, ALBACORE.indices[0].values * index
    catch = (ALBACORE.catch * catch)[kept]
    options = {"name": NAME, "catch_unit": "1000 t", "discards": 0.2 * catch}
    return bf.Stock(ALBACORE.years[kept], catch, indices={"cpue": values[kept]}, **options)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yearly") / "1984"
    return folder, bf.assess(until(1983), folder, checks=False, **SETTINGS)


@pytest.fixture(scope="module")
def second(first):
    folder = first[0].with_name("1985")
    return folder, bf.update(first[0], until(1984), folder)


@pytest.mark.parametrize(
    ("step", "stock", "options"),
    [
        ("Revised catch", until(1983, catch=1.2), {}),
        ("Revised index cpue", until(1983, index=np.where(ALBACORE.years > 1980, 0.7, 1)), {}),
        ("New settings", until(1983), {"priors": {"initial_depletion": [0.3, 0.5]}}),
    ],
)
def test_a_single_change_takes_the_whole_difference(first, step, stock, options):
    result = bf.update(first[0], stock, **options)
    alone = bf.assess(stock, checks=False, **SETTINGS, **options).advice["catch"]
    difference = alone - first[1].advice["catch"]
    assert result.bridge["step"].tolist() == ["Last year's advice", step]
    assert result.bridge["change"].iloc[1] == pytest.approx(difference) and abs(difference) > 1
    assert f"matters most is “{step}”" in " ".join(result.headline)
    assert ("multiple of the mean catch" in " ".join(result.headline)) == (step == "Revised catch")


def test_a_rescaled_index_moves_nothing_beside_a_revised_catch(first):
    changes = bf.update(first[0], until(1983, catch=1.2, index=1000)).bridge.set_index("step")
    assert changes.loc["Rescaled index cpue", "change"] == 0
    # All of the model scales with the catch.
    expected = 0.2 * first[1].advice["catch"]
    assert changes.loc["Revised catch", "change"] == pytest.approx(expected, rel=0.2)


def test_the_steps_add_up_from_last_years_advice_to_this_years(first, second):
    steps, before, now = pd.read_csv(second[0] / "bridge.csv"), first[1].advice, second[1].advice
    assert steps["step"].tolist()[1:] == ["New catch of 1984", "New index cpue of 1984"]
    assert steps["advice"].iloc[[0, -1]].tolist() == pytest.approx([before["catch"], now["catch"]])
    assert steps["change"].sum() == pytest.approx(now["catch"] - before["catch"])
    assert now["previous_advice"] == pytest.approx(before["catch"]) and now["framework"] == "ices"
    assert set(steps["status_year"]) == {1983} and (steps["advice_mc_error"] > 0).all()


def test_history_travels_and_a_limit_holds_the_change(first, second):
    folder = second[0].with_name("1986")
    jumped = until(1985, index=np.where(ALBACORE.years == 1985, 3, 1))
    result = bf.update(second[0], jumped, folder, max_change=0.01)
    history = pd.read_csv(folder / "advice_history.csv")
    assert history["advice"].tolist() == pytest.approx(
        [x[1].advice["catch"] for x in (first, second)]
    )
    assert history["catch"].iloc[0] == jumped.catch[-1] and np.isnan(history["catch"].iloc[1])
    assert result.advice["change"] == pytest.approx(0.01)
    assert result.bridge["step"].iloc[-1] == "Limit on change"
    inside = [pd.read_csv(x / "index_forecasts.csv")["inside"].item() for x in (second[0], folder)]
    assert inside == [True, False]


def test_last_years_folder_is_never_the_output(first):
    for out in (first[0], first[0] / "next"):
        with pytest.raises(bf.InputError, match="never changed"):
            bf.update(first[0], until(1984), out)


def test_the_sheet_splits_the_advice_in_whole_tonnes(second):
    folder, advice = second[0], second[1].advice
    assert advice["discards"] == pytest.approx(0.2 * advice["catch"])
    row = pd.read_csv(folder / "sheet_scenarios.csv").iloc[0]
    assert row["landings"] == pytest.approx(800 * advice["catch"])
    assert row["advice_change"] == pytest.approx(advice["change"])
    page = (folder / "advice_sheet.html").read_text(encoding="utf-8")
    assert f"no more than {1000 * advice['catch']:,.0f} t" in page and "<&>" not in page
    status = pd.read_csv(folder / "sheet_status.csv").set_index(["measure", "year"])
    expected = bf.status(second[1].fit, limit=0.5)["below_limit"]
    assert status.loc[("B against MSY B_trigger", 1984), "p_breached"] == pytest.approx(expected)


def test_the_graphs_are_xml_and_a_table_that_reads_back(second):
    root = ElementTree.parse(second[0] / "ices_graphs.xml").getroot()
    assert root.findtext("StockCode") == NAME.replace("\x07", " ")
    assert (root.findtext("AssessmentYear"), root.findtext("CatchesLandingsUnits")) == ("1985", "t")
    last = root.findall("Fish_Data")[-2]
    expected = second[1].fit.summary().loc["B_over_B_MSY", "median"]
    assert last.findtext("Year") == "1984"
    assert float(last.findtext("StockSize")) == pytest.approx(expected)
    read = bf.read_stock(second[0] / "ices_graphs.csv")
    np.testing.assert_allclose([read.catch, 5 * read.discards], [1000 * until(1984).catch] * 2)


def test_ices_rounding():
    values = [0.1234, 0.2345, 1.234, 2.345, 12.34, 23.45, -0.1566, 0.0]
    expected = ["0.123", "0.23", "1.23", "2.3", "12.3", "23", "-0.157", "0"]
    assert list(map(as_ices_rounds, values)) == expected
