"""Observations that only an age-structured model predicts: mean sizes, and numbers of recruits."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from bayesfish import math as xp
from bayesfish.age_structured.dynamics import AgeStructuredDynamics
from bayesfish.core import checked
from bayesfish.data import Index, Stock, spans
from bayesfish.effects.base import identifier
from bayesfish.errors import InputError, unknown_name
from bayesfish.likelihoods.base import At, Likelihood
from bayesfish.math import Array, Parameters
from bayesfish.observation import AR1, Observation


class _SeriesByYear(Likelihood):
    """Its values are given with their years, or are the stock's ``column`` of that name."""

    def _set_series(self, years: Any, values: Any, se: Any) -> None:
        self.column = years if isinstance(years, str) else None
        if (self.column is None) == (values is None):
            raise InputError(f"{type(self).__name__} takes years and values, or a column's name.")
        self.years = self.values = None
        if self.column is None:
            index = Index(self.name, years, values, se=se)
            self.years, self.values, self.se = (
                x.tolist() for x in (index.years, index.values, index.se)
            )
        else:
            self.se = checked.amount("se", se or 0.0)

    def may_outrun_the_catch(self) -> bool:
        return self.column is not None

    def refusals(self, dynamics: Any) -> list[str]:
        if isinstance(dynamics, AgeStructuredDynamics):
            return []
        return [f"{dynamics.name} has no ages, so {self.name} needs the age-structured model."]

    def __repr__(self) -> str:
        source = repr(self.column) if self.years is None else spans(self.years)
        return f"{type(self).__name__}({source})"


class _SizeError(AR1):
    """Growth and selectivity wander, so a mean size is above or below the model's for years."""

    def __init__(self, label: str, usual_sd: float) -> None:
        self.nu, self.label, self.usual_sd = None, label, usual_sd

    @property
    def _sigma_and_rho(self) -> tuple[str, str]:
        return f"sigma_{self.label}", f"rho_{self.label}"

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        sigma, rho = self._sigma_and_rho
        return {sigma: {"median": self.usual_sd, "log_sd": 0.3}, rho: 0.7}


class _MeanSize(_SeriesByYear):
    power: ClassVar[float]
    """Of weight, to which the size is about proportional. Its errors shrink with it."""

    def __init__(self, years: Any, values: Any = None, *, se: Any = None) -> None:
        self._set_series(years, values, se)

    @property
    def label(self) -> str:
        return identifier(self.name)

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        return {f"{self.label}_bias": {"median": 1.0, "log_sd": 0.1 * self.power}}

    def series(self, stock: Stock) -> Sequence[Index]:
        years, values = self.years, self.values
        if self.column is not None:
            column = stock.covariate(self.column)
            years, values = column.index.to_numpy(), column.to_numpy()
            if (wrong := values <= 0).any():
                raise InputError(
                    f"{self.column!r} must be above 0, and is not in {spans(years[wrong])}."
                )
        se = np.hypot(self.se, 0.05 * self.power)  # Sampling alone leaves about this much.
        return [Index(self.column or self.label, years, values, se=se, timing="average")]

    def log_expected(self, at: At, p: Parameters) -> Array:
        return xp.log(at.observables[f"catch_{self.label}"] * p[f"{self.label}_bias"])

    def error(self) -> Observation:
        return _SizeError(self.label, 0.15 * self.power)

    def _sizes(self, dynamics: AgeStructuredDynamics) -> np.ndarray | None:
        """By age, if the life history has them in a real unit."""
        raise NotImplementedError

    def refusals(self, dynamics: Any) -> list[str]:
        if faults := super().refusals(dynamics):
            return faults
        if self._sizes(dynamics) is None:
            size = self.label.removeprefix("mean_")
            top = f"{size[0].upper()}_inf"
            return [f"a mean {size} needs a life history with {top} or {size}_at_age."]
        return []

    def check(self, series: Index, dynamics: Any) -> None:
        sizes, usual = self._sizes(dynamics), np.median(series.values)
        assert sizes is not None
        if not sizes.min() <= usual <= sizes.max():
            raise InputError(
                f"series {series.name!r} is usually {usual:.3g}, but the life history's fish range "
                f"from {sizes.min():.3g} to {sizes.max():.3g}. Give both in one unit."
            )


