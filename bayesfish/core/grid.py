"""The time axis. Time is the first axis of every array."""

from typing import NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array


class Grid(NamedTuple):
    """Years of equal steps. A yearly model is the grid with one step a year."""

    first_year: int
    length: int
    """The years that are fished."""
    steps: int = 1

    @property
    def years(self) -> np.ndarray:
        """Those at whose start there is a biomass: the fished years, and the one after."""
        return self.first_year + np.arange(self.length + 1)

    @property
    def dt(self) -> float:
        return 1 / self.steps

    def one_year(self, year: int) -> "Grid":
        return Grid(year, 1, self.steps)

    def each_step(self, yearly: Array) -> Array:
        return yearly if self.steps == 1 else xp.end_to_end(xp.outer(np.ones(self.steps), yearly))

    def yearly_mean(self, by_step: Array) -> Array:
        return by_step if self.steps == 1 else xp.in_rows(by_step, self.steps).mean(axis=1)

    def positions(
        self, year: np.ndarray, timing: np.ndarray, is_average: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Where these times fall, in the form that ``Trajectory.log_depletion_at`` takes."""
        last, row = self.length * self.steps, year - self.first_year
        time = (row + timing) * self.steps
        left = np.minimum(np.floor(time + 1e-9), last - 1).astype(np.int64)
        mean = last + 1 + row
        return {
            "year_row": row,
            "row": np.clip(row, 0, self.length - 1),
            "left": np.where(is_average, mean, left),
            "right": np.where(is_average, mean, left + 1),
            "weight": np.where(is_average, 0.0, time - left),
        }
