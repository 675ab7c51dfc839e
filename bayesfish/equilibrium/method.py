"""The equilibrium method as a model, and the series that it takes from a stock."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bayesfish.data import Index, Stock, spans
from bayesfish.equilibrium.averaging import average_effort, yearly_weights
from bayesfish.errors import InputError
from bayesfish.production import Production
from bayesfish.production.jensen import NO_OPTIMUM

OPTIMISTIC = (
    "Equilibrium methods take a falling CPUE for a sustainable one, so they tend to be optimistic "
    "about MSY and f_opt for a declining stock. Compare with a model that has dynamics."
)


class Series(NamedTuple):
    """By catch year, NaN where unknown."""

    cpue: np.ndarray
    effort: np.ndarray
    averaged: np.ndarray
    source: Index
    notes: list[str]

    @property
    def usable(self) -> np.ndarray:
        return np.isfinite(self.cpue * self.averaged)


class Equilibrium(Production):
    """Fox's (1975) PRODFIT as a Bayesian model: U = (α + β·f)^(1/(m−1)).

    Parameters
    ----------
    year_classes, averaging, weights, earlier_effort
        As in ``average_effort``. Without ``earlier_effort`` the first years are not fitted.
    m : float or prior, optional
        The shape: 2 is Schaefer, 1 Gompertz and 0 asymptotic. Estimated if not given.

    Examples
    --------
    >>> bf.Model(Equilibrium(4, earlier_effort=0)).fit(bf.example("shrimp"), seed=1)
    """

    parameters: ClassVar[dict[str, Any]] = {"m": None, "U_max": None}
    drivers = ("effort",)
    default_process = None
    has_dynamics = False
    rate_names = ()

    def __init__(
        self,
        year_classes: int | Sequence[int] | None = None,
        *,
        averaging: str = "weighted",
        weights: Sequence[float] | None = None,
        earlier_effort: float | None = None,
        m: Any = None,
    ) -> None:
        yearly_weights(np.asarray(year_classes).size, year_classes, averaging, weights)
        self.year_classes = np.asarray(year_classes).tolist()
        self.averaging = averaging
        self.weights = np.asarray(weights).tolist()
        self.earlier_effort = None if earlier_effort is None else float(earlier_effort)
        self.m = m

    @property
    def has_optimum(self) -> bool:  # type: ignore[override]
        return not (np.isscalar(self.m) and self.m == 0)

    def steps_under_F(self) -> int:
        return 1

    def stated_priors(self) -> dict[str, Any]:
        return {"m": self.m} if self.m is not None and self.has_optimum else {}

    def refusals(self, *, steps: int, has_process: bool) -> list[str]:
        if steps == 1 and not has_process:
            return []
        return ["the equilibrium method has no dynamics, so it takes no process error or steps."]

    def model_notes(self) -> list[str]:
        return [OPTIMISTIC, *([] if self.has_optimum else [NO_OPTIMUM])]

    def series(self, stock: Stock) -> Series:
        index = next((index for index in stock.indices if index.from_effort), None)
        if stock.effort is None or index is None:
            raise InputError(
                f"stock {stock.name!r} has no effort, and the equilibrium method needs it. Add an "
                "effort column, and name it with --effort."
            )
        known = dict(zip(index.years, index.values, strict=True))
        averaged = average_effort(
            stock.effort,
            self.year_classes,
            averaging=self.averaging,
            weights=self.weights,
            earlier_effort=self.earlier_effort,
        )
        cpue = np.array([known.get(year, np.nan) for year in stock.years])
        series = Series(cpue, stock.effort, averaged, index, [])
        if np.isnan(averaged).any():
            series.notes.append(
                f"The CPUE of {spans(stock.years[np.isnan(averaged)])} is not fitted: its average "
                "would need effort that is unrecorded or before the first year (--earlier-effort)."
            )
        if others := [other.name for other in stock.indices if other is not index]:
            series.notes.append(f"The equilibrium method does not use {', '.join(others)}.")
        if series.usable.sum() < 4:
            raise InputError(
                f"stock {stock.name!r} has {series.usable.sum()} years with both CPUE and averaged "
                "effort; the equilibrium method needs 4."
            )
        return series


def from_pairs(cpue: Sequence[float], effort: Sequence[float], **labels: Any) -> Stock:
    """A stock from CPUE at equilibrium effort, to fit with ``Equilibrium(averaging="none")``.

    Parameters
    ----------
    cpue, effort : sequence of float
        The pairs are numbered from 1 in place of years. Status is that of the last.
    **labels
        ``name``, ``catch_unit`` and ``effort_unit``, as for ``Stock``.
    """
    if len(cpue) != len(effort):
        raise InputError(f"there are {len(cpue)} values of CPUE and {len(effort)} of effort.")
    numbers = np.arange(1, len(cpue) + 1)
    index = Index("cpue", numbers, cpue, timing="average", from_effort=True)
    return Stock(numbers, np.multiply(cpue, effort), effort=effort, indices=[index], **labels)
