"""Standardised densities shared by the process and observation errors."""

import math

from bayesfish import math as xp
from bayesfish.errors import InputError
from bayesfish.math import Array


def normal(z: Array) -> Array:
    return -0.5 * z**2 - 0.5 * math.log(2 * math.pi)


def student_t(z: Array, nu: float) -> Array:
    constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(nu * math.pi)
    return constant - (nu + 1) / 2 * xp.log1p(z**2 / nu)


def degrees_of_freedom(nu: float) -> float:
    if not 2 < nu < math.inf:
        raise InputError(f"nu must be finite and above 2, for the variance to exist; got {nu}.")
    return float(nu)
