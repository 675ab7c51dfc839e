"""Each year's step, made linear about a path that fits the indices.

Any approximation would leave the posterior as it is; a better one only speeds the sampler.
"""

from typing import NamedTuple

from bayesfish import math as xp
from bayesfish.dynamics import LOG_DEPLETION, States
from bayesfish.math import Array, Parameters
from bayesfish.model.transition import Transition
from bayesfish.production import Production

LOG_F, ONE = "log_F", "constant"
Line = dict[str, Array]
"""A linear function of offsets from the path, as each one's slope. ``ONE`` has the intercept."""
_NUDGE = 0.01


class LinearStep(NamedTuple):
    path: States
    """By year, the states that the smoother follows. Any others are left to the step."""
    depletion: Line
    """By year, the offset of log depletion, from those of the states."""
    following: dict[str, Line]
    """By fished year, the next offset of each state, from those of the states and of log F."""


def linear_step(
    transition: Transition, log_depletion: Array, amount: Array, p: Parameters
) -> LinearStep:
    """About this path of log depletion, and this catch or F in each year."""
    if not isinstance(curve := transition.dynamics, Production):
        return _by_differences(transition, log_depletion, amount, p)
    p, start = transition.in_all_years(p), log_depletion[:-1]
    change = log_depletion[1:] - start
    growth = curve.per_capita_growth(start, p)
    growth_slope = (curve.per_capita_growth(start + _NUDGE, p) - growth) / _NUDGE
    # In continuous time, the offset x follows dx/dt = growth − F + slope · x.
    if transition.fishing.amount_is == "F":
        slope = xp.minimum(growth_slope, 1.0)
        carried_over = 1 / (1 + slope * (slope / 12 - 0.5))  # Close to exprel, and quicker.
        line = {
            LOG_DEPLETION: 1 + slope * carried_over,
            LOG_F: -amount * carried_over,
            ONE: (growth - amount) * carried_over - change,
        }
    elif transition.grid.steps > 1:
        F = amount / p["K"] / xp.exp(start)
        slope = xp.minimum(growth_slope + F, 30.0)
        line = {LOG_DEPLETION: xp.exp(slope), ONE: (growth - F) * xp.exprel(slope) - change}
    else:
        # With the catch on the side of the year's end, no catch is too large to take.
        grown = xp.positive(1 + growth)
        before_catch = 1 + amount / p["K"] / xp.exp(log_depletion[1:])
        line = {
            LOG_DEPLETION: before_catch * (1 + growth_slope / grown),
            ONE: before_catch * (xp.log(grown / before_catch) - change),
        }
    ones = xp.zeros_like(log_depletion) + 1
    return LinearStep({LOG_DEPLETION: log_depletion}, {LOG_DEPLETION: ones}, {LOG_DEPLETION: line})


def _by_differences(
    transition: Transition, log_depletion: Array, F: Array, p: Parameters
) -> LinearStep:
    """In each year, about the states with which the dynamics would start at that depletion."""
    dynamics, zeros = transition.dynamics, xp.zeros_like(log_depletion)
    typical = transition.in_first_year(p)
    known = dynamics.initial(typical | {"initial_depletion": xp.exp(log_depletion)})
    path = {x.name: known[x.starts_as or x.name] + zeros for x in dynamics.states}

    def nudged(name: str) -> States:
        return {key: x + _NUDGE * (key == name) for key, x in path.items()}

    def year_end(name: str) -> States:
        start = {key: x[:-1] for key, x in nudged(name).items()}
        return transition.year_end(start, F * (1 + _NUDGE * (name == LOG_F)), p)

    depletion = {
        name: (dynamics.observables(nudged(name), typical)[LOG_DEPLETION] - log_depletion) / _NUDGE
        for name in path
    }
    ends = year_end(ONE)
    following: dict[str, Line] = {name: {ONE: ends[name] - x[1:]} for name, x in path.items()}
    for cause in [*path, LOG_F]:
        for name, end in year_end(cause).items():
            following[name][cause] = (end - ends[name]) / _NUDGE
    return LinearStep(path, depletion, following)
