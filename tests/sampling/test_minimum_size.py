"""A simulated stock that only just yielded its catches, against integration on a grid."""

import numpy as np
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.fit.refits import warm_fit
from bayesfish.model.binding import bind
from bayesfish.sampling.density import Density
from bayesfish.sampling.starts import chain_starts

CATCH = np.interp(np.arange(30), [0, 8, 18, 29], [20, 100, 60, 18])
SD = 0.3


def paths(r, K, catches=CATCH):
    """Schaefer's biomass by year. It is NaN once a catch could not be taken."""
    path = [K + 0 * r]
    for catch in catches:
        left = path[-1] * (1 + r * (1 - path[-1] / K)) - catch
        path.append(np.where(left > 0.02 * (left + catch), left, np.nan))
    return np.array(path)


def size_that_ends_at(r, depletion, catches=CATCH):
    low, high = np.full(np.broadcast(r, depletion).shape, 100.0), 1e5
    for _ in range(50):
        middle = np.sqrt(low * high)
        is_above = paths(r, middle, catches)[-1] > depletion * middle
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return high


@pytest.fixture(scope="module")
def model_and_stock():
    truth = paths(0.3, size_that_ends_at(0.3, 0.05))[:-1]
    index = truth * np.random.default_rng(1).lognormal(0, SD, len(CATCH))
    priors = {"r": {"median": 0.3, "log_sd": 0.3}, "K": {"median": 1000, "log_sd": 1}}
    priors |= {"initial_depletion": 1, "sigma_index": SD}
    stock = bf.Stock(range(1991, 2021), CATCH, indices={"survey": index})
    return bf.Model(process=None, priors=priors), stock


@pytest.fixture(scope="module")
def fit(model_and_stock):
    model, stock = model_and_stock
    return model.fit(stock, seed=1)


def test_a_thin_ridge_has_the_posterior_of_a_grid(fit):
    stock = fit.stock
    r, end = np.geomspace(0.08, 0.9, 150)[:, None], np.geomspace(5e-4, 0.95, 300)
    K = size_that_ends_at(r, end)
    residuals = np.log(stock.indices[0].values[:, None, None] / paths(r, K)[:-1])
    height = stats.norm.logpdf(np.log(r), np.log(0.3), 0.3) + stats.norm.logpdf(np.log(K / 1000))
    height = height - len(CATCH) * residuals.var(axis=0) / (2 * SD**2)
    mass = np.exp(height - height.max()) * np.gradient(np.log(K), axis=1)

    assert fit.converged
    last = fit.posterior["depletion"].values[..., -1]
    for draws, grid, axis in ((fit.posterior["r"].values, r.ravel(), 1), (last, end, 0)):
        share = mass.sum(axis) / mass.sum()
        for level in (0.1, 0.5, 0.9):
            found = (draws < np.interp(level, share.cumsum() - share / 2, grid)).mean()
            assert found == pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / 400))


def test_measuring_from_the_minimum_moves_no_draw(model_and_stock):
    density = Density(bind(*model_and_stock))
    points = chain_starts(density, np.random.default_rng(1)).T
    before = density.values(points)
    after = density.values(density.recentred(points))
    assert density.coordinates.minimum and not density.notes
    for name, draws in before.items():
        np.testing.assert_allclose(after[name], draws, rtol=1e-7)


def test_a_peel_converges_at_its_first_attempt(fit):
    assert warm_fit(fit, fit.held_back(last_year=2019), most_attempts=1).converged


def test_the_gradient_holds_on_a_ridge_of_one_part_in_ten_billion(model_and_stock):
    catch, r = np.append(CATCH, [18] * 17), 1.0
    ends = size_that_ends_at(r, np.array([0.05, 0.1]), catch)
    assert 1e-12 < np.log(ends[1] / ends[0]) < 1e-10
    index = paths(r, ends[0], catch)[:-1]
    stock = bf.Stock(range(1974, 2021), catch, indices={"survey": index})
    density = Density(bind(model_and_stock[0], stock))
    points = np.zeros((density.size, 2))
    points[productivity := density.slices["r"].start] = np.log([r, 0.9])
    points[density.slices["K"]] = np.log([ends[1], size_that_ends_at(0.9, 0.1, catch)])
    point = density.recentred(points)[:, 0]
    assert density.coordinates.minimum
    step = 1e-2 * np.eye(density.size)[productivity]
    expected = (density(point + step)[0] - density(point - step)[0]) / 2e-2
    assert density(point)[1][productivity] == pytest.approx(expected, rel=0.02)
