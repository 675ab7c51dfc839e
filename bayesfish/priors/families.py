"""The families a prior can come from, under PyMC's names and parameters."""

import math
from collections.abc import Callable
from typing import NamedTuple

from bayesfish import math as xp
from bayesfish.math import Array


class Family(NamedTuple):
    parameters: tuple[str, ...]
    in_scipy: str = ""
    scipy_arguments: Callable[..., tuple[float, ...]] = lambda *parameters: parameters
    """SciPy's shapes, location and scale, from the parameters in order."""
    support: tuple[float, float] = (0.0, math.inf)


_REAL = (-math.inf, math.inf)
FIXED, FLAT, FLAT_IN_LOG = "fixed", "flat", "flat in log"

FAMILIES = {
    FIXED: Family(("value",), support=_REAL),
    FLAT: Family((), support=_REAL),
    FLAT_IN_LOG: Family(()),
    "LogNormal": Family(("mu", "sigma"), "lognorm", lambda mu, sigma: (sigma, 0, math.exp(mu))),
    "Normal": Family(("mu", "sigma"), "norm", support=_REAL),
    "HalfNormal": Family(("sigma",), "halfnorm", lambda sigma: (0, sigma)),
    "StudentT": Family(("nu", "mu", "sigma"), "t", support=_REAL),
    "HalfCauchy": Family(("beta",), "halfcauchy", lambda beta: (0, beta)),
    "Exponential": Family(("lam",), "expon", lambda lam: (0, 1 / lam)),
    "Gamma": Family(("alpha", "beta"), "gamma", lambda alpha, beta: (alpha, 0, 1 / beta)),
    "InverseGamma": Family(("alpha", "beta"), "invgamma", lambda alpha, beta: (alpha, 0, beta)),
    "Weibull": Family(("alpha", "beta"), "weibull_min", lambda alpha, beta: (alpha, 0, beta)),
    "Beta": Family(("alpha", "beta"), "beta", support=(0.0, 1.0)),
}
DISTRIBUTIONS = [name for name in FAMILIES if name[0].isupper()] + ["Uniform", "TruncatedNormal"]


def soft_bounds(log_x: Array, log_lower: Array, log_upper: Array) -> Array:
    """JABBA's penalty of −500·d² for a log distance d outside the bounds."""
    outside = xp.maximum(log_lower - log_x, 0.0) + xp.maximum(log_x - log_upper, 0.0)
    return -500 * outside**2
