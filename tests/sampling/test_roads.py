"""Call-outs, verification, and the wholly compiled road."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.graph import Apply, Op
from scipy import special

from bayesfish.core.stacks import pymc as pm
from bayesfish.sampling.engine import callouts, scalars
from bayesfish.sampling.engine.layout import Code
from bayesfish.sampling.engine.target import Target

from .targets import assert_same_as_pymc, model_of, target_of
from .terms import COVARIANCE, TERMS, real

POINTS = np.array([[-0.7, 0.4, 1.3]])


class Cube(Op):
    """A user's own operation, with a fault of its own above 100."""

    def make_node(self, x):
        return Apply(self, [x], [x.type()])

    def perform(self, node, inputs, outputs):
        if np.any(inputs[0] > 100):
            raise KeyError("a fault")
        if np.any(inputs[0] < -100):
            raise ValueError("out of range")
        outputs[0][0] = np.asarray(inputs[0] ** 3)

    def grad(self, inputs, weights):
        return [3 * inputs[0] ** 2 * weights[0]]


def test_call_outs_can_feed_each_other_and_the_tape():
    def term():
        x = real("x", 3)
        first = Cube()(pt.tanh(x) + 1)
        pm.Potential("p", pt.sin(Cube()(first[[0, 0, 2]] * x[0] / 9)) * first + Cube()(x[1]))

    model = model_of(term)
    target = target_of(model)
    assert len(target.evaluator.program.calls) == 3
    assert len(target.notes) == 1
    assert "Cube" in target.notes[0]
    assert_same_as_pymc(model, target)


def test_a_refused_value_has_no_density_and_a_fault_is_raised():
    x = pt.scalar("x")
    target = Target(Cube()(x), {x: ()}, {})
    assert target(np.array([-200.0]))[0] == -np.inf
    with pytest.raises(KeyError, match="a fault"):
        target(np.array([200.0]))
    assert target(np.array([2.0])) == (8, 12)


def test_integers_that_overflow_or_index_are_left_to_pytensor():
    x = pt.tensor("x", shape=(3,))
    wrapped = (x[0] > 0) * np.int8(100) + (x[1] > 0) * np.int8(100)
    target = Target(wrapped + x[x[2].astype("int64")], {x: (3,)}, {})
    value, gradient = target(np.array([5.0, 7.0, 1.9]))
    assert (value, *gradient) == (200 - 256 + 7, 0, 1, 0)


def test_a_sort_is_a_call_out():
    x = pt.tensor("x", shape=(3,))
    target = Target(pt.sort(x) @ np.array([1.0, 10, 100]), {x: (3,)}, {})
    value, gradient = target(np.array([3.0, 1, 2]))
    assert (value, *gradient) == (321, 100, 1, 10)
    assert len(target.evaluator.program.calls) == 1


def test_a_peel_does_not_compile_again():
    def peel(years):
        x, data = pt.tensor("x", shape=(years,)), pytensor.shared(np.arange(1.0, years + 1))
        logp = pt.linalg.det(COVARIANCE[:years, :years] + pt.diag(x * data) * years)
        return Target(logp, {x: (years,)}, {data: data.get_value()})(np.ones(years))[0]

    peel(3)
    compiled = callouts._compiled.cache_info().misses
    assert peel(2) == pytest.approx(np.linalg.det(COVARIANCE[:2, :2] + np.diag([2, 4])))
    assert callouts._compiled.cache_info().misses == compiled


def test_a_shape_that_depends_on_the_parameters_takes_the_whole_model_off_the_tape():
    x, weight = pt.tensor("x", shape=(3,)), pytensor.shared(np.array(2.0))
    target = Target(weight * x[x > 0].sum(), {x: (3,)}, {weight: np.array(2.0)})
    assert "whole model is compiled" in target.notes[0]
    assert target(np.array([1.0, -5, 2]))[0] == 6
    target.set_data({weight: np.array(3.0)})
    value, gradient = target(np.array([1.0, -5, 2]))
    assert (value, *gradient) == (9, 3, 0, 3)


def test_new_data_reach_a_call_out():
    x, shift = pt.scalar("x"), pytensor.shared(np.array(0.0))
    target = Target(Cube()(x + shift), {x: ()}, {shift: np.array(0.0)})
    target.set_data({shift: np.array(1.0)})
    assert target(np.array([1.0])) == (8, 12)
    assert len(target.notes) == 1


@pytest.mark.parametrize("name", ["mapped scan", "censored lognormal", "free covariance"])
def test_a_right_tape_is_kept(name):
    target = target_of(model_of(TERMS[name]))
    target.verify(np.random.default_rng(0).normal(size=(target.size, 3)))
    assert not target.notes


def test_tails_kinks_and_points_with_no_density_are_no_mismatch():
    x = pt.scalar("x")
    logp = pm.logp(pm.Bernoulli.dist(logit_p=x), 0) - abs(x) + pm.logp(pm.Normal.dist(0, x + 1), 1)
    target = Target(logp, {x: ()}, {})
    target.verify(np.array([[40.0, 0.0, -3.0]]))
    assert not target.notes


def test_a_wrong_density_is_caught_and_replaced(monkeypatch):
    monkeypatch.setitem(scalars._INSTRUCTIONS, "Erf", Code.TANH)
    x = pt.scalar("x")
    target = Target(pt.erf(x), {x: ()}, {})
    target.verify(POINTS)
    assert "differed from PyTensor's" in target.notes[0]
    assert target(np.array([0.5]))[0] == pytest.approx(special.erf(0.5))


def test_a_wrong_gradient_is_caught_and_replaced(monkeypatch):
    monkeypatch.setattr(callouts.CallOut, "back", lambda self, operands, weights: weights)
    x = pt.scalar("x")
    target = Target(Cube()(x), {x: ()}, {})
    target.verify(POINTS)
    assert "differed from PyTensor's" in target.notes[-1]
    assert target(np.array([2.0])) == (8, 12)
