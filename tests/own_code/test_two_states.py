"""Dynamics with two states, in one small file, reach everything after the fit."""

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.dynamics import State

from ..fit.test_pymc_round_trip import assert_same_log_likelihood
from .two_stage import JuvenileSurvey, TwoStage

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
YEARS, K, F_MSY, M, G = np.arange(1990, 2020), 1000.0, 0.2, 0.4, 0.9


def next_year(adults, juveniles, F, F_MSY=F_MSY, g=G):
    """The model again, in plain numbers."""
    steady_adults = M * juveniles / (M + F)
    steady_juveniles = 1 / (1 + (1 / adults - 1) / (1 + F_MSY / M) ** 2)
    return (
        steady_adults + (adults - steady_adults) * np.exp(-M - F),
        steady_juveniles + (juveniles - steady_juveniles) * np.exp(-g),
    )


@pytest.fixture(scope="module")
def simulated():
    rng, F = np.random.default_rng(0), np.interp(YEARS, [1990, 2005, 2019], [0.03, 0.35, 0.12])
    path = [np.ones(2)]
    for rate in F:
        path.append(next_year(*path[-1], rate) * rng.lognormal(0, [0.05, 0.2]))
    adults, juveniles = np.transpose(path)
    catch = K * F * np.diff(adults) / np.diff(np.log(adults))
    cpue, survey = (x[:-1] * rng.lognormal(0, 0.1, len(YEARS)) for x in (adults, juveniles))
    model = bf.Model(TwoStage(), likelihoods=[JuvenileSurvey(YEARS.tolist(), survey.tolist())])
    fit = model.fit(bf.Stock(YEARS, catch, indices={"cpue": cpue}), seed=1, draws=500)
    return fit, juveniles


def test_the_fit_recovers_both_states_and_the_reference_points(simulated):
    fit, juveniles = simulated
    assert fit.converged
    assert not [note for note in fit.notes if "kernel" in note]
    summary = fit.summary(interval=0.99)
    for name, truth in {"MSY": K * F_MSY / 2.5, "K": K, "sigma_juveniles": 0.2}.items():
        assert summary.loc[name, "lower"] < truth < summary.loc[name, "upper"]
    errors = np.log(fit.posterior["juveniles"].median(["chain", "draw"]) / juveniles)
    assert errors.std() < 0.1  # The survey's own error.


def test_a_stored_fit_is_projected_by_both_states(simulated, tmp_path):
    simulated[0].save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    assert_same_log_likelihood(fit)
    last = fit.posterior.isel(year=-1).stack(sample=["chain", "draw"])
    adults, juveniles = last["depletion"].values, last["juveniles"].values
    for _ in range(5):
        adults, juveniles = next_year(
            adults, juveniles, 0.3, last["F_MSY"].values, last["g"].values
        )
    ahead = bf.project(fit, F=[0.3], years=5, intermediate=None, process_error=False)
    np.testing.assert_allclose(ahead.draws["depletion"][0, -1], adults)


def test_it_reaches_the_checks_the_report_and_the_closed_loop(simulated, tmp_path):
    fit = simulated[0]
    checks = bf.checks.run_all(fit, peels=0, leave_out=False)
    # The model is the true one, so the filter's residuals are about standard normal.
    residuals = checks.results["one_step_ahead"]["residual"]
    assert abs(residuals.mean()) < 0.4 and 0.7 < residuals.std() < 1.3
    assert "process_deviations" in checks.results
    bf.report(fit, tmp_path / "report.html", checks=checks)
    assert "Fit to juvenile survey" in (tmp_path / "report.html").read_text()
    perfect = bf.mse.PerfectInformation(bf.advice.HockeyStick(trigger=0.2, cutoff=0.1))
    loop = bf.mse.run(fit, [perfect], replicates=100, years=30, interval=1, lag=0, seed=1)
    assert loop.draws["B_over_B_MSY"].isel(year=-1).median() == pytest.approx(1, abs=0.15)
    with pytest.raises(bf.InputError, match="has no curve to draw"):
        bf.plot.production(fit)


def test_no_check_suggests_an_effect_that_it_refuses(simulated, monkeypatch):
    monkeypatch.setattr("bayesfish.checks._verdicts.WARN_P", 1.1)  # So every test gives its advice.
    table = bf.check(simulated[0], peels=0, leave_out=False).set_index("check")
    assert "recommended model" in table.loc["process shift", "advice"]
    assert "--process ar1" in table.loc["process autocorrelation", "advice"]
    assert not table["advice"].str.contains("--regimes|--varying|--covariate").any()


class WrongPeak(TwoStage):
    def reference_points(self, p):
        return 0.3, p["F_MSY"]


class Unshocked(TwoStage):
    states = (State("log_adults"), State("log_juveniles"))


@pytest.mark.parametrize(
    ("dynamics", "options", "message"),
    [
        (WrongPeak, {}, "does not settle at its B_MSY"),
        (Unshocked, {}, "no state of unshocked has a shock"),
        (TwoStage, {"fishing": "known"}, "cannot take the catch as known"),
        (TwoStage, {"effects": [bf.effects.Trend("K")]}, "is not a production curve"),
        (TwoStage, {"effects": [bf.effects.Trend("MSY")]}, "productivity_parameters"),
    ],
)
def test_what_cannot_work_is_refused(dynamics, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Model(dynamics(), **options).build(bf.example("albacore"))
