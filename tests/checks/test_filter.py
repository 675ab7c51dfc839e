"""The filter behind one-step-ahead residuals, at known parameters."""

import numpy as np
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.checks._filter import forecast_ranks
from bayesfish.model.binding import bind


def residuals(model, stock, particles, **truth):
    p = {"K": 1000.0, "r": 0.5, "m": 2.0, "initial_depletion": 1.0} | truth
    p = {name: np.array(x, dtype=float)[..., None] for name, x in p.items()}
    ranks = forecast_ranks(bind(model, stock), p, particles, np.random.default_rng(0))
    return stats.norm.ppf(ranks.observations)


TRUTH = {"sigma_process": 0.05, "q": [0.01, 0.3], "sigma_index": [0.1, 0.1]}


def test_it_matches_a_filter_on_a_grid(simulated):
    stock, x = simulated(), np.linspace(-2, 0.5, 800)
    belief, expected = stats.norm.pdf(x, 0, 0.05), []
    for t, catch in enumerate(stock.catch):
        seen = np.log([[stock.indices[0].values[t] / 10], [stock.indices[1].values[t] / 300]])
        belief /= belief.sum()
        expected.append(stats.norm.ppf(stats.norm.cdf(seen, x, 0.1) @ belief))
        belief *= stats.norm.pdf(seen, x, 0.1).prod(axis=0)
        P = np.exp(x)
        after = np.log(np.maximum(P + 0.5 * P * (1 - P) - catch / 1000, 1e-9))
        belief = np.exp(-0.5 * ((x[:, None] - after) / 0.05) ** 2) @ belief
    found = residuals(bf.Model(fishing="known"), stock, 50_000, **TRUTH)
    np.testing.assert_allclose(found, np.transpose(expected).ravel(), atol=0.06)


def test_a_residual_owes_nothing_to_its_own_or_later_observations(simulated):
    before = residuals(bf.Model(fishing="known"), simulated(), 2000, **TRUTH).reshape(2, -1)
    after = residuals(bf.Model(fishing="known"), simulated("outlier"), 2000, **TRUTH).reshape(2, -1)
    np.testing.assert_array_equal(after[:, :19], before[:, :19])
    assert after[0, 19] == before[0, 19]
    assert after[1, 19] > 4


def test_residuals_are_standard_normal_under_effort_ar1_and_any_timing():
    rng, n = np.random.default_rng(0), 300
    effort = 30 + 20 * np.sin(np.arange(n) / 3)
    P, deviation, mean, autumn = 1.0, 0.0, [], []
    for f in effort:
        deviation = 0.7 * deviation + rng.normal(0, 0.15 * np.sqrt(1 - 0.49))
        path = [P]
        for _ in range(100):
            path.append(path[-1] * np.exp((0.5 * (1 - path[-1]) - 0.005 * f) / 100))
        path = np.array(path) * np.exp(deviation * np.linspace(0, 1, 101))
        P = path[-1]
        mean.append(path.mean())
        autumn.append(path[80])
    years = np.arange(1701, 1701 + n)
    catch = 0.005 * effort * 1000 * mean * rng.normal(1, 0.05, n)
    survey = bf.Index("survey", years, 20 * np.array(autumn) * rng.normal(1, 0.08, n), timing=0.8)
    stock = bf.Stock(years, catch, effort=effort, indices=[survey])
    model = bf.Model(driver="effort", process="ar1", observation="constant-cv", steps=4)
    truth = {"sigma_process": 0.15, "rho": 0.7, "q": [0.005, 0.02], "sigma_index": [0.05, 0.08]}
    for z in residuals(model, stock, 3000, **truth).reshape(2, n):
        z = np.clip(z, -4, 4)
        # Three standard errors of each statistic.
        assert z.mean() == pytest.approx(0, abs=3 / np.sqrt(n))
        assert z.std() == pytest.approx(1, abs=3 / np.sqrt(2 * n))
        assert np.corrcoef(z[1:], z[:-1])[0, 1] == pytest.approx(0, abs=3 / np.sqrt(n))
