import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import special, stats

from bayesfish.core.stacks import pymc as pm
from bayesfish.errors import InputError
from bayesfish.sampling.engine.layout import Code
from bayesfish.sampling.engine.target import Target

from .targets import assert_same_as_pymc, model_of, target_of
from .terms import PRIORS, TERMS, real


def target_for(formula, shape=(), data=None):
    x = pt.tensor("x", shape=shape)
    target = Target(formula(x), {x: shape}, data or {})
    assert not target.notes
    return target


# The instructions that each density takes when written out by hand.
BY_HAND = {"lognormal": 1, "normal": 1, "student-t": 2, "gamma": 2, "inverse gamma": 2}
BY_HAND |= {"weibull": 2, "beta": 5, "uniform": 2, "half flat": 0, "lognormal index": 7, "walk": 13}


@pytest.mark.parametrize("name", PRIORS)
def test_priors_are_short_programs_with_no_checks(name):
    model = model_of(PRIORS[name])
    target = target_of(model)
    codes = [code for code in target.evaluator.program.records["code"][1:-1] if code != Code.SAME]
    assert not target.notes
    assert not {Code.KEEP, Code.LESS, Code.LESS_EQUAL, Code.EQUAL} & set(codes)
    assert len(codes) <= BY_HAND.get(name, 8)
    assert_same_as_pymc(model, target)


def test_the_square_root_of_anything_is_a_scale_that_needs_no_check():
    model = model_of(lambda: pm.Normal("y", 0, pt.sqrt(pm.Flat("v")), observed=[1.0, 2.0]))
    target = target_of(model)
    assert Code.KEEP not in target.evaluator.program.records["code"][1:-1]
    assert target(np.array([4.0]))[0] == pytest.approx(stats.norm(0, 2).logpdf([1, 2]).sum())
    assert target(np.array([-4.0]))[0] == target(np.array([0.0]))[0] == -np.inf


@pytest.mark.parametrize("name", TERMS)
def test_ordinary_terms_stay_on_the_tape(name):
    model = model_of(TERMS[name])
    target = target_of(model)
    assert not target.notes
    assert_same_as_pymc(model, target)


@pytest.mark.parametrize(
    ("formula", "function", "slope", "points"),
    [
        (pt.gammaln, special.gammaln, special.digamma, [-2.3, 1e-8, 0.3, 1.5, 40, 1e9]),
        (
            pt.erfcx,
            special.erfcx,
            lambda x: 2 * x * special.erfcx(x) - 2 / np.sqrt(np.pi),
            [-4, 0, 3, 24.9, 25.1, 80],
        ),
        (pt.sinh, np.sinh, np.cosh, [-3, 1e-12]),
        (pt.tan, np.tan, lambda x: np.cos(x) ** -2, [-3, 1]),
        (pt.arctan, np.arctan, lambda x: 1 / (1 + x * x), [-3, 1]),
    ],
)
def test_special_functions_match_scipy(formula, function, slope, points):
    target = target_for(formula)
    for x in points:
        value, (gradient,) = target(np.array([x]))
        np.testing.assert_allclose([value, gradient], [function(x), slope(x)], rtol=1e-9)


