import numpy as np
import pytest
from scipy import optimize, signal

import bayesfish as bf
from bayesfish.model import long_run
from bayesfish.model.binding import bind
from bayesfish.report import sentences

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")


def over_deterministic(model, **values):
    """MSY, B_MSY and F_MSY, by draw, for 200 draws with the same parameters."""
    problem = bind(model.with_priors({"MSY": 100} | values), bf.example("albacore"))
    p = problem.prior_parameters(rng := np.random.default_rng(0), 200)
    found = long_run.optimum(problem.transition, problem.model.process, p, rng)
    return np.array(found) / [p["MSY"], p["B_MSY"], p["F_MSY"]]


def test_foxs_curve_has_an_exact_answer():
    """Log biomass is then an AR(1) series, whose variance does not depend on F."""
    r, sigma = 0.2, 0.25
    ratios = over_deterministic(bf.Model("fox"), F_MSY=r, sigma_process=sigma)
    times = (np.arange(100) + 0.5) / 100
    variance = sigma**2 * (np.exp(-2 * r * times) / (1 - np.exp(-2 * r)) + times**2)
    rise = np.exp(variance / 2).mean()
    assert rise > 1.08
    np.testing.assert_allclose(ratios.mean(axis=1), [rise, rise, 1], rtol=0.01)
    assert ratios.std(axis=1).max() < 0.04


@pytest.mark.parametrize("process", ["ar1", "student-t"])
def test_against_a_long_simulation(process):
    """A Pella-Tomlinson stock with m = 4, in 500 runs of 400 years of 8 midpoint steps."""
    rng, r, rho, sigma = np.random.default_rng(1), 0.8, 0.6, 0.13
    deviations = np.clip(sigma * rng.standard_t(4, (450, 500)), -np.log(10), np.log(10))
    if process == "ar1":
        shocks = rng.normal(0, sigma * np.sqrt(1 - rho**2), (450, 500))
        deviations = signal.lfilter([1], [1, -rho], shocks, axis=0)

    def mean_yield(F):
        P, total = np.full(500, 0.6), 0
        for year, deviation in enumerate(deviations):
            for step in range(8):
                halfway = P * np.exp((r * (1 - P**3) / 3 - F) / 16)
                total += (
                    F
                    * np.mean(halfway * np.exp(deviation * (step + 0.5) / 8))
                    * (year >= 50)
                    / 3200
                )
                P = P * np.exp((r * (1 - halfway**3) / 3 - F) / 8)
            P = P * np.exp(deviation)
        return total

    best = optimize.minimize_scalar(lambda F: -mean_yield(F), bounds=(0.1, 0.3), method="bounded")
    expected = np.array([-best.fun, -best.fun / best.x, best.x]) / [0.2 * 0.62996, 0.62996, 0.2]
    assert abs(expected - 1).max() > 0.06  # Twice the tolerance, so the test can tell.
    curve = bf.production.PellaTomlinson(m=4)
    model = bf.Model(curve, process=process)
    values = {"F_MSY": 0.2, "sigma_process": sigma} | ({"rho": rho} if process == "ar1" else {})
    np.testing.assert_allclose(
        np.median(over_deterministic(model, **values), 1), expected, rtol=0.03
    )


class MeanCorrected(bf.process.Process):
    """As in SPiCT, the deviations leave mean biomass as it is."""

    def next_deviation(self, previous, shock, p):
        return p["sigma_process"] * shock - p["sigma_process"] ** 2 / 2


def test_against_bordet_and_rivest():
    """Their approximation (2014) is for a yearly step, and errors with a mean of one."""
    F, sigma = 0.25, 0.15
    model = bf.Model(process=MeanCorrected(), fishing="known")
    ratios = np.median(over_deterministic(model, F_MSY=F, sigma_process=sigma), axis=1)
    losses = sigma**2 * np.array(
        [1 / (1 - (1 - F) ** 2), 1 / F / (2 - F) ** 2, (1 - F) / F / (2 - F) ** 2]
    )
    np.testing.assert_allclose(1 - ratios, losses, atol=0.008)
    assert losses.min() > 0.02


def test_the_report_says_when_they_differ(quarterly, monkeypatch):
    fit = quarterly[0]
    lower = fit.posterior.assign(MSY=0.8 * fit.posterior["deterministic_MSY"])
    monkeypatch.setattr(fit, "posterior", lower)
    assert "deterministic ones: MSY is 20% lower." in " ".join(sentences.basis(fit))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"process": None}, "need process error"),
        ({"production": "jensen-asymptotic", "process": "lognormal"}, "has no peak"),
        ({"reference": "stochastik"}, "stochastic"),
    ],
)
def test_what_has_none_is_refused(options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Model(**{"reference": "stochastic"} | options)
