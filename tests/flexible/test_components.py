"""Autocorrelated index errors and reverting F, against their textbook densities."""

import numpy as np
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.checks._filter import forecast_ranks
from bayesfish.core.tensors import without_c_compiler
from bayesfish.model.binding import bind
from bayesfish.observation import AR1, Prediction

TIMES = np.array([2000.0, 2001, 2002.5, 2006, 2001, 2002])
"""Of two series, the second with two values."""
GAPS = np.array([0, 1, 1.5, 3.5, 0, 1])
SD = np.array([0.1, 0.2, 0.1, 0.3, 0.15, 0.15])
SIGMA, RHO = 0.4, 0.7


def covariance():
    series = np.cumsum(GAPS == 0)
    lasting = SIGMA**2 * RHO ** abs(TIMES[:, None] - TIMES) * (series[:, None] == series)
    return lasting + np.diag(SD**2)


def prediction(draws):
    p = {"sigma_index_ar": np.full(draws, SIGMA), "rho_index": np.full(draws, RHO)}
    return Prediction(AR1(), np.ones((6, draws)), SD[:, None], 1.0, p, GAPS[:, None])


def test_ar1_errors_are_jointly_normal_on_the_log_scale():
    logs = np.array([1.3, 1.6, 0.9, 0.4, 0.7, 0.5])
    found = prediction(1).log_density(np.exp(logs)[:, None]).sum()
    expected = stats.multivariate_normal(np.ones(6), covariance()).logpdf(logs) - logs.sum()
    assert found == pytest.approx(expected)


def test_ar1_draws_have_that_covariance():
    logs = np.log(prediction(40_000).draw(np.random.default_rng(1)))
    np.testing.assert_allclose(np.cov(logs), covariance(), atol=0.007)
    np.testing.assert_allclose(logs.mean(axis=1), 1, atol=0.01)


def test_one_step_residuals_allow_for_the_autocorrelation():
    """With no fishing and no process error the stock stays at K, and only the errors move."""
    years, logs = np.arange(2000, 2008), np.array([0.5, 0.6, 0.3, 0.5, -0.1, -0.4, -0.3, 0.1])
    stock = bf.Stock(years, np.full(8, 1e-9), indices={"survey": np.exp(logs)})
    model = bf.Model("schaefer", observation="ar1", fishing="known", priors="weak")
    p = {"K": 1.0, "r": 0.5, "m": 2.0, "initial_depletion": 1.0, "sigma_process": 1e-6, "q": [1.0]}
    p |= {"sigma_index": [0.1], "sigma_index_ar": SIGMA, "rho_index": RHO}
    p = {name: np.array(x)[..., None] for name, x in p.items()}
    ranks = forecast_ranks(bind(model, stock), p, 40_000, np.random.default_rng(1))
    joint = SIGMA**2 * RHO ** abs(years[:, None] - years) + 0.1**2 * np.eye(8)
    innovations = np.linalg.solve(np.linalg.cholesky(joint), logs)
    np.testing.assert_allclose(ranks.observations, stats.norm.cdf(innovations), atol=0.01)


def test_pairs_in_no_order_cannot_have_ar1_errors():
    with pytest.raises(bf.InputError, match="ar1 errors need a series in time"):
        bf.recruitment.fit_curve([1, 2, 3, 4, 5, 6], [2, 3, 3, 4, 4, 4], observation="ar1")


def test_log_F_reverts_to_its_level_in_steps_of_students_t():
    stock = bf.Stock(range(2000, 2005), [5, 9, 14, 12, 8], indices={"cpue": [9, 8, 7, 5, 5]})
    fixed = {"MSY": 10, "F_MSY": 0.2, "initial_depletion": 0.5, "sigma_F": 0.3}
    priors = fixed | {"F_level_over_F_MSY": 1.5, "rho_F": 0.8}
    built = bf.Model("schaefer", fishing="reverting", priors=priors).build(stock)
    log_F, log_level = np.array([-2.5, -2, -0.4, -1, -1.1]), np.log(1.5 * 0.2)
    with without_c_compiler():
        logp = built.compile_logp([built["log_F"]])
        found = logp(built.initial_point() | {"log_F": log_F})
    first = stats.t.logpdf(log_F[0], 4, np.log(5 / 50), 2)
    later = stats.t.logpdf(log_F[1:], 4, log_level + 0.8 * (log_F[:-1] - log_level), 0.3)
    assert found == pytest.approx(first + later.sum())


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({}, "flexible"),
        ({"priors": "low-resilience"}, "flexible"),
        ({"priors": {"MSY": [10, 30], "species": {"M": 0.2}}}, "flexible"),
        ({"observation": "student-t", "effects": [bf.effects.Trend("q")]}, "flexible"),
        ({"fishing": bf.fishing.RandomWalk(nu=5)}, "flexible"),
        ({"production": "flexible", "priors": {"r": [0.2, 0.5]}}, "flexible"),
        ({"priors": "jabba"}, "schaefer"),
        ({"priors": "meyer-millar"}, "schaefer"),
        ({"priors": {"extends": "weak"}}, "schaefer"),
        ({"priors": {"r": [0.2, 0.5]}}, "schaefer"),
        ({"priors": {"K": [100, 500]}}, "schaefer"),
        ({"fishing": "known"}, "schaefer"),
        ({"process": "ar1"}, "schaefer"),
        ({"driver": "catch"}, "schaefer"),
        ({"catch_sd": 0.1}, "schaefer"),
        ({"effects": [bf.effects.Regimes("MSY", 2003)]}, "schaefer"),
    ],
)
def test_which_model_a_call_gets(options, name):
    model = bf.Model(**options)
    assert model.name == name
    assert model.to_dict() == bf.Model(**options | {"production": name}).to_dict()


def test_the_recommended_model_refuses_what_it_cannot_be():
    for options in ({"fishing": "known"}, {"process": None}, {"priors": "jabba"}):
        with pytest.raises(bf.InputError, match="name a curve"):
            bf.Model("flexible", **options)
