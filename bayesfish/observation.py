"""Observation error: how an index or a yield scatters about its expected value.

Every component takes the same unitless ``sd``, the root of se² + min_index_sd² + sigma_index²,
so one set of priors serves them all. Densities are those of the value itself, not of its log,
so predictive scores can be compared between components.
"""

from typing import Any, NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.core import densities
from bayesfish.core.component import Component, with_parameters
from bayesfish.math import Array, Parameters

__all__ = ["Additive", "ConstantCV", "LogNormal", "Observation", "StudentT"]


class Observation(Component):
    """Base of the observation errors. A subclass gives ``log_density`` and ``draw``.

    In both, ``log_expected`` is the log of the model's value for each observation, ``sd`` the
    unitless error, and ``typical`` the mean of the observation's series, in its own unit.
    An error with ``parameters`` of its own gives both methods a last argument ``p``, which holds
    their values by name.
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

    def pymc_distribution(self, log_expected: Array, sd: Array, typical: Array) -> Any:
        # The name and arguments of PyMC's own distribution with this density, if it has one.
        return None


class Prediction(NamedTuple):
    """The distribution of some observations."""

    error: Observation
    log_expected: Array
    sd: Array
    typical: Array
    p: Parameters

    def log_density(self, value: Array) -> Array:
        return with_parameters(self.error.log_density, self.p)(value, *self[1:4])

    def draw(self, rng: np.random.Generator) -> Array:
        return with_parameters(self.error.draw, self.p)(rng, *self[1:4])

    def declare(self, name: str, observed: Array, dims: str) -> None:
        """Add the observed variable to the open PyMC model."""
        from bayesfish.core.stacks import pymc as pm

        error, own = self.error, list(self.error.parameters)
        if not error.has_own_code() and (known := error.pymc_distribution(*self[1:4])):
            getattr(pm, known[0])(name, *known[1:], observed=observed, dims=dims)
            return

        def given(log_expected: Array, sd: Array, typical: Array, *values: Array) -> Prediction:
            return Prediction(error, log_expected, sd, typical, dict(zip(own, values, strict=True)))

        pm.CustomDist(
            name,
            *self[1:4],
            *(self.p[parameter] for parameter in own),
            logp=lambda value, *terms: given(*terms).log_density(value),
            random=lambda *terms, rng, size: given(*terms).draw(rng),
            observed=observed,
            dims=dims,
            class_name=type(error).__name__,
        )


class Observed(NamedTuple):
    """An observed variable of the PyMC model: its values, and what the model expects of them."""

    name: str
    dim: str
    values: Array
    prediction: Prediction


def _size(*arrays: Array) -> Any:
    return np.broadcast_shapes(*map(np.shape, arrays))


class _OnLogScale(Observation):
    def _density(self, z: Array) -> Array:
        return densities.normal(z)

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

    def pymc_distribution(self, log_expected: Array, sd: Array, typical: Array) -> Any:
        return "LogNormal", log_expected, sd


class StudentT(_OnLogScale):
    """log I = log Î + sd·t with t from Student's distribution, which discounts outliers.

    Parameters
    ----------
    nu : float
        Degrees of freedom, above 2.
    """

    name = "student-t"

    def __init__(self, nu: float = 4.0) -> None:
        self.nu = densities.degrees_of_freedom(nu)

    def _density(self, z: Array) -> Array:
        return densities.student_t(z, self.nu)

    def _noise(self, rng: np.random.Generator, size: Any) -> Array:
        return rng.standard_t(self.nu, size)


class _OnOwnScale(Observation):
    def _unit(self, expected: Array, typical: Array) -> Array:
        raise NotImplementedError

    def log_density(self, value: Array, log_expected: Array, sd: Array, typical: Array) -> Array:
        expected = xp.exp(log_expected)
        spread = sd * self._unit(expected, typical)
        return densities.normal((value - expected) / spread) - xp.log(spread)

    def draw(
        self, rng: np.random.Generator, log_expected: Array, sd: Array, typical: Array
    ) -> Array:
        expected = np.exp(log_expected)
        return rng.normal(expected, sd * self._unit(expected, typical))

    def pymc_distribution(self, log_expected: Array, sd: Array, typical: Array) -> Any:
        expected = xp.exp(log_expected)
        return "Normal", expected, sd * self._unit(expected, typical)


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
