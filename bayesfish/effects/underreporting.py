"""Catch that was taken and not reported."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year, checked
from bayesfish.data import Stock
from bayesfish.effects.base import Data, Effect, Yearly, stored_prior
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.priors import Prior


class Underreporting(Yearly):
    """From the first year to the last, the real catch was ``factor`` times the reported one.

    The factor is reported as ``underreporting_FIRST``. Reference points and advice are of the
    real catch.

    Parameters
    ----------
    first, last : int
        Catch years, both included.
    factor : float or prior
        Unitless: a stated value such as 1.3, a 95% range such as ``[1.1, 1.6]``, or any prior.

    Examples
    --------
    >>> bf.Model(effects=[Underreporting(1975, 1982, factor=[1.1, 1.6])])
    """

    parameter = by_year.RELATIVE_CATCH

    def __init__(self, first: int, last: int, *, factor: Any) -> None:
        self.first = checked.whole("the first year of under-reporting", first, 0)
        self.last = checked.whole("the last year of under-reporting", last, first)
        self.factor = stored_prior("the factor for under-reporting", factor)

    @property
    def label(self) -> str:
        return f"underreporting_{self.first}"

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        return {self.label: self.factor}

    def covers(self, years: np.ndarray) -> np.ndarray:
        return (years >= self.first) & (years <= self.last)

    def check(self, fished_years: np.ndarray, stock: Stock, notes: list[str]) -> None:
        first, last = stock.years[[0, -1]]
        if self.first < first or self.last > last:
            raise InputError(
                f"under-reporting is stated for {self.first} to {self.last}, but the catch of "
                f"stock {stock.name!r} runs from {first} to {last}."
            )

    def data(self, years: np.ndarray, stock: Stock) -> dict[str, np.ndarray]:
        # What is reported of an unfinished year is taken to be like the last whole one.
        return {"is_in_force": self.covers(np.minimum(years, stock.years[-1])) * 1.0}

    def log_factor(self, p: Parameters, data: Data) -> Array:
        return data["is_in_force"] * xp.log(p[self.label])


def likely_catch(stock: Stock, effects: list[Effect], priors: Mapping[str, Prior]) -> np.ndarray:
    """The reported catch times each factor's prior median: the scale of the other priors."""
    catch = stock.catch
    for effect in effects:
        if isinstance(effect, Underreporting):
            prior = priors.get(effect.label) or Prior.parse(effect.factor)
            catch = catch * np.where(effect.covers(stock.years), prior.quantile(0.5), 1.0)
    return catch


def overlaps(effects: list[Effect]) -> list[str]:
    spans = sorted((x.first, x.last) for x in effects if isinstance(x, Underreporting))
    return [
        f"under-reporting is stated twice for {later[0]}."
        for earlier, later in itertools.pairwise(spans)
        if later[0] <= earlier[1]
    ]
