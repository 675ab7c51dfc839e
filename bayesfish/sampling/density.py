"""A PyMC model's log density for the engine, rewritten in the sampler's coordinates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfish.core.tensors import without_c_compiler
from bayesfish.model.containers import container_name, coords_of
from bayesfish.model.problem import Problem
from bayesfish.sampling.coordinates.for_mode import ModeCoordinates
from bayesfish.sampling.coordinates.rewrite import Coordinates
from bayesfish.sampling.coordinates.warm_start import WarmStart
from bayesfish.sampling.engine.target import Target
from bayesfish.sampling.graphs import graph_of, rewritten

_MOST_MAIN = 8


class Density(Target):
    """Its flat vector holds bayesfish's coordinates, and then any added value variables."""

    def __init__(
        self,
        source: Any,
        warm: WarmStart | None = None,
        *,
        for_mode: bool = False,
        is_one_of_many: bool = False,
    ) -> None:
        """``source`` is a problem, or any PyMC model with continuous variables."""
        kind = ModeCoordinates if for_mode else Coordinates
        self.coordinates = kind(source, warm) if isinstance(source, Problem) else None
        with without_c_compiler():
            own = self.coordinates
            self._graph = graph = graph_of(own) if own else rewritten(source, None)
            self.model, shapes = graph.model, own.shapes if own else {}
            added = [x.name for x in graph.inputs if x.name not in shapes]
            start = self.model.initial_point(random_seed=0) if added else {}
        self.added_terms: list[float] = []
        if own and self.model is not None:
            from bayesfish.model.extension import fingerprint  # It imports PyMC.

            self.added_terms = fingerprint(self.model)
        self.added_start = {name: start[name][..., None] for name in added}
        shapes = shapes | {name: np.shape(start[name]) for name in added}
        inputs = {x: shapes[x.name] for x in graph.inputs}
        # A graph with a user's own code is built afresh each time, so no other target has it.
        is_shared = is_one_of_many and self.model is None
        super().__init__(graph.logp, inputs, self._leaf_values(), is_one_of_many=is_shared)

    def _leaf_values(self) -> dict[Any, np.ndarray]:
        now: dict[str, np.ndarray] = {}
        if own := self.coordinates:
            now = {dim: np.array(len(labels)) for dim, labels in coords_of(own.problem).items()}
            now |= {container_name(key): values for key, values in own.data.items()}
        return {
            x: x.get_value()
            if self.model is not None and hasattr(x, "get_value")
            else now[x.name].astype(x.dtype)
            for x in self._graph.leaves
        }

    def is_centred(self) -> bool:
        return self.coordinates is None or self.coordinates.is_centred

    def recentred(self, points: np.ndarray) -> np.ndarray:
        """Change to coordinates that suit these (size, draws) points, and restate the points."""
        u, own = self.split(points), self.coordinates
        with np.errstate(all="ignore"):
            changed = own.recentre(u) if own else {}
        if not changed:
            return points
        if own and own.minimum:  # It takes another graph.
            with without_c_compiler():
                self._graph = graph = graph_of(own)
            inputs = {x: self.shapes[x.name] for x in graph.inputs}
            data = self._leaf_values()
            super().__init__(graph.logp, inputs, data, is_one_of_many=self.is_one_of_many)
        else:
            self.set_data(self._leaf_values())
        return self.join(u | changed)

    def main_coordinates(self) -> np.ndarray:
        """Where the first few parameters lie in the vector; a short vector gives its first."""
        latent = self.coordinates.problem.latent if self.coordinates else {}
        parts = [part for name, part in self.slices.items() if name not in latent]
        firsts = [part.start for part in parts if part.stop > part.start]
        return np.array(firsts[:_MOST_MAIN], dtype=np.int64)

    def is_latent(self) -> np.ndarray:
        """By coordinate, whether Laplace's method integrates it out."""
        marks = np.zeros(self.size, bool)
        if self.coordinates:
            problem = self.coordinates.problem
            # With process error, the first biomass is only the start of a latent series.
            first = (x for x in problem.parameters.free if x.parameter == "initial_depletion")
            for name in [
                *problem.latent,
                *(x.variable.name for x in first if problem.model.process),
            ]:
                marks[self.slices[name]] = True
        return marks

    def name_at(self, position: int) -> str:
        name = next(name for name, part in self.slices.items() if position < part.stop)
        return name.removeprefix("log_")

    def join(self, u: Mapping[str, np.ndarray]) -> np.ndarray:
        """Draws of the coordinates as a (size, draws) array."""
        draws, u = max(x.shape[-1] for x in u.values()), self.added_start | dict(u)
        parts = [np.broadcast_to(u[name], (*shape, draws)) for name, shape in self.shapes.items()]
        return np.concatenate([part.reshape(-1, draws) for part in parts])

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Draws of bayesfish's random variables, and of any added value variables."""
        u = self.split(points)
        return self.coordinates.draws(u) if self.coordinates else u
