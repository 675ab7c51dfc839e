"""The coordinate of the stock's size, where the catch is known and there is no process error.

A depleted stock must then be only just large enough to have yielded its catches, to as little as
one part in a million. That ridge is too thin and curved to sample. So the size is measured from
the brink, at which the catch would all but empty the stock, on what is nearly a log scale:

    size = brink(other parameters) + nearest · sinh(u)

Any function in place of the brink would leave the posterior as it is.
"""

import numpy as np

from bayesfish import math as xp
from bayesfish.core.bounds import bounded
from bayesfish.fishing.known_catch import KnownCatch
from bayesfish.math import Array, Parameters
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Problem, by_draw
from bayesfish.priors.variable import Variable
from bayesfish.sampling.coordinates.anchors import Data

_LEAST_LEFT = 0.03
"""The share of the stock that a step's catch leaves at the brink."""
_REACH, _HALVINGS, _NEAREST = 4.0, 40, 1e-6
_CLOSE = 0.02
"""Finding the brink takes many passes through the years, which only draws so close to it repay."""


class Brink:
    def __init__(self, problem: DynamicProblem, size: Variable, usual: float) -> None:
        """The brink is looked for about the ``usual`` value of the unbounded size."""
        self.problem, self.size = problem, size
        self.data = {"size_bracket": usual + np.array([-_REACH, _REACH])}

    @classmethod
    def of(cls, problem: Problem, u: Data) -> "Brink | None":
        """If the problem has one. ``u`` has draws whose size is in its usual coordinate."""
        model = problem.model
        sizes = [
            x.variable for x in problem.parameters.free if x.parameter in ("K", "MSY", "B_MSY")
        ]
        if not isinstance(problem, DynamicProblem) or not isinstance(model.fishing, KnownCatch):
            return None
        if model.process or model.has_own_code() or not sizes or not sizes[0].form.has_lower:
            return None
        return cls(problem, sizes[0], float(np.median(u[sizes[0].name])))

    def is_close(self, size: np.ndarray, values: Data, data: Data) -> bool:
        """Whether any of these draws is."""
        return bool((self._margin(size - _CLOSE, values, data) < 0).any())

    def nearby(self, rng: np.random.Generator, values: Data, data: Data) -> np.ndarray:
        """Sizes to start from. The priors' draws would all but never fall on the ridge."""
        brink = self._found(values, {**data, **by_draw(self.data)}, halvings=_HALVINGS // 2)
        return brink + 10 ** rng.uniform(-5, 0, len(brink))

    def unbounded_size(self, u: Array, values: Data, data: Data) -> tuple[Array, Array]:
        """With the log Jacobian, up to a constant."""
        up, down = xp.exp(u), xp.exp(-u)
        return self._found(values, data) + _NEAREST / 2 * (up - down), xp.log(up + down)

    def score(self, size: np.ndarray, values: Data, data: Data) -> np.ndarray:
        """The inverse of ``unbounded_size``."""
        return np.arcsinh((size - self._found(values, data)) / _NEAREST)

    def _margin(self, size: Array, values: Data, data: Data) -> Array:
        """Positive if every catch leaves enough."""
        ends = (self.size.number(end, data) for end in ("lower", "upper"))
        values = {**values, self.size.name: bounded(size, *ends)[0]}
        path = self.problem.state_from(self.problem.complete(values, data), values, data).trajectory
        return (path.log_depletion[1:] - xp.log(path.grown)).min(axis=0) - np.log(_LEAST_LEFT)

    def _found(self, values: Data, data: Data, halvings: int = _HALVINGS) -> Array:
        """By bisection, and then a secant, which gives the brink its slopes."""

        def halve(states: list[Array], p: Parameters) -> Array:
            low, high = states[0][0], states[0][1]
            middle = (low + high) / 2
            is_safe = self._margin(middle, values, data) > 0
            return xp.stack([xp.where(is_safe, low, middle), xp.where(is_safe, middle, high)])

        bracket = xp.scan(halve, data["size_bracket"][None], {}, steps=halvings)[-1]
        low, high = bracket[0], bracket[1]
        below, above = (self._margin(end, values, data) for end in (low, high))
        share = xp.maximum(-below, 0.0) / (abs(below) + abs(above) + 1e-300)
        return low + share * (high - low)
