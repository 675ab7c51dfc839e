"""One age-structured fit to a simulated stock, and everything that follows it."""

import numpy as np
import pandas as pd
import pytest
from simulators.ages_by_hand import ByHand

import bayesfish as bf
from bayesfish.age_structured import LifeHistory, Population, Survey, simulate
from bayesfish.yearly.forecasts import against_forecast

from ..fit.test_pymc_round_trip import assert_same_log_likelihood

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
TRAITS = {"M": 0.5, "growth_rate": 0.4, "age_at_maturity": 2.5, "age_at_selection": 2}
LIFE = LifeHistory(**TRAITS, W_inf=2, max_age=6)
FLAGS = {
    "index": ["survey", "young"],
    "life_history": TRAITS | {"W_inf": 2, "max_age": 6},
    "mean_weight": "kg",
    "recruits": "young",
}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The truth, and the assessment of its data."""
    past = simulate(
        LIFE, np.interp(range(24), [0, 14, 23], [0.2, 2, 1]), seed=1, surveys=[Survey()]
    )
    truth, rng = past.by_year, np.random.default_rng(0)
    recruits = pd.concat([truth["recruits"], pd.Series({1995: past.population.numbers[0, 0]})])
    table = {
        "catch": truth["catch"],
        "survey": pd.Series(past.stock.indices[0].values, truth.index),
        "kg": (truth["mean_weight"] * rng.lognormal(0, 0.08, 24)).iloc[10:].drop(1985),
        "young": (recruits * rng.lognormal(-7, 0.3, 25)).iloc[6:],
    }
    folder = tmp_path_factory.mktemp("ages")
    pd.DataFrame(table).rename_axis("year").to_csv(folder / "simulated.csv")
    options = FLAGS | {"seed": 1, "checks": False}
    return past, bf.assess(folder / "simulated.csv", out=folder / "out", **options), folder / "out"


def test_the_fit_recovers_the_truth(simulated):
    past, result, _ = simulated
    assert result.fit.converged and not [note for note in result.fit.notes if "kernel" in note]
    summary = result.fit.summary(interval=0.99)
    for name, truth in (past.truth | {"F_MSY": LIFE.F_MSY, "K": LIFE.B0}).items():
        assert summary.loc[name, "lower"] < truth < summary.loc[name, "upper"], name
    recruits = result.fit.posterior["recruits"].median(["chain", "draw"])[6:24]
    assert np.log(recruits / past.by_year["recruits"].iloc[6:]).std() < 0.3  # The survey's error.


def test_the_report_says_what_was_fitted(simulated):
    page = (simulated[2] / "report.html").read_text()
    for words in ("age-structured production model", "Fit to kg", "Recruits by year", "spawners"):
        assert words in page


def test_a_stored_fit_serves_pymc_and_is_projected_by_age(simulated):
    fit = bf.load(simulated[2] / "fit.nc")
    assert_same_log_likelihood(fit)
    one = {name: x.values for name, x in fit.posterior.isel(chain=0, draw=0).items()}
    traits = (one[name].item() for name in ("M", "steepness", "age_at_selection", "K"))
    hand = ByHand(LIFE.weight, LIFE.maturity, *traits)
    path = hand.history(one["initial_F"], one["recruits"], one["F"][:-1])
    numbers = path[-1]  # The recruit survey takes the fit through 1995.
    deviation = np.log(numbers[0] / hand.recruits(hand.spawners(path[-2]))) + 0.18
    for _ in range(8):
        deviation *= 0.4
        recruits = hand.recruits(hand.spawners(numbers)) * np.exp(deviation - 0.18)
        numbers = hand.next_year(numbers, 0.3, recruits)
    ahead = bf.project(fit, F=[0.3], years=8, intermediate="F", process_error=False)
    assert ahead.draws["biomass"][0, -1].values.flat[0] == pytest.approx(hand.spawners(numbers))


def test_an_update_forecasts_only_the_indices_of_biomass(simulated):
    fit = simulated[1].fit
    longer = [
        bf.Index(x.name, [*x.years, x.years[-1] + 1], [*x.values, x.values[-1]])
        for x in fit.stock.indices
    ]
    forecasts = against_forecast(fit, fit.stock.replace(indices=longer))
    assert forecasts[["index", "year"]].values.tolist() == [["survey", 1995]]


def test_the_filters_residuals_are_about_standard_normal(simulated):
    residuals = bf.checks.one_step_ahead(simulated[1].fit)["residual"]
    assert abs(residuals.mean()) < 0.4 and 0.6 < residuals.std() < 1.3


def test_no_check_suggests_an_effect_that_the_model_refuses(simulated, monkeypatch):
    monkeypatch.setattr("bayesfish.checks._verdicts.WARN_P", 1.1)  # So every test gives its advice.
    table = bf.check(simulated[1].fit, peels=0, leave_out=False).set_index("check")
    assert table.loc["one-step autocorrelation", "advice"].str.contains("recommended").all()
    assert not table["advice"].str.contains("--regimes|--varying|--covariate").any()


def test_it_is_a_closed_loops_truth(simulated):
    perfect = bf.mse.PerfectInformation(bf.advice.HockeyStick(trigger=0.2, cutoff=0.1))
    exact = {"interval": 1, "lag": 0, "implementation_sd": 0}
    loop = bf.mse.run(simulated[1].fit, [perfect], replicates=400, years=25, seed=1, **exact)
    end = loop.draws.isel(year=slice(-6, -1))
    # The reference points are those of mean recruitment, so it is the mean that settles on them.
    assert end["B_over_B_MSY"].mean() == pytest.approx(1, abs=0.1)
    assert any("does not simulate kg and young" in note for note in loop.notes)


def test_it_is_pooled_with_a_production_model(simulated):
    fit = simulated[1].fit
    of_biomass = fit.stock.replace(indices=fit.stock.indices[:1])
    other = bf.Model("schaefer").fit(of_biomass, seed=1, draws=400, escalate=False)
    with pytest.warns(bf.AssessmentWarning, match="mean different things with ages"):
        pool = bf.ensemble([fit, other])
    each = [
        bf.project(x, F=[0], years=2).draws["B_over_B_MSY"].values.mean()
        for x in (fit, other, pool)
    ]
    assert each[2] == pytest.approx((each[0] + each[1]) / 2, 0.03)


def test_rickers_curve_settles_the_simulator_on_its_own_equilibrium():
    life = LifeHistory(**TRAITS, steepness=1.2, recruitment="ricker", sigma_recruitment=0)
    population = Population.at_equilibrium(life)
    for _ in range(150):
        population, _, catch = population.step(F=life.F_MSY, shock=0)
    assert [population.biomass().item(), catch.item()] == pytest.approx([life.B_MSY, life.MSY])
