"""The coordinates in which the biomass path is sampled. They do not change the posterior.

Sampling the log states themselves leaves a funnel as either error shrinks: small process error
ties them to the dynamics, and small observation error ties them to the indices. Sampling the
process errors instead lets an early one move, or collapse, the whole path. So each state is a
blend, as in a Kalman filter:

    state = (1 − gain) · prediction + gain · (anchor + spread · z)

The prediction is the model's step from the state before. The anchor is the log depletion that
the year's indices point to, and the spread is its error. The gain follows the filter's
steady one for those two errors, so the variance of z changes little with their sizes.
After the last index or prior nothing pins the path, and z is simply the process error.
"""

from collections.abc import Mapping

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array, Parameters
from bayesfish.model.dynamics import Dynamics
from bayesfish.model.observations import Observations, total_sd

_UNOBSERVED_SPREAD = 0.3
_CAUTION = 0.3
"""Below 1 it raises the gain. On real stocks 1 diverged often, and 0 mixed slowly."""
_YEARLY_CHANGE = 0.1
"""Roughly how far log biomass moves in a year; it blurs an index taken between two states."""


def data(
    observations: Observations, years: np.ndarray, prior_rows: np.ndarray
) -> dict[str, np.ndarray]:
    """Assign each observation to its nearest state. ``prior_rows`` have a depletion prior."""
    time = observations.year - years[0] + observations.timing
    nearest = np.ceil(time - 0.5).astype(np.int64)
    order = np.argsort(nearest, kind="stable")
    bounds = np.searchsorted(nearest[order], np.arange(len(years) + 1))
    return {
        "anchor_order": order,
        "anchor_bounds": bounds,
        "anchor_distance": np.abs(time - nearest),
        "pinned": (np.arange(len(years)) <= np.append(nearest, prior_rows).max(initial=0)) * 1.0,
        "unanchored": (np.diff(bounds) == 0) * 1.0,
    }


def anchors(
    log_unfished: Array | None, p: Parameters, data: Mapping[str, Array]
) -> tuple[Array, Array]:
    """Anchor and spread by year, given each observation's expected log value at depletion 1."""
    precision = data["unanchored"] / _UNOBSERVED_SPREAD**2
    if log_unfished is None:
        return 0 * precision, xp.sqrt(1 / precision)

    def by_year(values: Array) -> Array:
        return xp.sums_between(values[data["anchor_order"]], data["anchor_bounds"])

    blur = data["anchor_distance"] * (p["sigma_process"] ** 2 + _YEARLY_CHANGE**2)
    weight = 1 / (total_sd(p["sigma_index"], data) ** 2 + blur)
    precision = precision + by_year(weight)
    anchor = by_year(weight * (xp.log(data["value"]) - log_unfished)) / precision
    return anchor, xp.sqrt(1 / precision)


def states(
    z: Array,
    anchor: Array,
    spread: Array,
    pinned: Array,
    dynamics: Dynamics,
    pressure: Array,
    p: Parameters,
) -> tuple[Array, Array]:
    """Log depletion by year, and the log Jacobian of the change from ``z``."""
    sigma = p["sigma_process"]
    gain = pinned * 2 / (1 + xp.sqrt(1 + (2 * _CAUTION * spread / sigma) ** 2))
    scale = gain * spread + (1 - pinned) * sigma
    shift = gain * anchor + scale * z

    def step(pressure: Array, kept: Array, shift: Array, states: Array, p: Parameters) -> Array:
        return kept * dynamics.through_year(states, pressure, p)[-1] + shift

    kept = 1 - gain
    first = kept[0] * xp.log(p["initial_depletion"]) + shift[0]
    history = xp.outer(np.ones(dynamics.lags[0]), first)
    curve, sequences = dynamics.curve_parameters(p), [pressure, kept[1:], shift[1:]]
    later = xp.scan(step, history, curve, sequences=sequences, lags=dynamics.lags)
    return xp.concatenate([history[:1], later]), xp.log(scale).sum(axis=0)
