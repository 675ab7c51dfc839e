"""The record of fishing, laid on the years that a model runs through."""

from typing import NamedTuple

import numpy as np


class Record(NamedTuple):
    """Arrays by fished year of the grid, which may start before the catch and end after it."""

    stock_name: str
    years: np.ndarray
    catch: np.ndarray
    """NaN where there is no record."""
    catch_se: np.ndarray
    catch_sd_factor: np.ndarray
    effort: np.ndarray | None
    in_catch_years: np.ndarray
    """From the first catch to the last."""
    seasonal_catch: np.ndarray | None
    """By year and season; NaN where there is no record, or one of the whole year."""

    @property
    def is_missing(self) -> np.ndarray:
        """The years without a catch, up to the last catch."""
        return np.isnan(self.catch) & (self.years <= self.years[self.in_catch_years][-1])
