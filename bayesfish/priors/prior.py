"""One prior, and the unbounded scale on which it is sampled."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.errors import InputError
from bayesfish.math import Array
from bayesfish.priors.families import FAMILIES, FIXED, FLAT, FLAT_IN_LOG, soft_bounds

_FAR = 700.0  # A log bound that no double can pass.


class Form(NamedTuple):
    """The part of a prior that shapes compiled code. Its numbers arrive as data."""

    family: str
    capped: bool
    soft: bool
    on_variance: bool

    def value(self, raw: Array, numbers: Array) -> Array:
        """The parameter, from its unbounded coordinate."""
        if self.family == FIXED:
            return numbers[0] * numbers[5]
        return numbers[0] * self._unscaled(raw, numbers)

    def _unscaled(self, raw: Array, numbers: Array) -> Array:
        lower, upper = numbers[1], numbers[2]
        return lower + ((upper - lower) / (1 + xp.exp(-raw)) if self.capped else xp.exp(raw))

    def raw(self, value: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """The inverse of ``value``."""
        x = value / numbers[0]
        return np.log(x - numbers[1]) - (np.log(numbers[2] - x) if self.capped else 0.0)

    def log_density(self, raw: Array, numbers: Array) -> Array:
        """Log density of the unbounded coordinate, up to a constant."""
        x = self._unscaled(raw, numbers)
        family = FAMILIES[self.family]
        parameters = [numbers[5 + i] for i in range(len(family.parameters))]
        if self.on_variance:
            density = family.kernel(x**2, *parameters) + xp.log(x)
        else:
            density = family.kernel(x, *parameters)
        if self.soft:
            density = density + soft_bounds(xp.log(x), numbers[3], numbers[4])
        return density + (raw - 2 * xp.log1p(xp.exp(raw)) if self.capped else raw)

    def quantile(self, probability: Array, numbers: np.ndarray) -> np.ndarray:
        """Quantiles of the unbounded coordinate, by integrating its density on a grid."""
        raw = np.linspace(-100, 100, 2001)
        for zoom in (True, True, False):
            with np.errstate(all="ignore"):
                density = np.nan_to_num(self.log_density(raw, numbers), nan=-np.inf)
            density -= density.max()
            if zoom:
                inside = np.flatnonzero(density > -20)
                ends = np.clip([inside[0] - 1, inside[-1] + 1], 0, len(raw) - 1)
                raw = np.linspace(raw[ends[0]], raw[ends[1]], len(raw))
        height = np.exp(density)
        mass = np.concatenate([[0], np.cumsum(height[1:] + height[:-1])])
        return np.asarray(np.interp(probability, mass / mass[-1], raw))


@dataclass(frozen=True)
class Prior:
    """One parameter's prior. Make one with ``Prior.parse``.

    Attributes
    ----------
    family : str
        A PyMC distribution's name, ``"fixed"``, ``"flat"`` or ``"flat in log"``.
    parameters : tuple of float
        The family's parameters, in PyMC's order.
    lower, upper, soft_lower, soft_upper : float or None
        Bounds, in the parameter's units.
    on_variance : bool
        The family describes the square of the parameter.
    relative_to : str or None
        ``"max_catch"`` or ``"max_cpue"`` when the numbers are multiples of that.
    note : str
        The reasoning behind it.
    """

    family: str
    parameters: tuple[float, ...] = ()
    lower: float | None = None
    upper: float | None = None
    soft_lower: float | None = None
    soft_upper: float | None = None
    on_variance: bool = False
    relative_to: str | None = None
    note: str = field(default="", compare=False)

    @staticmethod
    def parse(spec: Any) -> "Prior":
        """Read a prior as it is written in a priors file.

        Parameters
        ----------
        spec : number, pair, mapping or PyMC distribution
            A fixed value, a 95% range, a table such as ``{"median": 0.2, "cv": 0.5}``, or
            for instance ``pm.Gamma.dist(2, 4)``.
        """
        from bayesfish.priors.syntax import parse

        return parse(spec)

    def quantile(self, probability: Any) -> np.ndarray:
        """Quantiles in the parameter's units (or in multiples of ``relative_to``)."""
        if self.is_fixed:
            return np.full(np.shape(probability), self.parameters[0])
        if not self.is_proper:
            raise InputError("a flat prior without both bounds has no quantiles or draws.")
        return self._form.value(self._form.quantile(probability, self._numbers()), self._numbers())

    def sample(self, rng: np.random.Generator, size: Any) -> np.ndarray:
        """Independent draws, in the same units as ``quantile``."""
        return self.quantile(rng.random(size))

    @property
    def is_fixed(self) -> bool:
        """Whether the parameter is a known constant."""
        return self.family == FIXED

    @property
    def is_proper(self) -> bool:
        """Whether the density has a finite integral."""
        if self.family not in (FLAT, FLAT_IN_LOG):
            return True
        has_top = self.upper is not None or self.soft_upper is not None
        return has_top and (self.family == FLAT or bool(self.lower or self.soft_lower))

    @cached_property
    def _limits(self) -> tuple[float, float]:
        low, high = FAMILIES[self.family].support
        lower = max(low, 0.0 if self.lower is None else self.lower)
        return lower, min(high, math.inf if self.upper is None else self.upper)

    @cached_property
    def _form(self) -> Form:
        soft = self.soft_lower is not None or self.soft_upper is not None
        return Form(self.family, math.isfinite(self._limits[1]), soft, self.on_variance)

    def _numbers(self, scale: float = 1.0) -> np.ndarray:
        lower, upper = self._limits
        return np.array(
            [
                scale,
                lower,
                upper if math.isfinite(upper) else 0.0,
                math.log(self.soft_lower) if self.soft_lower else -_FAR,
                math.log(self.soft_upper) if self.soft_upper else _FAR,
                *self.parameters,
            ]
        )

    def _within(self, low: float, high: float) -> "Prior":
        """This prior on a parameter that can only lie strictly between ``low`` and ``high``."""
        span = f"above {low:g}" if math.isinf(high) else f"between {low:g} and {high:g}"
        if self.is_fixed:
            if not low < self.parameters[0] < high:
                raise InputError(f"it must lie {span}, but is fixed at {self.parameters[0]:g}.")
            return self
        lower = low if self.lower is None else max(low, self.lower)
        upper = high if self.upper is None else min(high, self.upper)
        bounded = replace(self, lower=lower or None, upper=upper if math.isfinite(upper) else None)
        located = self.family in ("Normal", "StudentT", "LogNormal") and not self.on_variance
        if located:
            mu, sigma = self.parameters[-2:]
            ends = np.array([mu - 4 * sigma, mu + 4 * sigma])
            ends = np.exp(np.clip(ends, -_FAR, _FAR)) if self.family == "LogNormal" else ends
        if bounded._limits[0] >= bounded._limits[1] or (
            located and (ends[1] <= lower or ends[0] >= upper)
        ):
            raise InputError(f"{self} leaves no room: it must lie {span} and within its bounds.")
        return bounded

    def _to_spec(self) -> dict[str, Any]:
        """The table that ``parse`` reads back to this prior."""
        spec: dict[str, Any]
        if self.is_fixed:
            spec = {"fixed": self.parameters[0]}
        elif self.family in (FLAT, FLAT_IN_LOG):
            spec = {"flat": "linear" if self.family == FLAT else "log"}
        else:
            names = FAMILIES[self.family].parameters
            spec = {"distribution": self.family, **dict(zip(names, self.parameters, strict=True))}
        for key in ("lower", "upper", "soft_lower", "soft_upper", "relative_to"):
            if getattr(self, key) is not None:
                spec[key] = getattr(self, key)
        if self.on_variance:
            spec["on"] = "variance"
        return spec | ({"note": self.note} if self.note else {})

    def __str__(self) -> str:
        if self.is_fixed:
            text = f"fixed at {self.parameters[0]:g}"
        elif self.family == "LogNormal":
            mu, sigma = self.parameters
            text = f"lognormal, median {math.exp(mu):.4g}, log-SD {sigma:.3g}"
        elif self.parameters:
            named = zip(FAMILIES[self.family].parameters, self.parameters, strict=True)
            text = f"{self.family}({', '.join(f'{key}={value:.4g}' for key, value in named)})"
        else:
            text = self.family
        bounds = {
            "above": self.lower,
            "below": self.upper,
            "softly above": self.soft_lower,
            "softly below": self.soft_upper,
        }
        parts = [text + (" on the variance" if self.on_variance else "")]
        parts += [f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None]
        parts += [f"in multiples of the largest {self.relative_to[4:]}"] if self.relative_to else []
        return ", ".join(parts)
