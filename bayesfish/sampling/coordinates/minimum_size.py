"""The coordinate of the stock's size, where the catch is known and there is no process error.

A depleted stock must then be only just large enough to have yielded its catches, to as little as
one part in a billion. That ridge is too thin and curved to sample. So the size is measured from
its minimum, at which the stock would fall lower than in any draw so far, on nearly a log scale:

    size = minimum(other parameters) + width(other parameters) · sinh(u)

Any functions in place of those two would leave the posterior as it is.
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

_REACH, _HALVINGS, _CHORDS = 4.0, 46, 5
_SECANT = 0.05
"""Half its rise. Rounding would spoil a shorter one's slope, and curvature a longer one's."""
_FINEST, _COARSEST = 1e-13, 1e-6
"""Half its run."""
_EMPTY, _THINNEST = 1e-3, 1e-6
"""The depletion that defines the minimum before any draws, and the least room about a start."""
_HEADROOM = 4
"""The lowest depletion in any draw, over that which defines the minimum."""
_CLOSE = 0.005
"""Finding the minimum takes many passes through the years, which only draws so close repay."""


class MinimumSize:
    def __init__(self, problem: DynamicProblem, size: Variable, usual: float) -> None:
        """The minimum is looked for about the ``usual`` value of the unbounded size."""
        self.problem, self.size = problem, size
        free = (block.variable for block in problem.parameters.free)
        self._others = [x.name for x in free if x.form.is_proper and not x.shape and x is not size]
        self.data = {
            "size_bracket": usual + np.array([-_REACH, _REACH]),
            "minimum_level": np.log([_EMPTY]),
            "minimum_width": np.zeros(1 + len(self._others)),
        }

    @classmethod
    def of(cls, problem: Problem, u: Data) -> "MinimumSize | None":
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

    def suits(self, u: Data, values: Data, data: Data) -> bool:
        """Place the minimum just short of these draws, and tell whether any is close to it."""
        size = u[self.size.name]
        level = self._lowest(size, values, data).min() - np.log(_HEADROOM)
        if (self._lowest(size - _CLOSE, values, data) > level).all():
            return False
        self.data["minimum_level"][0] = level
        minimum, run = self._found(values, {**data, **by_draw(self.data)})
        # The ridge narrows a thousandfold within the usual range of productivity.
        design = np.column_stack([np.ones_like(size), *(u[name] for name in self._others)])
        tilt = np.linalg.lstsq(design, np.log(run))[0]
        tilt[0] += (np.log(np.maximum(size - minimum, _FINEST)) - design @ tilt).min() - np.log(2)
        self.data["minimum_width"] = tilt
        return True

    def is_outgrown(self, u: Data, values: Data, data: Data) -> bool:
        """Whether these draws have used half its headroom, or crowd where the scale is linear."""
        lowest = self._lowest(self.unbounded_size(u, values, data)[0], values, data)
        is_low = lowest < data["minimum_level"][0] + np.log(_HEADROOM / 2)
        return bool(is_low.any() or np.quantile(u[self.size.name], 0.1) < 0.5)

    def starts(
        self, rng: np.random.Generator, size: np.ndarray, values: Data, data: Data
    ) -> tuple[np.ndarray, np.ndarray]:
        """Every other size moved towards the ridge, which the priors' draws would never find.

        Also gives the log of the room about each, since a thin ridge holds little however high.
        """
        minimum, _ = self._found(values, {**data, **by_draw(self.data)}, halvings=20)
        size = np.where(
            np.arange(len(size)) % 2, size, minimum + 10 ** rng.uniform(-5, 0, len(size))
        )
        return size, np.log(np.clip(size - minimum, _THINNEST, 1))

    def unbounded_size(self, u: Data, values: Data, data: Data) -> tuple[Array, Array]:
        """With the log Jacobian, up to a constant."""
        up, down = xp.exp(u[self.size.name]), xp.exp(-u[self.size.name])
        log_width = self._log_width(u, data)
        offset = xp.exp(log_width) / 2 * (up - down)
        return self._found(values, data)[0] + offset, log_width + xp.log(up + down)

    def score(self, u: Data, values: Data, data: Data) -> np.ndarray:
        """The inverse of ``unbounded_size``."""
        offset = u[self.size.name] - self._found(values, data)[0]
        return np.arcsinh(offset / np.exp(self._log_width(u, data)))

    def _log_width(self, u: Data, data: Data) -> Array:
        tilt = data["minimum_width"]
        return sum((tilt[i] * u[name] for i, name in enumerate(self._others, 1)), tilt[0])

    def _lowest(self, size: Array, values: Data, data: Data) -> Array:
        """The log of the lowest depletion."""
        ends = (self.size.number(end, data) for end in ("lower", "upper"))
        values = {**values, self.size.name: bounded(size, *ends)[0]}
        state = self.problem.state_from(self.problem.complete(values, data), values, data)
        return state.trajectory.log_depletion[1:].min(axis=0)

    def _found(self, values: Data, data: Data, halvings: int = _HALVINGS) -> tuple[Array, Array]:
        """By bisection, and then steps along a secant, which give the minimum its slopes.

        Also gives the change in size there for each unit of the lowest log depletion.
        """

        def excess(size: Array) -> Array:
            return self._lowest(size, values, data) - data["minimum_level"][0]

        def halve(bracket: Parameters, _: Parameters) -> Parameters:
            middle = (bracket["low"] + bracket["high"]) / 2
            is_safe = excess(middle) > 0
            return {
                "low": xp.where(is_safe, bracket["low"], middle),
                "high": xp.where(is_safe, middle, bracket["high"]),
            }

        widest = {"low": data["size_bracket"][0], "high": data["size_bracket"][1]}
        low, high = (x[-1] for x in xp.scan(halve, widest, {}, {}, steps=halvings).values())
        size, half = (low + high) / 2, (high - low) / 2
        for _ in range(2):
            rise = abs(excess(size - half)) + abs(excess(size + half))
            run = xp.without_gradient(2 * half / (rise + 1e-30))
            half = xp.minimum(xp.maximum(_SECANT * run, _FINEST), _COARSEST)
        for _ in range(_CHORDS):  # Each multiplies the error of the slopes by the secant's.
            size = size - run * excess(size)
        return size, run