class MeanWeight(_MeanSize):
    """The mean weight of a fish in each year's catch, for the age-structured model.

    It is lognormal about the model's value, times a ``mean_weight_bias``, with errors that are
    autocorrelated (``sigma_mean_weight``, ``rho_mean_weight``).

    Parameters
    ----------
    years : sequence of int, or str
        Any of the catch's years; or the name of one of the stock's covariates, with no ``values``.
    values : sequence of float
        In the unit of the life history's ``W_inf`` or ``weight_at_age``. NaN is a gap.
    se : float or sequence of float, optional
        Standard error on the log scale, which is added to the estimated error.

    Examples
    --------
    >>> bf.Model("age-structured", life_history=life, likelihoods=[MeanWeight(years, kg)])
    """

    power = 1.0

    def _sizes(self, dynamics: AgeStructuredDynamics) -> np.ndarray | None:
        has_unit = dynamics.traits["W_inf"] or dynamics.traits["weight_at_age"]
        return dynamics.life.weight if has_unit else None


class MeanLength(_MeanSize):
    """The mean length of a fish in each year's catch, for the age-structured model.

    It is fitted as ``MeanWeight`` is, with errors a third the size.

    Parameters
    ----------
    years : sequence of int, or str
        Any of the catch's years; or the name of one of the stock's covariates, with no ``values``.
    values : sequence of float
        In the unit of the life history's ``L_inf`` or ``length_at_age``. NaN is a gap.
    se : float or sequence of float, optional
        Standard error on the log scale, which is added to the estimated error.
    """

    power = 1 / 3

    def _sizes(self, dynamics: AgeStructuredDynamics) -> np.ndarray | None:
        return dynamics.life.length


def notes(dynamics: Any, likelihoods: Sequence[Likelihood]) -> list[str]:
    has_sizes = any(isinstance(one, _MeanSize) for one in likelihoods)
    if has_sizes or not isinstance(dynamics, AgeStructuredDynamics):
        return []
    return [
        "Without the mean weight or length of the catch, the age-structured model has been more "
        "optimistic about real stocks than the recommended one, and further off. Compare the two."
    ]


class Recruits(_SeriesByYear):
    """An index of the numbers at one young age, for the age-structured model.

    Each value is a lognormal observation of its year class's number at age 1, in any unit. So the
    fish should be too young to have been much fished.

    Parameters
    ----------
    years : sequence of int, or str
        Those of the survey; or the name of one of the stock's indices, with no ``values``. That
        index is then not fitted as biomass.
    values : sequence of float
        In any unit. NaN is a gap.
    age : int
        Of the fish that are counted, in years. It may be 0.
    se : float or sequence of float, optional
        Standard error on the log scale, which is added to the estimated error.
    """

    years_ahead = 1

    def __init__(self, years: Any, values: Any = None, *, age: int = 1, se: Any = None) -> None:
        self._set_series(years, values, se)
        self.age = checked.whole("the age of the recruits", age, 0, 100)

    @property
    def lag(self) -> int:  # type: ignore[override]
        return self.age - 1

    @property
    def label(self) -> str:
        return identifier("recruit_index", self.column or f"age_{self.age}")

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        return {
            f"{self.label}_scale": {"median": 1.0, "log_sd": 2.0},
            f"sigma_{self.label}": {"median": 0.4, "log_sd": 0.4},
        }

    def takes(self) -> Sequence[str]:
        return [self.column] if self.column else []

    def may_outrun_the_catch(self) -> bool:
        # A survey's first or last year class often lies outside the years of the catch.
        return True

    def series(self, stock: Stock) -> Sequence[Index]:
        if self.column is None:
            return [Index(self.label, self.years, self.values, se=self.se)]
        indices = {index.name: index for index in stock.indices}
        if self.column not in indices:
            raise InputError(f"recruits: {unknown_name('index', self.column, indices)}")
        index = indices[self.column]
        if len(np.unique(index.years)) < len(index.years):
            raise InputError(f"the recruit index {self.column!r} needs one value a year.")
        se = np.hypot(index.se, self.se)
        return [Index(index.name, index.years, index.values, se=se, sd_factor=index.sd_factor)]

    def log_expected(self, at: At, p: Parameters) -> Array:
        # The scale is what the index would be at unfished recruitment, over its own mean.
        relative = at.observables["recruits"] * p["spawning_per_recruit"] / p["K"]
        return xp.log(at.typical * p[f"{self.label}_scale"] * relative)

    def sd(self, at: At, p: Parameters) -> Array:
        return xp.sqrt(at.se**2 + (at.sd_factor * p[f"sigma_{self.label}"]) ** 2)
