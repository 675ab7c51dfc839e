"""Process error: the yearly deviation of log biomass from what the dynamics predict.

Deviations have median zero; there is no bias correction.
"""

from typing import Any, ClassVar

import numpy as np

from bayesfish import _densities
from bayesfish import math as xp
from bayesfish._component import Component
from bayesfish.math import Array, Parameters

__all__ = ["AR1", "LogNormal", "Process", "StudentT"]


class Process(Component):
    """Base of the process errors. A subclass gives the density and draws of its shocks."""

    kind = "process error"
    parameters: ClassVar[dict[str, Any]] = {"sigma_process": None}

    def shock_log_density(self, shock: Array) -> Array:
        """Log density of a unitless shock of scale 1."""
        return _densities.normal(shock)

    def draw_shocks(self, rng: np.random.Generator, size: Any) -> Array:
        """Independent shocks of scale 1."""
        return rng.standard_normal(size)

    def next_deviation(self, previous: Array, shock: Array, p: Parameters) -> Array:
        """The log-biomass deviation that follows ``previous``."""
        centre, scale = self._conditional(previous, p)
        return centre + scale * shock

    def _conditional(self, previous: Array, p: Parameters) -> tuple[Array, Array]:
        return 0.0, p["sigma_process"]

    def _deviations(self, shocks: Array, p: Parameters) -> Array:
        first = shocks[:1] * p["sigma_process"]
        later = xp.scan(
            lambda shock, states, p: self.next_deviation(states[0], shock, p),
            first,
            p,
            sequences=[shocks[1:]],
        )
        return xp.concatenate([first, later])

    def _log_density(self, deviations: Array, p: Parameters) -> Array:
        """Joint log density of a run of deviations, the first from the stationary state."""
        sigma = p["sigma_process"]
        centre, scale = self._conditional(deviations[:-1], p)
        first = self.shock_log_density(deviations[0] / sigma) - xp.log(sigma)
        later = self.shock_log_density((deviations[1:] - centre) / scale) - xp.log(scale)
        return first + later.sum(axis=0)


class LogNormal(Process):
    """Independent normal deviations of log biomass, with SD ``sigma_process``."""

    name = "lognormal"


class StudentT(Process):
    """Heavy-tailed deviations of log biomass with scale ``sigma_process``, for rare shocks.

    Parameters
    ----------
    nu : float
        Degrees of freedom, above 2.
    """

    name = "student-t"

    def __init__(self, nu: float = 4.0) -> None:
        self.nu = _densities.degrees_of_freedom(nu)

    def shock_log_density(self, shock: Array) -> Array:
        return _densities.student_t(shock, self.nu)

    def draw_shocks(self, rng: np.random.Generator, size: Any) -> Array:
        return rng.standard_t(self.nu, size)


class AR1(Process):
    """Runs of good and bad years: d[t] = rho·d[t−1] + noise, with marginal SD ``sigma_process``."""

    name = "ar1"
    parameters: ClassVar[dict[str, Any]] = {"sigma_process": None, "rho": None}

    def _conditional(self, previous: Array, p: Parameters) -> tuple[Array, Array]:
        return p["rho"] * previous, p["sigma_process"] * xp.sqrt(1 - p["rho"] ** 2)
