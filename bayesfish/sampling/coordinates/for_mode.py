"""The coordinates of Laplace's method, in which a normal approximation is drawn."""

import numpy as np

from bayesfish import math as xp
from bayesfish.dynamics import LOG_DEPLETION
from bayesfish.math import Array
from bayesfish.model.problem import by_draw
from bayesfish.sampling.coordinates.anchors import Data
from bayesfish.sampling.coordinates.rewrite import Coordinates, from_line, to_line

_SHAPES = {"m", "B_MSY_over_K"}
_HIGHEST_SHAPE = np.array(24.0)
"""B_MSY is then 0.87 K. Beyond it the step overflows, and the normal's long tail gets there."""


class ModeCoordinates(Coordinates):
    """A mode depends on the coordinates, so these are the model's own logs and logits.

    Where the shape is estimated, sizes are measured against B_MSY in place of K. That moves no
    mode, and it makes the log of status linear in the coordinates, as the delta method would.
    """

    def values(self, u: Data, data: Data) -> tuple[dict[str, Array], Array]:
        u = self._shifted(u, data, 1)
        values, slopes = self._parameters(u, data)
        if self.flat_q:
            log_K = xp.log(self.problem.complete(values, data)["K"])
            for name in (block.variable.name for block in self.flat_q):
                values[name] = u[name] + data["index_level"][data[f"{name}_series"]] - log_K
        return values, sum(slopes)

    def draws(self, u: Data) -> dict[str, np.ndarray]:
        for variable in (x.variable for x in self.problem.parameters.free if x.parameter == "m"):
            if not variable.form.has_upper or not variable.form.is_proper:
                highest = to_line(variable, variable.value(_HIGHEST_SHAPE), self.data)
                u = {**u, variable.name: np.minimum(u[variable.name], highest)}
        return super().draws(u)

    def starting_points(self, rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
        """The smoother's paths, which already fit the data roughly."""
        u, data = super().starting_points(rng, n), by_draw(self.data)
        if self.smoother:
            values = Coordinates.values(self, u, data)[0]
            u |= {name: values[name] for name in self.problem.latent}
        return self._shifted(u, data, -1)

    def with_ridge(self, u: dict[str, np.ndarray], rng: np.random.Generator) -> tuple[Data, Array]:
        return u, 0.0

    def _parameters(self, u: Data, data: Data) -> tuple[dict[str, Array], list[Array]]:
        values, slopes = dict(u), []
        for variable in self.variables:
            values[variable.name], slope = from_line(variable, u[variable.name], data)
            if not variable.priors[0].on_log:  # Such a prior's mode is that of the log itself.
                slopes.append(slope.sum(axis=0) if variable.shape else slope)
        return values, slopes

    def _shifted(self, u: Data, data: Data, direction: int) -> dict[str, Array]:
        """From measures against B_MSY to those against K, or with −1 back again."""
        problem = self.problem
        names = {block.parameter: block.variable.name for block in problem.parameters.free}
        if not _SHAPES & names.keys() or LOG_DEPLETION not in problem.latent:
            return dict(u)
        p = problem.complete(self._parameters(u, data)[0], data)
        log_peak = direction * xp.log(p[problem.reference.biomass] / p["K"])
        over_K = [LOG_DEPLETION, names.get("initial_depletion")]
        times_K = [names.get("K"), *(block.variable.name for block in self.flat_q)]
        shifts = dict.fromkeys(over_K, log_peak) | dict.fromkeys(times_K, -log_peak)
        return {name: x + shifts[name] if name in shifts else x for name, x in u.items()}
