"""The coordinates in which the biomass path is sampled. They do not change the posterior.

Sampling the log states themselves leaves a funnel as either error shrinks: small process error
ties them to the dynamics, and small observation error ties them to the indices. Sampling the
process errors instead lets an early one move, or collapse, the whole path. So each state is drawn
much as a Kalman smoother would draw it:

    state = kept · prediction + (1 − kept) · centre + scale · z

The prediction is the model's own step from the state before. The centre is where this year's and
all later indices and priors would put the state, found by a filter that runs back through the
years. Were the model linear and normal, z would be standard normal whatever the parameters.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array, Parameters
from bayesfish.model.dynamics import Dynamics
from bayesfish.model.observations import Observations, total_sd

_USUAL_PRECISION = 4.0
"""A weak pull of each state to its usual value gives the filter a path to be linear about."""
_FIRST_GUESS = -0.5
"""The usual log depletion, until tuning has shown better."""
_YEARLY_CHANGE = 0.1
"""Roughly how far log biomass moves in a year; it blurs an index taken between two states."""


class Blend(NamedTuple):
    """By year, state = kept · prediction + shift + scale · z."""

    kept: Array
    shift: Array
    scale: Array


def data(
    observations: Observations, years: np.ndarray, priors: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Assign each observation to its nearest state, and total the priors on each state."""
    time = observations.year - years[0] + observations.timing
    nearest = np.ceil(time - 0.5).astype(np.int64)
    order = np.argsort(nearest, kind="stable")
    rows, (centre, tightness) = priors["depletion_row"], priors["depletion_prior"][:2]
    return {
        "anchor_order": order,
        "anchor_bounds": np.searchsorted(nearest[order], np.arange(len(years) + 1)),
        "anchor_distance": np.abs(time - nearest),
        "anchor_precision": np.bincount(rows, tightness**2, len(years)) + _USUAL_PRECISION,
        "anchor_pull": np.bincount(rows, centre * tightness**2, len(years)) * 1.0,
        "usual_state": np.full(len(years), _FIRST_GUESS),
    }


def blend(
    log_unfished: Array | None,
    dynamics: Dynamics,
    pressure: Array,
    p: Parameters,
    data: Mapping[str, Array],
) -> Blend:
    """``log_unfished`` is each observation's expected log value at depletion 1."""
    centre, variance = _looking_ahead(*_anchors(log_unfished, p, data), dynamics, pressure, p)
    kept = variance / (variance + p["sigma_process"] ** 2)
    return Blend(kept, (1 - kept) * centre, p["sigma_process"] * xp.sqrt(kept))


def _anchors(
    log_unfished: Array | None, p: Parameters, data: Mapping[str, Array]
) -> tuple[Array, Array]:
    """What each year says of its own state: a precision, and that times the value it points to."""
    precision = data["anchor_precision"]
    pull = data["anchor_pull"] + _USUAL_PRECISION * data["usual_state"]
    if log_unfished is None:
        return precision, pull

    def by_year(values: Array) -> Array:
        return xp.sums_between(values[data["anchor_order"]], data["anchor_bounds"])

    blur = data["anchor_distance"] * (p["sigma_process"] ** 2 + _YEARLY_CHANGE**2)
    weight = 1 / (total_sd(p["sigma_index"], data) ** 2 + blur)
    seen = xp.log(data["value"]) - log_unfished
    return precision + by_year(weight), pull + by_year(weight * seen)


def _looking_ahead(
    precision: Array, pull: Array, dynamics: Dynamics, pressure: Array, p: Parameters
) -> tuple[Array, Array]:
    """Centre and variance of each state, as that year and all later ones would have it."""

    near = pull / precision
    start, gap, end = dynamics.link(near, pressure, p)

    def step(
        start: Array, gap: Array, end: Array, precision: Array, states: Array, p: Parameters
    ) -> Array:
        offset, variance = states[0][0], states[0][1]
        weight = start / ((variance + p["sigma_process"] ** 2) * end**2)
        variance = 1 / (weight * start + precision)
        return xp.stack([variance * weight * (gap + end * offset), variance])

    last = xp.stack([xp.zeros_like(p["sigma_process"]), 1 / precision[-1]])[None]
    sequences = [x[::-1] for x in (start, gap, end, precision[:-1])]
    earlier = xp.scan(step, last, {"sigma_process": p["sigma_process"]}, sequences=sequences)
    found = xp.concatenate([last, earlier])[::-1]
    return near + found[:, 0], found[:, 1]


def states(z: Array, blend: Blend, dynamics: Dynamics, pressure: Array, p: Parameters) -> Array:
    """Log depletion by year."""
    kept, shift = blend.kept, blend.shift + blend.scale * z

    def step(pressure: Array, kept: Array, shift: Array, states: Array, p: Parameters) -> Array:
        return kept * dynamics.through_year(states, pressure, p)[-1] + shift

    first = kept[0] * xp.log(p["initial_depletion"]) + shift[0]
    history = xp.outer(np.ones(dynamics.lags[0]), first)
    curve, sequences = dynamics.curve_parameters(p), [pressure, kept[1:], shift[1:]]
    later = xp.scan(step, history, curve, sequences=sequences, lags=dynamics.lags)
    return xp.concatenate([history[:1], later])


def coordinates(yearly: Array, prediction: Array, blend: Blend) -> Array:
    """The inverse of ``states``."""
    return (yearly - blend.kept * prediction - blend.shift) / blend.scale
