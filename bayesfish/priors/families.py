"""The families a prior can come from, under PyMC's names and parameters."""

import math
from collections.abc import Callable
from typing import NamedTuple

from bayesfish import math as xp
from bayesfish.math import Array


class Family(NamedTuple):
    parameters: tuple[str, ...]
    kernel: Callable[..., Array]
    """Log density of x up to a constant, given the parameters in order."""
    support: tuple[float, float] = (0.0, math.inf)


_REAL = (-math.inf, math.inf)
FIXED, FLAT, FLAT_IN_LOG = "fixed", "flat", "flat in log"

FAMILIES = {
    FIXED: Family(("value",), lambda x, value: 0 * x, _REAL),
    FLAT: Family((), lambda x: 0 * x, _REAL),
    FLAT_IN_LOG: Family((), lambda x: -xp.log(x)),
    "LogNormal": Family(
        ("mu", "sigma"), lambda x, mu, sigma: -0.5 * ((xp.log(x) - mu) / sigma) ** 2 - xp.log(x)
    ),
    "Normal": Family(("mu", "sigma"), lambda x, mu, sigma: -0.5 * ((x - mu) / sigma) ** 2, _REAL),
    "HalfNormal": Family(("sigma",), lambda x, sigma: -0.5 * (x / sigma) ** 2),
    "StudentT": Family(
        ("nu", "mu", "sigma"),
        lambda x, nu, mu, sigma: -(nu + 1) / 2 * xp.log1p(((x - mu) / sigma) ** 2 / nu),
        _REAL,
    ),
    "HalfCauchy": Family(("beta",), lambda x, beta: -xp.log1p((x / beta) ** 2)),
    "Exponential": Family(("lam",), lambda x, lam: -lam * x),
    "Gamma": Family(("alpha", "beta"), lambda x, alpha, beta: (alpha - 1) * xp.log(x) - beta * x),
    "InverseGamma": Family(
        ("alpha", "beta"), lambda x, alpha, beta: -(alpha + 1) * xp.log(x) - beta / x
    ),
    "Weibull": Family(
        ("alpha", "beta"), lambda x, alpha, beta: (alpha - 1) * xp.log(x) - (x / beta) ** alpha
    ),
    "Beta": Family(
        ("alpha", "beta"),
        lambda x, alpha, beta: (alpha - 1) * xp.log(x) + (beta - 1) * xp.log1p(-x),
        (0.0, 1.0),
    ),
}
DISTRIBUTIONS = [name for name in FAMILIES if name[0].isupper()] + ["Uniform", "TruncatedNormal"]


def soft_bounds(log_x: Array, log_lower: Array, log_upper: Array) -> Array:
    """JABBA's penalty of −500·d² for a log distance d outside the bounds."""
    outside = xp.maximum(log_lower - log_x, 0.0) + xp.maximum(log_x - log_upper, 0.0)
    return -500 * outside**2
