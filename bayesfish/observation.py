"""Observation error: how an index or a yield scatters about its expected value.

Every component takes the same unitless ``sd``, the root of se² + min_index_sd² + sigma_index²,
so one set of priors serves them all. Densities are those of the value itself, not of its log,
so predictive scores can be compared between components.
"""

from typing import Any

import numpy as np

from bayesfish import _densities
from bayesfish import math as xp
from bayesfish._component import Component
from bayesfish.math import Array

__all__ = ["Additive", "ConstantCV", "LogNormal", "Observation", "StudentT"]


class Observation(Component):
    """Base of the observation errors. A subclass gives ``log_density`` and ``draw``.

    In both, ``log_expected`` is the log of the model's value for each observation, ``sd`` the
    unitless error, and ``typical`` the mean of the observation's series, in its own unit.
    """

    kind = "observation error"

    def log_density(self, value: Array, log_expected: Array, sd: Array, typical: Array) -> Array:
        """Log density of each observed ``value``. Write it with ``bayesfish.math``."""
        raise NotImplementedError(f"{type(self).__name__} must define log_density")

    def draw(
        self, rng: np.random.Generator, log_expected: Array, sd: Array, typical: Array
    ) -> Array:
        """One simulated value for each element of ``log_expected``."""
        raise NotImplementedError(f"{type(self).__name__} must define draw")


def _size(*arrays: Array) -> Any:
    return np.broadcast_shapes(*map(np.shape, arrays))


class _OnLogScale(Observation):
    def _density(self, z: Array) -> Array:
        return _densities.normal(z)

    def _noise(self, rng: np.random.Generator, size: Any) -> Array:
        return rng.standard_normal(size)

    def log_density(self, value: Array, log_expected: Array, sd: Array, typical: Array) -> Array:
        log_value = xp.log(value)
        return self._density((log_value - log_expected) / sd) - xp.log(sd) - log_value

    def draw(
        self, rng: np.random.Generator, log_expected: Array, sd: Array, typical: Array
    ) -> Array:
        return np.exp(log_expected + sd * self._noise(rng, _size(log_expected, sd)))


class LogNormal(_OnLogScale):
    """log I = log Î + sd·z with z standard normal."""

    name = "lognormal"


class StudentT(_OnLogScale):
    """log I = log Î + sd·t with t from Student's distribution, which discounts outliers.

    Parameters
    ----------
    nu : float
        Degrees of freedom, above 2.
    """

    name = "student-t"

    def __init__(self, nu: float = 4.0) -> None:
        self.nu = _densities.degrees_of_freedom(nu)

    def _density(self, z: Array) -> Array:
        return _densities.student_t(z, self.nu)

    def _noise(self, rng: np.random.Generator, size: Any) -> Array:
        return rng.standard_t(self.nu, size)


class _OnOwnScale(Observation):
    def _unit(self, expected: Array, typical: Array) -> Array:
        raise NotImplementedError

    def log_density(self, value: Array, log_expected: Array, sd: Array, typical: Array) -> Array:
        expected = xp.exp(log_expected)
        spread = sd * self._unit(expected, typical)
        return _densities.normal((value - expected) / spread) - xp.log(spread)

    def draw(
        self, rng: np.random.Generator, log_expected: Array, sd: Array, typical: Array
    ) -> Array:
        expected = np.exp(log_expected)
        return rng.normal(expected, sd * self._unit(expected, typical))


class ConstantCV(_OnOwnScale):
    """I = Î·(1 + sd·z) with z standard normal (Fox 1975, eq. 28)."""

    name = "constant-cv"

    def _unit(self, expected: Array, typical: Array) -> Array:
        return expected


class Additive(_OnOwnScale):
    """I = Î + sd·Ī·z, where Ī is the series' mean: the error of unweighted least squares."""

    name = "additive"

    def _unit(self, expected: Array, typical: Array) -> Array:
        return typical
