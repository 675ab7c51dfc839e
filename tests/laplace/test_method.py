"""Laplace's method is exact for a linear, normal model, and says when it has failed."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayesfish as bf
from bayesfish.sampling.convergence import ModeConvergence
from bayesfish.sampling.laplace import Marginal

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
YEARS = 40
MEDIANS = {"r": 0.4, "sigma_process": 0.2, "sigma_index": 0.2, "q": 1.0}


def kalman_filter(logs, r, sigma_process, sigma_index, q):
    """The log likelihood, and the last state's mean and variance. The state is AR(1) about 0."""
    mean, variance, total = 0.0, 0.0, 0.0
    for y in logs - np.log(q):
        mean, variance = np.exp(-r) * mean, np.exp(-2 * r) * variance + sigma_process**2
        total += stats.norm.logpdf(y, mean, np.sqrt(variance + sigma_index**2))
        gain = variance / (variance + sigma_index**2)
        mean, variance = mean + gain * (y - mean), (1 - gain) * variance
    return total, mean, variance


def test_it_matches_a_kalman_filter():
    """Fox's curve is linear in log biomass, and this stock is all but unfished."""
    rng, state = np.random.default_rng(1), [0.0]
    for shock in rng.normal(0, 0.3, YEARS):
        state.append(0.7 * state[-1] + shock)
    logs = np.array(state[1:]) + rng.normal(0, 0.15, YEARS)
    stock = bf.Stock(range(2001, 2041), [1e-12] * 2 + [0] * 38, indices={"survey": np.exp(logs)})
    priors = {name: {"median": x, "log_sd": 1} for name, x in MEDIANS.items()}
    priors |= {"extends": "weak", "K": 1, "initial_depletion": 1, "sigma_F": 50, "sigma_catch": 0.1}
    fit = bf.Model("fox", priors=priors).fit(stock, seed=1, sampler="laplace", draws=5000)
    assert fit.converged

    def exact(x):
        log_prior = stats.norm.logpdf(x - np.log(list(MEDIANS.values()))).sum()
        return -kalman_filter(logs, *np.exp(x))[0] - log_prior

    mode = optimize.minimize(exact, np.log(list(MEDIANS.values())), tol=1e-9).x

    def second_difference(a, b):
        return exact(mode + a + b) + exact(mode - a - b) - exact(mode + a - b) - exact(mode - a + b)

    steps = 1e-3 * np.eye(4)
    hessian = [[second_difference(a, b) for a in steps] for b in steps]
    sds = np.sqrt(np.diag(np.linalg.inv(np.array(hessian) / 4e-6)))
    draws = np.log([fit.posterior[name].values.ravel() for name in MEDIANS])
    np.testing.assert_allclose(draws[:, 0], mode, atol=2e-3)
    np.testing.assert_allclose(draws.std(axis=1), sds, rtol=0.03)  # Of 10,000 pairs.
    _, last_mean, _ = kalman_filter(logs, *np.exp(mode))
    assert np.log(fit.summary().loc["depletion", "mode"]) == pytest.approx(last_mean, abs=2e-3)


def test_the_gradient_allows_for_the_change_in_curvature():
    """∫ exp(a·u − b·eᵘ) du has the Laplace approximation (a/b)^a · e^−a / √a, up to √2π."""

    def density(points):
        a, b, u = points.T
        return a * u - b * np.exp(u), np.column_stack([u, -np.exp(u), a - b * np.exp(u)])

    marginal = Marginal(density, np.array([False, False, True]))
    peak = marginal.peak(np.array([3.0, 2.0, 0.0]), None)
    assert peak.log_marginal == pytest.approx(3 * np.log(1.5) - 3 - np.log(3) / 2, abs=1e-6)
    np.testing.assert_allclose(peak.gradient, [np.log(1.5) - 1 / 6, -1.5], atol=1e-5)


def test_a_parameter_that_nothing_settles_is_a_failure():
    flat = np.exp(0.01 * np.cos(np.arange(15) * 2.0))
    stock = bf.Stock(range(2000, 2015), 10 * flat, indices={"survey": flat[::-1]})
    fit = bf.Model(priors="spict").fit(stock, seed=1, sampler="laplace", draws=100)
    assert not fit.converged
    assert str(fit.convergence).startswith("NOT CONVERGED: the Hessian is not positive definite")


@pytest.mark.parametrize(
    ("change", "fault"),
    [({"gradient": 0.5}, "gradient is 0.5"), ({"starts_agreeing": 1}, "one of")],
)
def test_the_verdict_needs_a_small_gradient_and_two_starts(change, fault):
    sound = {
        "sampler": "laplace",
        "gradient": 0,
        "unsettled": None,
        "starts": 4,
        "starts_agreeing": 2,
    }
    assert ModeConvergence(400, 0, {}, [sound]).converged
    assert fault in ModeConvergence(400, 0, {}, [sound | change]).faults[0]


@pytest.mark.parametrize("name", ["meyer-millar", "deterministic", "jensen-logistic", "flexible"])
def test_it_is_near_the_posterior_of_every_kind_of_model(fitted, name):
    sampled = fitted(name)
    fit = sampled.model.fit(sampled.stock, seed=1, sampler="laplace")
    assert fit.converged
    assert list(fit.posterior) == list(sampled.posterior)
    for quantity in ("MSY", "B_over_B_MSY", "F_over_F_MSY"):
        ours, theirs = (np.log(x.scalars()[quantity]) for x in (fit, sampled))
        assert abs(np.median(ours) - np.median(theirs)) < theirs.std()
