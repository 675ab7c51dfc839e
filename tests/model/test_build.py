"""The built model is one that a PyMC user can read, change and draw from."""

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.core.stacks import group_of
from bayesfish.core.stacks import pymc as pm
from bayesfish.core.tensors import without_c_compiler
from bayesfish.model.binding import bind

ALBACORE = bf.example("albacore")


@pytest.fixture(scope="module")
def built():
    return bf.Model(priors="meyer-millar").build(ALBACORE)


def test_it_has_named_distributions_and_only_the_users_data(built):
    custom = [x.name for x in built.basic_RVs if "Custom" in type(x.owner.op).__name__]
    assert custom == ["log_depletion"]
    assert {x.name for x in built.data_vars} == {"catch_data", "observed_data", "observed_se_data"}
    assert [x.name for x in built.potentials] == ["catch_was_taken"]
    dims = built.named_vars_to_dims
    assert [tuple(dims[x]) for x in ("log_depletion", "log_q", "observed")] == [
        ("year",),
        ("index",),
        ("observation",),
    ]
    assert "observed ~ LogNormal(log_expected" in built.str_repr()


@pytest.mark.filterwarnings("ignore:The effect of Potentials")
@pytest.mark.parametrize("priors", ["meyer-millar", "default"])
def test_pymcs_own_tools_work_on_it(priors):
    with without_c_compiler(), np.errstate(all="ignore"):
        model = bf.Model("schaefer", priors=priors).build(ALBACORE)
        assert "log_depletion -> biomass" in pm.model_to_graphviz(model).source
        changed = pm.do(model, {"K": 300.0, "F_MSY": 0.2} if priors != "default" else {"MSY": 30.0})
        draws = pm.sample_prior_predictive(5, model=changed, random_seed=1)
    prior = group_of(draws, "prior")
    np.testing.assert_allclose(prior["B_MSY"] * prior.get("F_MSY", 0.2), 30)
    assert prior["biomass"].shape == (1, 5, 24)
    assert np.isfinite(group_of(draws, "prior_predictive")["observed"]).all()


@pytest.mark.parametrize("steps", [1, 3])
def test_a_parameter_of_the_step_can_change_by_year(steps):
    stock = bf.Stock(range(4), [5.0, 10, 20, 5], indices={"cpue": [1.0] * 4})
    transition = bind(bf.Model(fishing="known", steps=steps), stock).transition
    r = [0.2, 0.8, 0.1, 0.5]
    expected = [0.5]
    for rate, catch in np.repeat(np.transpose([r, stock.catch]), steps, axis=0):
        expected.append((P := expected[-1]) + (rate * P * (1 - P) - catch / 100) / steps)
    p, catch = (
        {"r_by_year": np.array([*r, np.nan])[:, None], "K": np.array([100.0]), "m": 2.0},
        stock.catch[:, None],
    )
    path = transition.without_error(catch, p | {"initial_depletion": 0.5}).log_depletion
    np.testing.assert_allclose(np.exp(path[:, 0]), expected)
    deviations = transition.between({"log_depletion": path[::steps]}, catch, p).deviations
    np.testing.assert_allclose(deviations["log_depletion"], 0, atol=1e-12)
