"""Observation error: how an index or a yield scatters about its expected value.

Every component takes the same unitless ``sd``, the root of se² + min_index_sd² + sigma_index²,
so one set of priors serves them all. Densities are those of the value itself, not of its log,
so predictive scores can be compared between components.
"""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.core import densities
from bayesfish.core.component import Component, with_parameters
from bayesfish.math import Array, Parameters

__all__ = ["AR1", "Additive", "ConstantCV", "LogNormal", "Observation", "StudentT"]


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
    gap: Array = 0.0
    """Years since the observation before, or 0 for the first of a series."""

    def given_earlier(self, value: Array) -> "Prediction":
        """Each observation's distribution, once the earlier values of its series are known."""
        return self.error.given_earlier(self, value) if isinstance(self.error, AR1) else self

    def log_density(self, value: Array) -> Array:
        each = self.given_earlier(value)
        return with_parameters(each.error.log_density, self.p)(value, *each[1:4])

    def draw(self, rng: np.random.Generator) -> Array:
        if isinstance(self.error, AR1):
            return self.error.draw_series(rng, self)
        return with_parameters(self.error.draw, self.p)(rng, *self[1:4])

    def declare(self, name: str, observed: Array, dims: str) -> None:
        """Add the observed variable to the open PyMC model."""
        from bayesfish.core.stacks import pymc as pm

        error, own = self.error, list(self.error.parameters)
        if not error.has_own_code() and (known := error.pymc_distribution(*self[1:4])):
            getattr(pm, known[0])(name, *known[1:], observed=observed, dims=dims)
            return

        def given(mean: Array, sd: Array, typical: Array, gap: Array, *values: Array) -> Prediction:
            if isinstance(error, AR1):  # PyMC repeats its parameters for every observation.
                values = tuple(x[0] if x.ndim else x for x in values)
            return Prediction(error, mean, sd, typical, dict(zip(own, values, strict=True)), gap)

        pm.CustomDist(
            name,
            *self[1:4],
            self.gap,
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


class LastingError(NamedTuple):
    """What a series' values so far say of the autocorrelated part of its log error."""

    mean: Array
    variance: Array

    def after(self, residual: Array, sd: Array) -> "LastingError":
        """Once one more log residual is seen, whose independent part has this SD."""
        gain = self.variance / (self.variance + sd**2)
        return LastingError(self.mean + gain * (residual - self.mean), (1 - gain) * self.variance)


class AR1(Observation):
    """log I = log Î + a + sd·z, where a is autocorrelated: an index can be high or low for years.

    Each series has its own a, with SD ``sigma_index_ar`` and a correlation of ``rho_index`` from
    one year to the next. A Kalman filter integrates it out, so each value's density is conditional
    on the earlier values of its series.

    Parameters
    ----------
    nu : float, optional
        Give each value Student's t error about its forecast, with these degrees of freedom.
    """

    name = "ar1"
    parameters: ClassVar[dict[str, Any]] = {
        "sigma_index_ar": {"median": 0.25, "log_sd": 0.5},
        "rho_index": 0.8,
    }

    def __init__(self, nu: float | None = None) -> None:
        self.nu = None if nu is None else densities.degrees_of_freedom(nu)

    @property
    def _sigma_and_rho(self) -> tuple[str, str]:
        return "sigma_index_ar", "rho_index"

    @property
    def _about_forecast(self) -> _OnLogScale:
        return LogNormal() if self.nu is None else StudentT(self.nu)

    def later(self, known: LastingError, gap: Array, p: Parameters) -> LastingError:
        """``gap`` years on. At a gap of 0 a new series starts, and nothing is known."""
        sigma, rho = (p[name] for name in self._sigma_and_rho)
        correlation = xp.where(gap > 0, rho**gap, 0.0)
        renewed = (1 - correlation**2) * sigma**2
        return LastingError(correlation * known.mean, correlation**2 * known.variance + renewed)

    def forecast(self, prediction: Prediction, lasting: LastingError) -> Prediction:
        return prediction._replace(
            error=self._about_forecast,
            log_expected=prediction.log_expected + lasting.mean,
            sd=xp.sqrt(prediction.sd**2 + lasting.variance),
        )

    def given_earlier(self, prediction: Prediction, value: Array) -> Prediction:
        residual = xp.log(value) - prediction.log_expected
        return self.forecast(prediction, self._filtered(prediction, residual=residual))

    def draw_series(self, rng: np.random.Generator, prediction: Prediction) -> Array:
        size = _size(prediction.log_expected, prediction.sd)
        noise = self._about_forecast._noise(rng, size)
        each = self.forecast(prediction, self._filtered(prediction, noise=noise))
        return np.exp(each.log_expected + each.sd * noise)

    def _filtered(self, prediction: Prediction, **given: Array) -> LastingError:
        """Before each observation, given either the log residuals or their standard noise."""

        def step(last: Parameters, now: Parameters) -> Parameters:
            before = self.later(LastingError(**last), now["gap"], now)
            if "noise" in now:
                residual = before.mean + xp.sqrt(before.variance + now["sd"] ** 2) * now["noise"]
            else:
                residual = now["residual"]
            known = before.after(residual, now["sd"])._asdict()
            return known | {"mean before": before.mean, "variance before": before.variance}

        own = {name: prediction.p[name] for name in self.parameters}
        nothing = dict.fromkeys(LastingError._fields, xp.zeros_like(own[self._sigma_and_rho[0]]))
        rows = given | {"gap": prediction.gap, "sd": prediction.sd}
        found = xp.scan(step, nothing, own, rows, outputs=["mean before", "variance before"])
        return LastingError(found["mean before"], found["variance before"])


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
