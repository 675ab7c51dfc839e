"""A PyMC model's log density for the engine, rewritten in the sampler's coordinates."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace
from pytensor.graph.traversal import graph_inputs

from bayesfish.core.stacks import without_c_compiler
from bayesfish.errors import InputError
from bayesfish.model import extension
from bayesfish.model.build import build, container_name, coords_of
from bayesfish.model.problem import Problem
from bayesfish.sampling.coordinates.rewrite import Coordinates
from bayesfish.sampling.coordinates.warm_start import WarmStart
from bayesfish.sampling.engine.target import Target

_MOST_MAIN = 8


class _Graph(NamedTuple):
    model: Any
    logp: Any
    inputs: list[Any]
    leaves: list[Any]
    """Its data."""


_graphs: dict[str, _Graph] = {}


def _rewritten(model: Any, coordinates: Coordinates | None) -> _Graph:
    if model.discrete_value_vars:
        raise InputError("added variables must be continuous, for the sampler needs gradients.")
    if coordinates is None:
        logp, inputs = model.logp(), model.value_vars
    else:
        ours = {name: model[name] for name in coordinates.shapes}
        u = {k: pt.tensor(k, shape=(None,) * len(shape)) for k, shape in coordinates.shapes.items()}
        data = {
            key: pt.tensor(container_name(key), dtype=x.dtype.name, shape=(None,) * x.ndim)
            for key, x in coordinates.data.items()
        }
        values, log_jacobian = coordinates.values(u, data)
        # The coordinates take the place of PyMC's own transforms.
        transforms = dict(model.rvs_to_transforms)
        model.rvs_to_transforms.update(dict.fromkeys(ours.values()))
        replacements = {
            (x := model.rvs_to_values[rv]): x.type.filter_variable(values[name])
            for name, rv in ours.items()
        }
        logp = graph_replace(model.logp(), replacements) + log_jacobian
        model.rvs_to_transforms.update(transforms)
        inputs = [*u.values(), *(x for x in model.value_vars if x not in replacements)]
    leaves = [x for x in graph_inputs([logp]) if x not in inputs and not hasattr(x, "data")]
    return _Graph(model, logp, inputs, leaves)


def _graph_of(problem: Problem, coordinates: Coordinates) -> _Graph:
    """Users' code can change between fits, so a graph that holds any is never reused."""
    if problem.model.has_own_code():
        return _rewritten(build(problem), coordinates)
    key = repr(problem.structure())
    if key not in _graphs:
        _graphs[key] = _rewritten(build(problem, reusable=True), coordinates)
    return _graphs[key]


class Density(Target):
    """Its flat vector holds bayesfish's coordinates, and then any added value variables."""

    def __init__(self, source: Any, warm: WarmStart | None = None) -> None:
        """``source`` is a problem, or any PyMC model with continuous variables."""
        self.coordinates = Coordinates(source, warm) if isinstance(source, Problem) else None
        with without_c_compiler():
            own = self.coordinates
            self._graph = graph = _graph_of(source, own) if own else _rewritten(source, None)
            self.model, shapes = graph.model, own.shapes if own else {}
            self.added_terms = extension.fingerprint(self.model) if own else None
            added = [x.name for x in graph.inputs if x.name not in shapes]
            start = self.model.initial_point(random_seed=0) if added else {}
        self.added_start = {name: start[name][..., None] for name in added}
        shapes = shapes | {name: np.shape(start[name]) for name in added}
        super().__init__(graph.logp, {x: shapes[x.name] for x in graph.inputs}, self._leaf_values())

    def _leaf_values(self) -> dict[Any, np.ndarray]:
        now: dict[str, np.ndarray] = {}
        if own := self.coordinates:
            now = {dim: np.array(len(labels)) for dim, labels in coords_of(own.problem).items()}
            now |= {container_name(key): values for key, values in own.data.items()}
        is_reused = own is not None and not own.problem.model.has_own_code()
        return {
            x: x.get_value()
            if hasattr(x, "get_value") and not is_reused
            else now[x.name].astype(x.dtype)
            for x in self._graph.leaves
        }

    def recentred(self, points: np.ndarray) -> np.ndarray:
        """Change to coordinates that suit these (size, draws) points, and restate the points."""
        u = self.split(points)
        with np.errstate(all="ignore"):
            changed = self.coordinates.recentre(u) if self.coordinates else {}
        if not changed:
            return points
        self.set_data(self._leaf_values())
        return self.join(u | changed)

    def main_coordinates(self) -> np.ndarray:
        """Where the first few parameters lie in the vector; a short vector gives its first."""
        latent = self.coordinates.problem.latent if self.coordinates else {}
        parts = [part for name, part in self.slices.items() if name not in latent]
        firsts = [part.start for part in parts if part.stop > part.start]
        return np.array(firsts[:_MOST_MAIN], dtype=np.int64)

    def join(self, u: Mapping[str, np.ndarray]) -> np.ndarray:
        """Draws of the coordinates as a (size, draws) array."""
        draws, u = max(x.shape[-1] for x in u.values()), self.added_start | dict(u)
        parts = [np.broadcast_to(u[name], (*shape, draws)) for name, shape in self.shapes.items()]
        return np.concatenate([part.reshape(-1, draws) for part in parts])

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Draws of bayesfish's random variables, and of any added value variables."""
        u = self.split(points)
        return self.coordinates.draws(u) if self.coordinates else u
