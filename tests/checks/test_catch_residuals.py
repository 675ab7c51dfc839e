"""One-step residuals of the catch: against an exact filter, and on stocks with a fault."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from simulators.euler_stock import PRIORS, simulate

import bayesfish as bf
from bayesfish.checks import one_step
from bayesfish.checks._filter import forecast_ranks
from bayesfish.model.binding import bind
from bayesfish.plot.style import offscreen

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")


@pytest.mark.parametrize("sigma_catch", [0.1, 0.005])
def test_they_match_a_kalman_filter(sigma_catch):
    """Without growth and with hardly any fishing, log biomass and log F are two random walks.

    The state is log B/K on 1 January, the year's process deviation and log F. The catch and a
    mid-year survey both see half of that deviation.
    """
    rng, n, sigma_process, sigma_F, sigma_index = np.random.default_rng(0), 15, 0.1, 0.15, 0.1
    deviations = rng.normal(0, sigma_process, n)
    mid_year = np.cumsum(deviations) - deviations / 2
    log_catch = mid_year + np.cumsum(rng.normal(0, sigma_F, n)) + rng.normal(0, sigma_catch, n)
    log_index = mid_year + rng.normal(0, sigma_index, n)

    step = np.array([[1, 1, 0], [0, 0, 0], [0, 0, 1]])
    mean, covariance = (
        np.array([0, 0, log_catch[0]]),
        np.diag([sigma_process, sigma_process, 2]) ** 2,
    )
    expected = []
    for catch, index in zip(log_catch, log_index, strict=True):
        for value, sees, sd in [
            (catch, [1, 0.5, 1], sigma_catch),
            (index, [1, 0.5, 0], sigma_index),
        ]:
            variance, miss = sees @ covariance @ sees + sd**2, value - sees @ mean
            expected.append(miss / np.sqrt(variance))
            gain = covariance @ sees / variance
            mean, covariance = mean + gain * miss, covariance - np.outer(gain, gain) * variance
        mean = step @ mean
        covariance = step @ covariance @ step.T + np.diag([0, sigma_process, sigma_F]) ** 2

    years = np.arange(2001, 2001 + n)
    survey = bf.Index("survey", years, np.exp(log_index), timing=0.5)
    stock = bf.Stock(years, np.exp(log_catch), indices=[survey])
    p = {"K": 1e6, "r": 1e-6, "m": 2, "initial_depletion": 1, "q": [1e-6]}
    p |= {"sigma_process": sigma_process, "sigma_F": sigma_F, "sigma_catch": sigma_catch}
    p = {k: np.array(x, float)[..., None] for k, x in (p | {"sigma_index": [sigma_index]}).items()}
    ranks = forecast_ranks(bind(bf.Model("schaefer"), stock), p, 50_000, rng)
    assert list(ranks.catch) == years[1:].tolist()
    np.testing.assert_allclose(
        stats.norm.ppf(list(ranks.catch.values())), expected[2::2], atol=0.06
    )
    np.testing.assert_allclose(stats.norm.ppf(ranks.observations), expected[1::2], atol=0.06)


def statuses(fault=None):
    """Of a fit by Laplace's method. The survey ends five years before the catch."""
    rng = np.random.default_rng(0)
    cycles = np.exp(0.8 * np.sin(np.arange(30) / 1.6))
    truth = simulate(rng, 30, pressure=cycles if fault == "cycles" else None)
    catch = truth.reported_catch(rng)
    catch[truth.years == 2018] *= 4 if fault == "wrong record" else 1
    survey = bf.Index("survey", truth.years[:-5], truth.index(rng)[:-5])
    model = bf.Model("schaefer", priors=PRIORS, fishing="random-walk")
    fit = model.fit(bf.Stock(truth.years, catch, indices=[survey]), seed=1, sampler="laplace")
    rows = one_step.verdicts(bf.checks.one_step_ahead(fit, particles=100))
    return {row.check.removeprefix("catch one-step "): row for row in rows if not row.series}


def test_a_sound_catch_fails_nothing():
    assert {row.status for row in statuses().values()} <= {"pass", "warn"}


def test_cycles_in_fishing_are_caught():
    assert statuses("cycles")["autocorrelation"].status == "fail"


def test_a_wrong_record_after_the_survey_ends_is_named():
    row = statuses("wrong record")["normality"]
    assert row.status == "fail" and "2018" in row.advice


def test_a_sampled_fit_has_them_in_its_figure(fitted):
    """Albacore's catch halved in 1983, and doubled in 1985."""
    result = bf.checks.one_step_ahead(fitted("albacore"), particles=100)
    residual = result["catch_residual"]
    assert (residual.idxmin(), residual.idxmax()) == (1983, 1985)
    assert result["residual"].size == len(fitted("albacore").stock.indices[0])
    with offscreen():
        panel = bf.plot.one_step_ahead(result).axes[1]
    np.testing.assert_array_equal(panel.lines[0].get_xydata().T, [range(1968, 1990), residual])
    one_panel = Figure().add_subplot()
    assert bf.plot.one_step_ahead(result, ax=one_panel) is one_panel.figure


def test_a_known_catch_is_said_to_have_none(sound):
    assert "catch_residual" not in sound.results["one_step_ahead"]
    (row,) = sound.table[sound.table["check"].str.startswith("catch")].itertuples()
    assert row.status == "not applicable" and "no error" in row.advice
