"""Beverton and Holt's closed forms, on arrays that broadcast. Equation numbers are Widodo's."""

from typing import Any, NamedTuple

import numpy as np

from bayesfish.errors import InputError
from bayesfish.math import Array

_U = (1, -3, 3, -1)


class Life(NamedTuple):
    W_inf: Array
    K: Array
    t0: Array
    M: Array
    t_r: Array
    t_c: Array
    t_max: Array


def reaching_capture(life: Life) -> Array:
    return np.exp(-life.M * (life.t_c - life.t_r))


def _years_lived(rate: Array, life: Life) -> Array:
    """The integral of exp(−rate·x) over the fished ages."""
    return -np.expm1(-rate * (life.t_max - life.t_c)) / rate


def _years_lived_slope(rate: Array, life: Life) -> Array:
    span = life.t_max - life.t_c
    at_the_end = np.where(np.isinf(span), 0.0, span) * np.exp(-rate * span)
    return (at_the_end - _years_lived(rate, life)) / rate


def _weighted(integral: Any, F: Array, life: Life) -> Array:
    """The cube of eq. 11 expands into four exponentials, each with a closed integral."""
    left_to_grow = np.exp(-life.K * (life.t_c - life.t0))
    terms = (
        u * left_to_grow**n * integral(F + life.M + n * life.K, life) for n, u in enumerate(_U)
    )
    return reaching_capture(life) * life.W_inf * sum(terms)


def numbers(F: Array, life: Life) -> Array:
    """Fish of fishable age alive at any time, per yearly recruit."""
    return reaching_capture(life) * _years_lived(F + life.M, life)


def biomass(F: Array, life: Life) -> Array:
    """Their weight. Times F it is the yield of eq. 13."""
    return _weighted(_years_lived, F, life)


def marginal_yield(F: Array, life: Life) -> Array:
    """The slope of yield per recruit against F."""
    return biomass(F, life) + F * _weighted(_years_lived_slope, F, life)


def relative_yield(E: Any, c: Any, M_over_K: Any) -> Any:
    """Beverton and Holt's unitless yield per recruit (Widodo's eq. 14), with no oldest age.

    Multiply it by W_inf·exp(−M(t0 − t_r)) for the yield per recruit. The arguments broadcast.

    Parameters
    ----------
    E : array_like
        The exploitation ratio F/(F + M), from 0 to 1.
    c : array_like
        Length at first capture over the asymptotic length, from 0 to 1.
    M_over_K : array_like
        Natural mortality over the growth coefficient.
    """
    E, c, ratio = (np.asarray(x, dtype=float) for x in (E, c, M_over_K))
    for name, share in (("E", E), ("c", c)):
        if not np.all((share >= 0) & (share <= 1)):
            raise InputError(f"{name} must lie between 0 and 1; got {share}.")
    if not np.all((ratio > 0) & np.isfinite(ratio)):
        raise InputError(f"M_over_K must be a finite number above 0; got {ratio}.")
    terms = (u * (1 - c) ** n / (1 + n * (1 - E) / ratio) for n, u in enumerate(_U))
    return E * (1 - c) ** ratio * sum(terms)
