"""What is recorded of the simulated fishery, which is all that a procedure sees."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from bayesfish.data import Index, Stock
from bayesfish.errors import AssessmentWarning
from bayesfish.mse.monitoring import Sample


@dataclass(frozen=True, eq=False)
class Data:
    """What a procedure knows when it sets a catch, in one replicate.

    Attributes
    ----------
    stock : Stock
        The real history, and then the simulated records as far as the lag allows.
    year : int
        The first year for which the catch is being set.
    limits : dict
        By year, the catch limits that it has set so far, in catch units.
    previous_catch : float
        The last of those limits; at first, the last catch.
    """

    year: int
    limits: dict[int, float]
    previous_catch: float
    _history: Stock = field(repr=False)
    _samples: list[Sample] = field(repr=False)
    _catch: np.ndarray = field(repr=False)
    """By year after the history."""
    _values: np.ndarray = field(repr=False)
    """By year and sample."""

    @cached_property
    def stock(self) -> Stock:
        past = self._history
        if not len(self._catch):
            return past
        years = past.years[-1] + 1 + np.arange(len(self._catch))
        seasons = past.seasonal_catch
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AssessmentWarning)
            indices = [self._continued(index, years) for index in past.indices]
            return past.replace(
                years=np.append(past.years, years),
                catch=np.append(past.catch, self._catch),
                effort=self._effort(indices, years),
                indices=indices,
                seasonal_catch=None if seasons is None else seasons.loc[: past.years[-1]],
            )

    def _continued(self, index: Index, years: np.ndarray) -> Index:
        rows = [
            (year, value, sample.se, sample.sd_factor, sample.timing)
            for sample, values in zip(self._samples, self._values.T, strict=True)
            if sample.series.name == index.name
            for year, value, catch in zip(years, values, self._catch, strict=True)
            # A closed fishery has no catch rate.
            if sample.is_due(year) and value > 0 and (catch > 0 or not index.from_effort)
        ]
        if not rows:
            return index
        names = ("years", "values", "se", "sd_factor", *["timing"] * (not index.average))
        columns = zip(names, zip(*rows, strict=True), strict=False)
        return index.replace(**{name: np.append(getattr(index, name), x) for name, x in columns})

    def _effort(self, indices: list[Index], years: np.ndarray) -> np.ndarray | None:
        if self._history.effort is None:
            return None
        rates = (pd.Series(x.values, x.years).reindex(years) for x in indices if x.from_effort)
        effort = np.where(self._catch > 0, self._catch / np.asarray(next(rates, np.nan)), 0.0)
        return np.append(self._history.effort, effort)
