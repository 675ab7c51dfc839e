"""PyMC and ArviZ can use a fit, with the model that ``build`` gives."""

import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.core.stacks import az, group_of
from bayesfish.core.stacks import pymc as pm
from bayesfish.core.tensors import without_c_compiler

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
TESTS = Path(__file__).parents[1]
RELEASED = runpy.run_path(str(TESTS / "released" / "models_2.py"))["cases"]()
MADE_UP = {name: RELEASED[name] for name in ("seasons", "evidence", "gap, known", "lagged walk")}
MADE_UP["stochastic"] = bf.Model("fox", reference="stochastic"), RELEASED["gap"][1]


def assert_same_log_likelihood(fit):
    some, model = fit.idata.isel(draw=slice(4), missing_dims="ignore"), fit.model.build(fit.stock)
    with without_c_compiler():
        theirs = pm.compute_log_likelihood(
            some, model=model, extend_inferencedata=False, progressbar=False
        )
    assert set(theirs) == {variable.name for variable in model.observed_RVs}
    for name, expected in theirs.items():
        ours = group_of(some, "log_likelihood")[name][..., : expected.shape[-1]]
        np.testing.assert_allclose(ours, expected, rtol=1e-6, atol=1e-8, err_msg=name)


@pytest.mark.parametrize(
    "name", ["walk", "meyer-millar", "every-option", "deterministic", "jensen-logistic", "shrimp"]
)
def test_pymc_finds_the_same_log_likelihood(fitted, name):
    assert_same_log_likelihood(fitted(name))


@pytest.mark.parametrize("name", MADE_UP)
def test_so_it_does_with_other_options_and_after_storage(name, tmp_path):
    model, stock = MADE_UP[name]
    fit = model.fit(stock, seed=1, draws=100, escalate=False)
    fit.save(tmp_path / "fit.nc")
    loaded = bf.load(tmp_path / "fit.nc")
    assert loaded.posterior.identical(fit.posterior)
    assert_same_log_likelihood(loaded)


@pytest.mark.parametrize("release", [1, 2])
def test_so_it_does_for_a_fit_that_an_earlier_release_stored(release):
    assert_same_log_likelihood(bf.load(TESTS / "fit" / "stored" / f"fit-{release}.nc"))


def test_pymc_draws_the_same_posterior_predictive(fitted):
    fit = fitted("albacore")
    with without_c_compiler(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The effect of Potentials")  # They are priors.
        theirs = pm.sample_posterior_predictive(
            fit.idata, model=fit.model.build(fit.stock), random_seed=1, progressbar=False
        )
    for name in ("observed", "catch"):
        ours, expected = (
            group_of(x, "posterior_predictive")[name].quantile([0.025, 0.975], ["chain", "draw"])
            for x in (fit.idata, theirs)
        )
        np.testing.assert_allclose(ours, expected, rtol=0.05)  # Each has 4,000 draws.


def test_arviz_finds_no_nan(fitted, caplog):
    idata = fitted("albacore").idata
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.filterwarnings("ignore", "Estimated shape parameter")
        summary = az.summary(idata)
        az.loo(idata)
        az.loo(idata, var_name="catch")
    assert not summary.isna().any().any()
    assert "NaN" not in caplog.text
    assert float(group_of(idata, "posterior")["m"].mean()) == 2
