"""A PyMC model's log density and gradient, as a C function that the sampler can call."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pytensor.graph.traversal import graph_inputs

from bayesfish._stacks import pymc
from bayesfish.errors import InputError
from bayesfish.model import graph
from bayesfish.model.problem import Problem, Variables
from bayesfish.sampling.engine.target import Target

_BY_YEAR = ("log_depletion", "forcing_error")
_MOST_MAIN = 8


class _Graph(NamedTuple):
    model: Any
    logp: Any
    inputs: list[Any]
    data: list[Any]


_graphs: dict[str, _Graph] = {}


def _graph_of(problem: Problem) -> tuple[_Graph, dict[Any, np.ndarray]]:
    """The graph and its data. Users' code can change between fits, so it is never reused."""
    arrays = {name: array.ndim for name, array in problem.data.items()}
    key = repr((problem.structure(), list(problem.free), arrays))
    if problem.model._is_shipped() and key in _graphs:
        known = _graphs[key]
        return known, {x: problem.data[x.name.removesuffix("_data")] for x in known.data}
    built, data = _with_data(graph.build(problem))
    if problem.model._is_shipped():
        _graphs[key] = built
    return built, data


def _with_data(model: Any) -> tuple[_Graph, dict[Any, np.ndarray]]:
    if model.discrete_value_vars:
        raise InputError("added variables must be continuous, for the sampler needs gradients.")
    logp, inputs = graph.sampled_density(model)
    leaves = [leaf for leaf in graph_inputs([logp]) if hasattr(leaf, "get_value")]
    return _Graph(model, logp, inputs, leaves), {leaf: leaf.get_value() for leaf in leaves}


class Density(Target):
    """The log density over one flat vector that holds the sampled variables in order."""

    def __init__(self, source: Any) -> None:
        """``source`` is a problem, or any PyMC model with continuous variables."""
        with graph.without_c_compiler():
            is_ours = isinstance(source, Problem)
            self._problem: Problem | None = source if is_ours else None
            self._graph, data = _graph_of(source) if is_ours else _with_data(source)
            variables, known = self._graph.inputs, source.free if is_ours else {}
            added = [x.name for x in variables if x.name not in known]
            start = self._graph.model.initial_point(random_seed=0) if added else {}
            self.added_start = {name: start[name][..., None] for name in added}
            shapes = known | {name: np.shape(start[name]) for name in added}
            super().__init__(self._graph.logp, {x: shapes[x.name] for x in variables}, data)

    def recentred(self, points: np.ndarray) -> np.ndarray:
        """Change to coordinates that suit these (size, draws) points, and restate the points."""
        if self._problem is None:
            return points
        raw = self.split(points)
        with np.errstate(all="ignore"):
            changed = self._problem.recentre(raw)
        if not changed:
            return points
        now = {f"{name}_data": values for name, values in self._problem.data.items()}
        self.set_data({x: now[x.name] for x in self._graph.data if x.name in now})
        return self.join(raw | changed)

    def main_coordinates(self) -> np.ndarray:
        """Where the first few parameters lie in the vector; a short vector gives its first."""
        parts = [part for name, part in self.slices.items() if name not in _BY_YEAR]
        firsts = [part.start for part in parts if part.stop > part.start]
        return np.array(firsts[:_MOST_MAIN], dtype=np.int64)

    def join(self, raw: Mapping[str, np.ndarray]) -> np.ndarray:
        """Draws of the variables as a (size, draws) array."""
        draws, raw = max(x.shape[-1] for x in raw.values()), self.added_start | dict(raw)
        parts = [np.broadcast_to(raw[name], (*shape, draws)) for name, shape in self.shapes.items()]
        return np.concatenate([part.reshape(-1, draws) for part in parts])

    def added_variables(self, points: np.ndarray, log_depletion: Any = None) -> Variables:
        """Draws of the variables that bayesfish did not name itself."""
        model = self._graph.model
        ours = getattr(model, "bayesfish_names", ())
        added = [x for x in model.unobserved_RVs if x.name not in ours]
        if not added:
            return {}
        with graph.without_c_compiler():
            function = pymc.pytensorf.compile(
                model.value_vars, model.replace_rvs_by_values(added), on_unused_input="ignore"
            )
        raw = self.split(points)
        raw |= {"log_depletion": log_depletion} if ours and "log_depletion" in raw else {}
        rows = [function(*(x[..., i] for x in raw.values())) for i in range(points.shape[1])]
        return {
            x.name: (_dims(model, x), np.stack(draws, axis=-1))
            for x, draws in zip(added, zip(*rows, strict=True), strict=True)
        }


def _dims(model: Any, variable: Any) -> tuple[str, ...]:
    numbered = (f"{variable.name}_dim_{axis}" for axis in range(variable.ndim))
    return tuple(model.named_vars_to_dims.get(variable.name) or numbered)
