"""Targets for plain PyMC models, and PyMC's own answers to hold them to."""

import numpy as np
import pytensor
from pytensor.compile.mode import Mode
from pytensor.graph.rewriting.db import RewriteDatabaseQuery
from pytensor.graph.traversal import graph_inputs

from bayesfish.core.stacks import pymc as pm
from bayesfish.core.tensors import without_c_compiler
from bayesfish.sampling.engine.target import Target

AS_WRITTEN = Mode("py", RewriteDatabaseQuery(include=["merge"]))


def model_of(term):
    with without_c_compiler(), pm.Model() as model:
        term()
    return model


def target_of(model):
    with without_c_compiler():
        logp, start = model.logp(), model.initial_point(0)
    data = {x: x.get_value() for x in graph_inputs([logp]) if hasattr(x, "get_value")}
    return Target(logp, {x: start[x.name].shape for x in model.value_vars}, data)


def assert_same_as_pymc(model, target):
    with without_c_compiler():
        logp = model.logp()
        slopes = pytensor.grad(logp, model.value_vars, disconnected_inputs="ignore")
        function = pytensor.function(
            model.value_vars, [logp, *slopes], mode=AS_WRITTEN, on_unused_input="ignore"
        )
        points = np.random.default_rng(0).normal(0, 0.7, (5, target.size))
        with np.errstate(all="ignore"):
            expected = [function(*target.split(point).values()) for point in points]
    for found, gradient, (logp, *slopes) in zip(*target.at_each(points), expected, strict=True):
        assert np.isfinite(found)
        np.testing.assert_allclose(found, logp, rtol=1e-9, atol=1e-10)
        np.testing.assert_allclose(gradient, np.concatenate(slopes, None), 1e-8, 1e-9)
