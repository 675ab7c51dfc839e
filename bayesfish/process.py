"""Process error: the yearly deviation of log biomass from what the dynamics predict.

Deviations have median zero, with no bias correction, except for ``MeanOne``.
"""

from typing import Any, ClassVar

import numpy as np

from bayesfish import math as xp
from bayesfish.core import densities
from bayesfish.core.component import Component, with_parameters
from bayesfish.math import Array, Parameters

__all__ = ["AR1", "LogNormal", "MeanOne", "Process", "StudentT"]


class Process(Component):
    """Base of the process errors. A subclass gives the density and draws of its shocks.

    It may also give ``next_deviation``, which must be linear in the shock. ``parameters`` lists
    any of its own; ``shock_log_density`` and ``draw_shocks`` get them through a last argument
    ``p``, if they have one.
    """

    kind = "process error"
    parameters: ClassVar[dict[str, Any]] = {"sigma_process": None}

    def shock_log_density(self, shock: Array) -> Array:
        """Log density of a unitless shock of scale 1."""
        return densities.normal(shock)

    def draw_shocks(self, rng: np.random.Generator, size: Any) -> Array:
        """Independent shocks of scale 1."""
        return rng.standard_normal(size)

    def next_deviation(self, previous: Array, shock: Array, p: Parameters) -> Array:
        """The log-biomass deviation that follows ``previous``."""
        return p["sigma_process"] * shock

    def pymc_distribution(self) -> tuple[Any, ...]:
        # The name and arguments of PyMC's own distribution of these shocks.
        return ("Normal",)

    def random_shocks(self, rng: np.random.Generator, size: Any, p: Parameters) -> Array:
        return with_parameters(self.draw_shocks, p)(rng, size)

    def first_deviation(self, shock: Array, p: Parameters) -> Array:
        return p["sigma_process"] * shock

    def deviations_from(self, shocks: Array, p: Parameters) -> Array:
        def step(last: Parameters, now: Parameters) -> Parameters:
            return {"deviation": self.next_deviation(last["deviation"], now["unit shock"], now)}

        first = self.first_deviation(shocks[:1], p)
        own = {name: p[name] for name in ("sigma_process", *self.parameters)}
        later = xp.scan(step, {"deviation": first[0]}, own, {"unit shock": shocks[1:]})
        return xp.concatenate([first, later["deviation"]])

    def deviations_log_density(self, deviations: Array, p: Parameters) -> Array:
        # The inverse of `deviations_from`, so that the fit follows whatever draws the future.
        p = {name: p[name] for name in ("sigma_process", *self.parameters)}
        density, previous = with_parameters(self.shock_log_density, p), deviations[:-1]
        sigma, centre = self.first_deviation(1.0, p), self.next_deviation(previous, 0.0, p)
        scale = self.next_deviation(previous, 1.0, p) - centre
        first = density(deviations[0] / sigma) - xp.log(sigma)
        later = density((deviations[1:] - centre) / scale) - xp.log(scale)
        return first + later.sum(axis=0)


class LogNormal(Process):
    """Independent normal deviations of log biomass, with SD ``sigma_process``."""

    name = "lognormal"


class MeanOne(Process):
    """Normal deviations about −``sigma_process``²/2, which leave the mean biomass as it is.

    This is SPiCT's process error, and it brings SPiCT's formulas for stochastic reference points.
    """

    def next_deviation(self, previous: Array, shock: Array, p: Parameters) -> Array:
        return p["sigma_process"] * shock - p["sigma_process"] ** 2 / 2


class StudentT(Process):
    """Heavy-tailed deviations of log biomass with scale ``sigma_process``, for rare shocks.

    Parameters
    ----------
    nu : float
        Degrees of freedom, above 2.
    """

    name = "student-t"

    def __init__(self, nu: float = 4.0) -> None:
        self.nu = densities.degrees_of_freedom(nu)

    def shock_log_density(self, shock: Array) -> Array:
        return densities.student_t(shock, self.nu)

    def draw_shocks(self, rng: np.random.Generator, size: Any) -> Array:
        return rng.standard_t(self.nu, size)

    def pymc_distribution(self) -> tuple[Any, ...]:
        return "StudentT", self.nu


class AR1(Process):
    """Runs of good and bad years: d[t] = rho·d[t−1] + noise, with marginal SD ``sigma_process``."""

    name = "ar1"
    parameters: ClassVar[dict[str, Any]] = {"sigma_process": None, "rho": None}

    def next_deviation(self, previous: Array, shock: Array, p: Parameters) -> Array:
        return p["rho"] * previous + p["sigma_process"] * xp.sqrt(1 - p["rho"] ** 2) * shock