@pytest.mark.parametrize(
    ("formula", "x", "expected"),
    [
        (lambda x: pm.logp(pm.Bernoulli.dist(logit_p=x), 0), 40, -40),
        (lambda x: pm.logp(pm.Binomial.dist(3, logit_p=x), 0), 800, -2400),
        (lambda x: pt.log(pt.sigmoid(x)), -800, -800),
        (lambda x: pt.log(1 - pt.sigmoid(x)), 800, -800),
        (lambda x: pt.log(1 / (1 + pt.exp(-x))), -800, -800),
        (lambda x: pt.exp(x) / (1 + pt.exp(x)), 800, 1),
        (lambda x: pt.log(1 + pt.exp(x)), 800, 800),
        (lambda x: pt.log1p(pt.exp(x)), 800, 800),
        (lambda x: pt.log(1 + x), 1e-20, 1e-20),
        (lambda x: pt.exp(x) - 1, 1e-20, 1e-20),
        (lambda x: pt.log(1 - pt.exp(x)), -1e-20, np.log(1e-20)),
        (pt.log1mexp, -50, -np.exp(-50)),
        (lambda x: pt.log(pt.exp(x * np.array([1.0, 1, 2])).sum()), -800, np.log(2) - 800),
        (lambda x: pt.logsumexp(x + np.array([-np.inf, -np.inf, 1])), 800, 801),
        (lambda x: pt.log(pt.special.softmax(x * np.arange(2.0)))[0], 800, -800),
        (lambda x: pt.log(pt.erfc(x)), 40, np.log(2) + special.log_ndtr(-40 * np.sqrt(2))),
        (lambda x: pt.log(0.5 + 0.5 * pt.erf(x)), -40, special.log_ndtr(-40 * np.sqrt(2))),
        (lambda x: pm.logcdf(pm.Normal.dist(x, 1.0), 0.0), 60, special.log_ndtr(-60)),
        (lambda x: pt.log(pt.minimum(x, 1.0)), 1e-20, np.log(1e-20)),
        (lambda x: pt.log(1 - x + 1e-20), 1, np.log(1e-20)),
    ],
)
def test_tails_keep_their_digits(formula, x, expected):
    assert target_for(formula)(np.array([x]))[0] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "formula",
    [
        lambda x: (np.array([0.0, 1.0]) * pt.log(x)).sum(),
        lambda x: (np.array([0.0, 1.0]) * pt.log(x + np.array([0, 5]))).sum(),
        lambda x: pt.log(x)[0] - pt.log(x)[1:][0],
        lambda x: pt.switch(pt.sqrt(x) >= 0, 0.0, -np.inf).sum(),
    ],
)
def test_what_is_not_a_number_does_not_cancel(formula):
    target = target_for(lambda x: formula(pt.stack([x, x])))
    assert target(np.array([-1.0]))[0] == -np.inf
    assert np.isfinite(target(np.array([1.0]))[0])


def test_a_nan_in_the_branch_not_taken_does_no_harm():
    target = target_for(lambda x: pt.switch(x > 0, pt.sqrt(x), x) + pt.sqrt(pt.maximum(x, 0)))
    assert target(np.array([-2.0])) == (-2, 1)
    assert target(np.array([4.0])) == (4, 0.5)


@pytest.mark.parametrize("one", [1, np.float32(1), np.array(True), 1.0])
def test_any_kind_of_number_can_be_put_in_a_tensor(one):
    def formula(x):
        return pt.concatenate([pt.set_subtensor(x[0], one), np.array([one])]) @ np.arange(1.0, 5)

    assert target_for(formula, (3,))(np.array([7.0, 8, 9]))[0] == 1 + 16 + 27 + 4


def test_booleans_add_as_pytensor_adds_them():
    def formula(x):
        return 1.0 * ((x[0] > 0) + (x[1] > 0)) + 10.0 * (x > 0).sum()

    assert target_for(formula, (2,))(np.ones(2))[0] == 21


def test_a_scan_can_count_and_index_with_a_state():
    def term():
        def step(i, total, x):
            return i + 1, total * x[i] + 1

        start = [np.int64(0), np.float64(1)]
        paths = pytensor.scan(step, [], start, [real("x", 3)], n_steps=3, return_updates=False)
        pm.Potential("total", paths[1].sum())

    model = model_of(term)
    target = target_of(model)
    assert not target.notes
    assert_same_as_pymc(model, target)


def test_invalid_parameters_give_no_density():
    target = target_for(lambda x: pm.logp(pm.Gamma.dist(x, 1.0), 2.0))
    assert target(np.array([-0.5]))[0] == -np.inf


def test_a_random_draw_in_the_density_is_refused():
    with pytest.raises(InputError, match="random draw"):
        target_for(lambda x: x * pm.Normal.dist())
