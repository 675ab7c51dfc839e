"""Peels whose index was estimated afresh."""

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.assessment import file, updating
from bayesfish.checks.peel_indices import peel_data
from bayesfish.cli import main
from bayesfish.model.binding import bind
from bayesfish.priors.sets import read_toml

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
STOCK = bf.example("albacore")
(CPUE,) = STOCK.indices


def revised(peel):
    """On another scale, and with the last years too high, as if later data had lowered them."""
    years = CPUE.years[CPUE.years <= peel]
    too_high = np.exp(0.1 * np.maximum(years - peel + 4, 0))
    values = CPUE.values[: len(years)] * too_high / 40
    return pd.DataFrame({"peel": peel, "year": years, "cpue": values, "cpue_se": 0.1})


TABLE = pd.concat([revised(1988), revised(1987)], ignore_index=True)


@pytest.fixture(scope="module")
def fit():
    return bf.Model("schaefer").fit(STOCK, seed=1, sampler="laplace")


def test_a_peel_is_the_fit_to_the_data_of_its_day(fit):
    usual = bf.retrospective(fit, peels=2)
    found = bf.retrospective(fit, peel_indices=TABLE.sample(frac=1, random_state=0))
    assert found["peel"].values.tolist() == [1988, 1987]
    then = revised(1987)
    index = CPUE.until(1987).replace(values=then["cpue"].values, se=0.1)
    stock = bf.Stock(STOCK.years[:-2], STOCK.catch[:-2], indices=[index])
    expected = fit.model.fit(stock, seed=2, sampler="laplace").summary()["mode"]["B_over_B_MSY"]
    own = found["median"].sel(peel=1987, year=1987, quantity="B_over_B_MSY")
    assert own == pytest.approx(expected, rel=0.01)
    assert (found["rho"] - usual["rho"]).sel(quantity="B_over_B_MSY") > 0.1


def test_the_hindcast_keeps_the_index_that_it_is_scored_against(fit):
    checks = bf.checks.run_all(fit, peels=1, peel_indices=TABLE)
    assert checks.results["hindcast"].equals(bf.checks.hindcast(fit, peels=1))
    rho = checks.table[checks.table["check"] == "Mohn's rho"]
    assert rho["threshold"].str.contains("cpue estimated afresh").all()


def test_all_else_about_the_index_stays(fit):
    timed = STOCK.replace(indices=[CPUE.replace(timing=0.25, se=0.2), CPUE.replace(name="other")])
    problem = bind(fit.model, timed)
    cpue, other = peel_data(problem, TABLE.drop(columns="cpue_se"), 1).stocks[1988].indices
    assert other == timed.indices[1] and set(cpue.timing) == {0.25} and set(cpue.se) == {0.2}
    np.testing.assert_allclose(cpue.values[:-1], revised(1988)["cpue"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.drop(columns="peel"), "no column named 'peel'"),
        (TABLE.rename(columns={"cpue": "cpeu"}), "unknown column 'cpeu'.*cpue"),
        (TABLE.assign(peel=1989 - TABLE["peel"]), "peels 2 and 1, but .* end in 1988 and 1987"),
        (revised(1988), "has the peels 1988, but .* end in 1988 and 1987"),
        (TABLE.drop(index=3), "'cpue' of peel 1988 has no value in 1970"),
        (pd.concat([TABLE, revised(1989)[-1:].assign(peel=1988)]), "has values in 1989"),
        (pd.concat([TABLE, TABLE[:1]]), "another number of values .* in 1967"),
        (TABLE.assign(cpue=TABLE["cpue"].mask(TABLE.index == 5, 0)), "row 5, column 'cpue'"),
        (TABLE.assign(cpue_se=TABLE["cpue_se"][1:]), "row 0, column 'cpue_se'"),
        ({1988: CPUE}, "give a DataFrame or a file"),
    ],
)
def test_a_faulty_table_is_refused(fit, table, message):
    with pytest.raises(bf.InputError, match=f"peel indices: .*{message}"):
        bf.check(fit, peels=2, peel_indices=table)


def test_the_flag_is_checked_before_the_fit_and_kept_for_one_year(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command = "assess --example albacore --model schaefer --sampler laplace --out out"
    command = [*command.split(), "--peel-indices", "peels.csv"]
    TABLE[1:].to_csv("peels.csv", index=False)
    assert main(command) != 0
    assert "no value in 1967" in capsys.readouterr().err and not (tmp_path / "out/fit.nc").exists()

    TABLE.to_csv("peels.csv", index=False)
    assert main([*command, "--fit-only"]) == 0
    monkeypatch.chdir(tmp_path.parent)
    folder = tmp_path / "out"
    settings = file.settings_from(read_toml(folder / "assessment.toml"), folder)
    assert (tmp_path / "peels.csv").samefile(settings.advice.peel_indices)
    with pytest.warns(bf.AssessmentWarning, match="not carried over"):
        next_year = updating._for_new_data(settings, bf.load(folder / "fit.nc"), STOCK, {})
    assert next_year.advice.peel_indices is None
