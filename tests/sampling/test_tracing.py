import numpy as np
import pytest

import bayesfish as bf
from bayesfish._stacks import pymc as pm
from bayesfish.model.graph import without_c_compiler
from bayesfish.sampling.density import Density


def assert_same_as_pymc(model, density):
    point = np.random.default_rng(0).normal(0, 0.5, density.size)
    with without_c_compiler():
        logp, gradient = model.compile_fn([model.logp(), model.dlogp()], mode="FAST_COMPILE")(
            density.split(point)
        )
    assert density(point)[0] == pytest.approx(logp)
    np.testing.assert_allclose(density(point)[1], gradient, rtol=1e-8, atol=1e-10)


@pytest.mark.filterwarnings("error::bayesfish.AssessmentWarning")
def test_the_usual_distributions_run_on_the_kernel():
    with pm.Model() as model:
        centre, spread = pm.Normal("centre", shape=3), pm.HalfNormal("spread")
        share, power = pm.Beta("share", 2, 3), pm.Uniform("power", 0.5, 2)
        pm.StudentT(
            "y", nu=4, mu=centre[[0, 2, 2]] * share, sigma=spread**power, observed=[1.0, 2, 0]
        )
        pm.Poisson("n", pm.Gamma("rate", 2, 1) * pm.math.abs(centre).max(), observed=[3, 0])
    assert_same_as_pymc(model, Density(model))


def test_other_operations_are_compiled_instead():
    with pm.Model() as model:
        pm.Potential("wave", pm.math.sin(pm.Normal("x")))
    with pytest.warns(bf.AssessmentWarning, match="Sin"):
        density = Density(model)
    assert_same_as_pymc(model, density)
