"""The best fishing mortality and age at first capture, for many life histories at once."""

from collections.abc import Callable

import numpy as np

from bayesfish.age_structured.equations import weight_at_age
from bayesfish.math import Array
from bayesfish.per_recruit.equations import Life, biomass, marginal_yield

# In multiples of M. Beyond the last, a peak cannot be told from the curve's asymptote.
_LADDER = np.concatenate([[0], np.geomspace(1e-3, 1e4, 36)])
_HALVINGS = 44


def _bisect(is_below: Callable[[Array], Array], low: Array, high: Array) -> np.ndarray:
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


def F_at_slope(share: float, life: Life) -> np.ndarray:
    """The F at which marginal yield has fallen to a share of its first value; NaN if never.

    A share of 0 gives F_max, and 0.1 gives F_0.1.
    """
    level = share * marginal_yield(0.0, life)

    def is_below(F: Array) -> Array:
        return marginal_yield(F, life) > level

    low, high = np.zeros(np.shape(level)), np.full(np.shape(level), np.nan)
    for multiple in _LADDER:
        F, searching = multiple * life.M, np.isnan(high)
        below = is_below(F)
        low, high = np.where(searching & below, F, low), np.where(searching & ~below, F, high)
    return _bisect(is_below, low, high)


def critical_age(life: Life) -> np.ndarray:
    """The age at which an unfished cohort weighs most: growth there just makes up for deaths."""
    return np.clip(life.t0 + np.log1p(3 * life.K / life.M) / life.K, life.t_r, life.t_max)


def best_capture_age(F: Array, life: Life) -> np.ndarray:
    """The eumetric line: waiting pays while a fish weighs less than it would go on to yield."""

    def is_below(age: Array) -> Array:
        later = F * biomass(F, life._replace(t_r=age, t_c=age))
        return weight_at_age(age, life.W_inf, life.K, life.t0) < later

    return _bisect(is_below, np.maximum(life.t_r, life.t0), critical_age(life))
