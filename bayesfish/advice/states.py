"""The state of the stock: overfished, overfishing, the Kobe quadrants and a user's limit."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesfish.core import checked, summaries
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit import wording
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment, warn_about

# Fishing at exactly F_MSY must not count as either side of it by rounding error.
ROUNDING = 1e-9
QUADRANTS = ("green", "yellow", "orange", "red")

LimitSpec: TypeAlias = float | Mapping[str, float] | None


class Limit(NamedTuple):
    """A level of one of the yearly measures of biomass."""

    quantity: str
    level: float

    @classmethod
    def of(cls, fit: Assessment, limit: Any) -> "Limit":
        ratio = fit.reference.B_ratio
        given = dict(limit) if isinstance(limit, Mapping) else {ratio: limit}
        if len(given) != 1:
            raise InputError(f"give one limit, such as 0.5 or {{'depletion': 0.2}}; got {limit!r}.")
        quantity, level = given.popitem()
        known = [name for name in (ratio, "depletion", "biomass") if name in fit.posterior]
        if quantity not in known:
            raise InputError(unknown_name("measure for a limit", quantity, known))
        return cls(quantity, checked.amount("the limit", level))

    def written(self, fit: Assessment) -> str:
        if self.quantity == "biomass":
            return summaries.amount(self.level, fit.stock.catch_unit, None)
        whole = "K" if self.quantity == "depletion" else wording.written(fit.reference.biomass)
        return f"{self.level:g} {whole}"


def is_overfished(B_ratio: np.ndarray) -> np.ndarray:
    return B_ratio < 1 - ROUNDING


def is_overfishing(F_ratio: np.ndarray) -> np.ndarray:
    return F_ratio >= 1 - ROUNDING


def kobe_states(B_ratio: np.ndarray, F_ratio: np.ndarray) -> dict[str, np.ndarray]:
    low, hard = is_overfished(B_ratio), is_overfishing(F_ratio)
    quadrants = (~low & ~hard, low & ~hard, ~low & hard, low & hard)
    return {"overfished": low, "overfishing": hard} | dict(zip(QUADRANTS, quadrants, strict=True))


def status(fit: Assessment, *, limit: LimitSpec = None, year: int | None = None) -> pd.Series:
    """The probability of each state of the stock.

    Parameters
    ----------
    fit : Fit or Ensemble
    limit : float or dict, optional
        A limit on biomass: a multiple of B_MSY, ``{"depletion": 0.2}`` for a share of K, or
        ``{"biomass": 50}`` in the unit of the catch.
    year : int, optional
        By default the last catch year. Biomass is that at its start.

    Returns
    -------
    pandas.Series
        ``overfished`` (B < B_MSY), ``overfishing`` (F ≥ F_MSY), the Kobe quadrants ``green``
        (neither), ``yellow`` (only overfished), ``orange`` (only overfishing) and ``red`` (both),
        and with a limit ``below_limit``. Its name is the year.

    Warns
    -----
    AssessmentWarning
        If the fit has not converged, or is catch-only.
    """
    warn_about(fit)
    return probabilities(fit, limit, year)


def probabilities(fit: Assessment, limit: LimitSpec = None, year: int | None = None) -> pd.Series:
    years = fit.posterior["year"].values
    first, last = int(years[0]), int(max([fit.status_year, *years[-2:-1]]))
    year = fit.status_year if year is None else checked.whole("year", year, first, last)
    ratios = [draws_of(fit, name, year) for name in fit.reference.ratios]
    if np.isnan(ratios).any():
        raise InputError(f"this model gives no status in {year}.")
    states = kobe_states(*ratios)
    if limit is not None:
        quantity, level = Limit.of(fit, limit)
        states["below_limit"] = draws_of(fit, quantity, year) < level
    return pd.Series({name: x.mean() for name, x in states.items()}, name=year)
