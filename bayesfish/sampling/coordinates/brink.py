"""The coordinate of the stock's size, where the catch is known and there is no process error.

A depleted stock must then be only just large enough to have yielded its catches, to as little as
one part in a million. That ridge is too thin and curved to sample. So the size is measured from
the brink, at which the stock would fall lower than in any draw so far, on nearly a log scale:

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

_REACH, _HALVINGS = 4.0, 33
_SECANT = 7e-10
"""Half its length. Rounding would spoil a shorter one's slopes, and curvature a longer one's."""
_EMPTY, _THINNEST = 1e-3, 1e-6
"""The depletion and the nearest distance that stand until there are draws."""
_CLOSE = 0.005
"""Finding the brink takes many passes through the years, which only draws so close to it repay."""


class Brink:
    def __init__(self, problem: DynamicProblem, size: Variable, usual: float) -> None:
        """The brink is looked for about the ``usual`` value of the unbounded size."""
        self.problem, self.size = problem, size
        self.data = {"size_bracket": usual + np.array([-_REACH, _REACH])}
        self.data |= {"brink": np.log([_EMPTY, _THINNEST])}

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

    def suits(self, size: np.ndarray, values: Data, data: Data) -> bool:
        """Place the brink just short of these draws, and tell whether any is close to it."""
        level = self._lowest(size, values, data).min() - np.log(2)
        if (self._lowest(size - _CLOSE, values, data) > level).all():
            return False
        self.data["brink"][0] = level
        nearest = (size - self._found(values, {**data, **by_draw(self.data)})).min()
        self.data["brink"][1] = np.log(max(nearest / 2, _THINNEST / 10))
        return True

    def starts(
        self, rng: np.random.Generator, size: np.ndarray, values: Data, data: Data
    ) -> tuple[np.ndarray, np.ndarray]:
        """Every other size moved towards the ridge, which the priors' draws would never find.

        Also gives the log of the room about each, since a thin ridge holds little however high.
        """
        brink = self._found(values, {**data, **by_draw(self.data)}, halvings=20)
        size = np.where(np.arange(len(size)) % 2, size, brink + 10 ** rng.uniform(-5, 0, len(size)))
        return size, np.log(np.clip(size - brink, _THINNEST, 1))

    def unbounded_size(self, u: Array, values: Data, data: Data) -> tuple[Array, Array]:
        """With the log Jacobian, up to a constant."""
        up, down = xp.exp(u), xp.exp(-u)
        offset = xp.exp(data["brink"][1]) / 2 * (up - down)
        return self._found(values, data) + offset, xp.log(up + down)

    def score(self, size: np.ndarray, values: Data, data: Data) -> np.ndarray:
        """The inverse of ``unbounded_size``."""
        return np.arcsinh((size - self._found(values, data)) / np.exp(data["brink"][1]))

    def _lowest(self, size: Array, values: Data, data: Data) -> Array:
        """The log of the lowest depletion."""
        ends = (self.size.number(end, data) for end in ("lower", "upper"))
        values = {**values, self.size.name: bounded(size, *ends)[0]}
        state = self.problem.state_from(self.problem.complete(values, data), values, data)
        return state.trajectory.log_depletion[1:].min(axis=0)

    def _found(self, values: Data, data: Data, halvings: int = _HALVINGS) -> Array:
        """By bisection, and then secants, which give the brink its slopes."""

        def halve(states: list[Array], p: Parameters) -> Array:
            low, high = states[0][0], states[0][1]
            middle = (low + high) / 2
            is_safe = self._lowest(middle, values, data) > data["brink"][0]
            return xp.stack([xp.where(is_safe, low, middle), xp.where(is_safe, middle, high)])

        bracket = xp.scan(halve, data["size_bracket"][None], {}, steps=halvings)[-1]
        size = (bracket[0] + bracket[1]) / 2
        for _ in range(2):  # Only a secant that is centred on the brink has the right slopes.
            ends = (self._lowest(size + x, values, data) for x in (-_SECANT, _SECANT))
            below, above = (lowest - data["brink"][0] for lowest in ends)
            size = size - _SECANT * (below + above) / (abs(below) + abs(above) + 1e-300)
        return size
