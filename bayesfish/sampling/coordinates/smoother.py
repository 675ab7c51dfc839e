"""The coordinates of the biomass path, where the fishing is known.

Sampling the log states themselves leaves a funnel as either error shrinks: small process error
ties them to the dynamics, and small observation error ties them to the indices. Sampling the
process errors instead lets an early one move, or collapse, the whole path. So each state is drawn
much as a Kalman smoother would draw it:

    state = kept · prediction + (1 − kept) · centre + scale · z

The prediction is the model's own step from the state before. The centre is where this year's and
all later indices and priors would put the state, found by a filter that runs back through the
years. Were the model linear and normal, z would be standard normal whatever the parameters.
"""

from typing import NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.math import Array, Parameters
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.sampling.coordinates.anchors import Anchors, Data, anchors


class _Blend(NamedTuple):
    """By year, state = kept · prediction + shift + scale · z."""

    kept: Array
    shift: Array
    scale: Array


class Smoother:
    def __init__(self, problem: DynamicProblem) -> None:
        self.problem, self.dynamics = problem, problem.dynamics
        self.data: dict[str, np.ndarray] = {}

    def values(self, z: Data, p: Parameters, data: Data) -> tuple[dict[str, Array], Array]:
        """The path, and the log Jacobian."""
        dynamics, amount = self.dynamics, self.problem.model.fishing.amount(z, data, p)
        kept, shift, scale = self._blend(amount, p, data)
        shift = shift + scale * z["log_depletion"]

        def step(amount: Array, kept: Array, shift: Array, states: Array, p: Parameters) -> Array:
            return kept * dynamics.through_year(states, amount, p)[-1] + shift

        first = kept[0] * by_year.initial_state(p) + shift[0]
        history = xp.outer(np.ones(dynamics.lags[0]), first)
        later = dynamics.scan_years(step, history, p, [amount, kept[1:], shift[1:]])
        return {"log_depletion": xp.concatenate([history[:1], later])}, xp.log(scale).sum(axis=0)

    def scores(self, values: Data, p: Parameters, data: Data) -> dict[str, Array]:
        """The inverse of ``values``."""
        yearly, amount = values["log_depletion"], self.problem.model.fishing.amount(values, data, p)
        kept, shift, scale = self._blend(amount, p, data)
        prediction = yearly - self.problem.deviations(yearly, amount, p)
        return {"log_depletion": (yearly - kept * prediction - shift) / scale}

    def _blend(self, amount: Array, p: Parameters, data: Data) -> _Blend:
        sigma = p["sigma_process"]
        found = anchors(self.problem, p, sigma, amount, data)
        offset, variance = _looking_ahead(found.precision, self._linear(found, amount, p), sigma)
        kept = variance / (variance + sigma**2)
        return _Blend(kept, (1 - kept) * (found.near + offset), sigma * xp.sqrt(kept))

    def _linear(self, found: Anchors, amount: Array, p: Parameters) -> tuple[Array, Array, Array]:
        """Each year's step in offsets from the anchors: start · now = gap + end · next."""
        path, _, rate, slope = found
        change = path[1:] - path[:-1]
        if self.problem.model.fishing.amount_is == "F":
            rate = rate - amount
        elif self.dynamics.grid.steps > 1:
            removal = amount / p["K"] / xp.exp(path[:-1])
            rate, slope = rate - removal, slope + removal
        else:
            # With the catch on the side of the year's end, no catch is too large to take.
            grown, needed = xp.positive(1 + rate), 1 + amount / p["K"] / xp.exp(path[1:])
            return 1 + slope / grown, xp.log(needed / grown) + change, 1 / needed
        # Of dx/dt = rate + slope · x. Both sides are divided by 1 + exp(slope), to stay finite.
        end = 1 / (1 + xp.exp(xp.minimum(slope, 30.0)))
        spread = 1 / xp.sqrt(4 + slope**2 * (2 / 3))  # Close to tanh(slope/2) / slope.
        return 1 - end, end * change - rate * spread, end


def _looking_ahead(
    precision: Array, linear: tuple[Array, ...], sigma: Array
) -> tuple[Array, Array]:
    """Offset and variance of each state, as that year and all later ones would have it."""

    def step(
        start: Array, gap: Array, end: Array, precision: Array, states: Array, p: Parameters
    ) -> Array:
        offset, variance = states[0][0], states[0][1]
        weight = start / ((variance + p["sigma"] ** 2) * end**2)
        variance = 1 / (weight * start + precision)
        return xp.stack([variance * weight * (gap + end * offset), variance])

    last = xp.stack([xp.zeros_like(sigma), 1 / precision[-1]])[None]
    sequences = [x[::-1] for x in (*linear, precision[:-1])]
    found = xp.concatenate([last, xp.scan(step, last, {"sigma": sigma}, sequences=sequences)])[::-1]
    return found[:, 0], found[:, 1]
