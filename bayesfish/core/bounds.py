"""Between a bounded value and the whole real line, by the log or the logit."""

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array


def bounded(x: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The value, and the log of its slope by ``x``. An absent bound is ``None``."""
    if lower is None:
        return x, xp.zeros_like(x)
    if upper is None:
        return lower + xp.exp(x), x
    odds_against, width = xp.exp(-x), upper - lower
    return lower + width / (1 + odds_against), xp.log(width) - x - 2 * xp.log1p(odds_against)


def unbounded(value: np.ndarray, lower: Array, upper: Array) -> np.ndarray:
    """The inverse of ``bounded``."""
    if lower is None:
        return value
    return np.log(value - lower) - (0.0 if upper is None else np.log(upper - value))
