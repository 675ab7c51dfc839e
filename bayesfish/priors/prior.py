"""One prior."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayesfish.core.bounds import bounded, unbounded
from bayesfish.errors import InputError
from bayesfish.priors import syntax
from bayesfish.priors.families import FAMILIES, FIXED, FLAT, FLAT_IN_LOG, soft_bounds

_FAR = 700.0  # A log bound that no double can pass.
_BOUNDS = ("lower", "upper", "soft_lower", "soft_upper")
_LARGEST = 1e86  # A very vague prior's quantiles overflow.
_SCALES = {"max_catch": "largest catch", "mean_catch": "mean catch", "max_cpue": "largest cpue"}


def early_catch(catch: np.ndarray) -> float:
    """The first three catches' mean over the largest: near 0 if the fishery was just starting."""
    return float(catch[:3].mean() / catch.max())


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
        ``"max_catch"``, ``"mean_catch"`` or ``"max_cpue"`` when the numbers are multiples of that.
    note : str
        The reasoning behind it.
    early_catch_slope : float
        A lognormal's log median rises by this times the first three catches' mean over the
        largest catch.
    on_log : bool
        The family describes the log of the parameter.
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
    early_catch_slope: float = 0.0
    on_log: bool = False

    @staticmethod
    def parse(spec: Any) -> "Prior":
        """Read a prior as it is written in a priors file.

        Parameters
        ----------
        spec : number, pair, mapping or PyMC distribution
            A fixed value, a 95% range, a table such as ``{"median": 0.2, "cv": 0.5}``, or
            for instance ``pm.Gamma.dist(2, 4)``. ``False`` is no prior: flat in the log.
        """
        return spec if isinstance(spec, Prior) else Prior(**syntax.parse(spec))

    def quantile(self, probability: Any) -> np.ndarray:
        """Quantiles in the parameter's units (or in multiples of ``relative_to``)."""
        if self.is_fixed:
            return np.full(np.shape(probability), self.parameters[0])
        if not self.is_proper:
            raise InputError("a flat prior without both bounds has no quantiles or draws.")
        probability = np.asarray(probability, dtype=float)
        if self.on_log:
            return np.exp(np.minimum(replace(self, on_log=False).quantile(probability), _FAR))
        if self.is_soft:
            return self._quantile_by_grid(probability)
        power = 2 if self.on_variance else 1
        lower, upper = (limit**power for limit in self.limits)
        if self.family == FLAT:
            x = lower + probability * (upper - lower)
        elif self.family == FLAT_IN_LOG:
            x = lower * (upper / lower) ** probability
        else:
            family, arguments = self._in_scipy()
            # Far out in the upper tail, only the survival function has any digits left.
            is_high = family.cdf(lower, *arguments) > 0.5
            share, inverse = (family.sf, family.isf) if is_high else (family.cdf, family.ppf)
            first, last = share([lower, upper], *arguments)
            with np.errstate(over="ignore", divide="ignore"):
                x = inverse(first + probability * (last - first), *arguments)
        return np.asarray(np.clip(x, max(lower, -_LARGEST), min(upper, _LARGEST)) ** (1 / power))

    def _in_scipy(self) -> tuple[Any, tuple[float, ...]]:
        from scipy import stats

        family = FAMILIES[self.family]
        return getattr(stats, family.in_scipy), family.scipy_arguments(*self.parameters)

    def _quantile_by_grid(self, probability: np.ndarray) -> np.ndarray:
        """SciPy has no distribution with soft bounds, so its density is integrated."""
        x = np.linspace(-100, 100, 2001)
        for zoom in (True, True, False):
            with np.errstate(all="ignore"):
                density = self.log_density(bounded(x, *self._finite_limits())[0])
            density = np.where(np.isfinite(density), density, -np.inf)
            density -= density.max()
            if zoom:
                inside = np.flatnonzero(density > -20)
                ends = np.clip([inside[0] - 1, inside[-1] + 1], 0, len(x) - 1)
                x = np.linspace(x[ends[0]], x[ends[1]], len(x))
        height = np.exp(density)
        mass = np.concatenate([[0], np.cumsum(height[1:] + height[:-1])])
        found = np.interp(probability, mass / mass[-1], x)
        return np.asarray(bounded(found, *self._finite_limits())[0])

    def log_density(self, value: np.ndarray) -> np.ndarray:
        # Of the log or logit of the value, up to a constant: what power scaling needs.
        if self.on_log:
            family, arguments = self._in_scipy()
            return family.logpdf(np.log(value), *arguments)
        limits = self._finite_limits()
        _, density = bounded(unbounded(value, *limits), *limits)
        if self.family == FLAT_IN_LOG:
            return density - np.log(value) + self._softness(value)
        if self.family != FLAT:
            family, arguments = self._in_scipy()
            density = density + family.logpdf(value**2 if self.on_variance else value, *arguments)
        return density + (np.log(value) if self.on_variance else 0.0) + self._softness(value)

    def _softness(self, value: np.ndarray) -> Any:
        return soft_bounds(np.log(value), *self.log_soft_limits) if self.is_soft else 0.0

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

    @property
    def is_soft(self) -> bool:
        return self.soft_lower is not None or self.soft_upper is not None

    @property
    def log_soft_limits(self) -> tuple[float, float]:
        lower = math.log(self.soft_lower) if self.soft_lower else -_FAR
        return lower, math.log(self.soft_upper) if self.soft_upper else _FAR

    @property
    def limits(self) -> tuple[float, float]:
        low, high = FAMILIES[self.family].support
        lower = max(low, 0.0 if self.lower is None else self.lower)
        upper = min(high, math.inf if self.upper is None else self.upper)
        # A factor of e beyond a soft bound, the density has fallen by exp(500).
        if self.family in (FLAT, FLAT_IN_LOG) and self.soft_upper:
            upper = min(upper, max(self.soft_upper, lower) * math.e)
        if self.family == FLAT_IN_LOG and self.soft_lower:
            lower = max(lower, min(self.soft_lower, upper) / math.e)
        if self.family == "Normal" and math.isinf(upper):
            mu, sigma = self.parameters
            lower = -math.inf if lower < min(mu - 50 * sigma, 0) else lower
        return lower, upper

    def _finite_limits(self) -> list[float | None]:
        return [limit if math.isfinite(limit) else None for limit in self.limits]

    def in_units(self, scale: float) -> "Prior":
        # Only these families keep their form; the others stay in multiples of `relative_to`.
        if not self.relative_to or self.family not in ("LogNormal", FIXED, FLAT, FLAT_IN_LOG):
            return self
        changes: dict[str, Any] = {key: (x := getattr(self, key)) and x * scale for key in _BOUNDS}
        if self.family == "LogNormal":
            changes["parameters"] = self.parameters[0] + math.log(scale), self.parameters[1]
        elif self.is_fixed:
            changes["parameters"] = (self.parameters[0] * scale,)
        return replace(self, relative_to=None, **changes)

    def for_catch(self, catch: np.ndarray) -> "Prior":
        if not self.early_catch_slope:
            return self
        mu, sigma = self.parameters
        mu += self.early_catch_slope * early_catch(catch)
        return replace(self, parameters=(mu, sigma), early_catch_slope=0.0)

    def within(self, low: float, high: float) -> "Prior":
        """This prior on a parameter that can only lie strictly between ``low`` and ``high``."""
        span = f"above {low:g}" if math.isinf(high) else f"between {low:g} and {high:g}"
        if self.is_fixed:
            if not low < self.parameters[0] < high:
                raise InputError(f"it must lie {span}, but is fixed at {self.parameters[0]:g}.")
            return self
        lower = low if self.lower is None else max(low, self.lower)
        upper = high if self.upper is None else min(high, self.upper)
        cut = replace(self, lower=lower or None, upper=upper if math.isfinite(upper) else None)
        located = self.family in ("Normal", "StudentT", "LogNormal") and not self.on_variance
        if located:
            mu, sigma = self.parameters[-2:]
            ends = np.array([mu - 4 * sigma, mu + 4 * sigma])
            ends = np.exp(np.clip(ends, -_FAR, _FAR)) if self.family == "LogNormal" else ends
        if cut.limits[0] >= cut.limits[1] or (located and (ends[1] <= lower or ends[0] >= upper)):
            raise InputError(f"{self} leaves no room: it must lie {span} and within its bounds.")
        return cut

    def to_spec(self) -> dict[str, Any]:
        """The table that ``parse`` reads back to this prior."""
        spec: dict[str, Any]
        if self.is_fixed:
            spec = {"fixed": self.parameters[0]}
        elif self.family in (FLAT, FLAT_IN_LOG):
            spec = {"flat": "linear" if self.family == FLAT else "log"}
        else:
            names = FAMILIES[self.family].parameters
            spec = {"distribution": self.family, **dict(zip(names, self.parameters, strict=True))}
        for key in (*_BOUNDS, "relative_to"):
            if getattr(self, key) is not None:
                spec[key] = getattr(self, key)
        if self.early_catch_slope:
            spec["early_catch_slope"] = self.early_catch_slope
        if self.on_variance or self.on_log:
            spec["on"] = "log" if self.on_log else "variance"
        return spec | ({"note": self.note} if self.note else {})

    def __str__(self) -> str:
        if self.is_fixed:
            text = f"fixed at {self.parameters[0]:g}"
        elif self.family == "LogNormal":
            mu, sigma = self.parameters
            slope = self.early_catch_slope
            trend = f" × exp({slope:g} × early catch)" if slope else ""
            text = f"lognormal, median {math.exp(mu):.4g}{trend}, log-SD {sigma:.3g}"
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
        parts = [text + " on the variance" * self.on_variance + " on the log" * self.on_log]
        parts += [f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None]
        parts += [f"in multiples of the {_SCALES[self.relative_to]}"] if self.relative_to else []
        return ", ".join(parts)
