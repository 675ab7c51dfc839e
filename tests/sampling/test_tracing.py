import numpy as np
import pytest

import bayesfish as bf
from bayesfish.core.stacks import pymc as pm
from bayesfish.core.stacks import without_c_compiler
from bayesfish.sampling.density import Density


def assert_same_as_pymc(model, density):
    point = np.random.default_rng(0).normal(0, 0.5, density.size)
    with without_c_compiler():
        logp, gradient = model.compile_fn([model.logp(), model.dlogp()], mode="FAST_COMPILE")(
            density.split(point)
        )
    for gradients in (1, 3e5, 1e9):  # On the kernel, as plain machine code, and as optimised.
        density.expect(gradients)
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


def test_a_nan_in_the_branch_not_taken_does_no_harm():
    with pm.Model() as model:
        x = pm.Normal("x")
        pm.Potential("root", pm.math.switch(x > 0, pm.math.sqrt(x), 0.0))
    density = Density(model)
    for _ in range(2):
        assert density(np.array([-2.0]))[1] == pytest.approx(2.0)
        assert density(np.array([4.0]))[1] == pytest.approx(-4 + 1 / 4)
        density.expect(3e5)


@pytest.mark.parametrize("seed", range(12))
def test_folding_constants_keeps_the_value_of_a_random_formula(seed):
    rng, math = np.random.default_rng(seed), pm.math
    forms = [
        lambda a, b, k: k * a - b,
        lambda a, b, k: (a + k) * (k - b) / 4,
        lambda a, b, k: (k * a + 1) / (3 + b**2),
        lambda a, b, k: k / (2 + math.exp(k * math.tanh(k) - math.abs(a))),
        lambda a, b, k: math.maximum(k, 1 - a) + math.minimum(a, k * b),
        lambda a, b, k: math.log(5 + k * a * k * a) - math.sqrt(2 + math.abs(b - k)),
        lambda a, b, k: math.switch(a > k, k, b) + (a + 3e6) / 1e6,
    ]
    with pm.Model() as model:
        x = pm.Normal("x", shape=3)
        terms = [x[0], x[1], x[2]]
        for form in rng.choice(forms, 10):
            a, b = rng.choice(len(terms), 2, replace=False)
            terms.append(form(terms[a], terms[b], rng.normal()))
        pm.Potential("formula", sum(terms))
    assert_same_as_pymc(model, Density(model))


def test_other_operations_are_compiled_instead():
    with pm.Model() as model:
        pm.Potential("wave", pm.math.sin(pm.Normal("x")))
    with pytest.warns(bf.AssessmentWarning, match="Sin"):
        density = Density(model)
    assert_same_as_pymc(model, density)
