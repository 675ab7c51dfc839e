"""A random walk in F with a seasonal pattern, for a stock whose catch is given by season.

A year's total is observed as in the yearly model. Its split among the seasons is a second
observation, since the timing of a fishery varies more than the record of its total errs.
"""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.core.grid import Grid
from bayesfish.core.record import Record
from bayesfish.core.trajectory import Trajectory
from bayesfish.data import spans
from bayesfish.errors import InputError
from bayesfish.fishing.base import Data
from bayesfish.fishing.random_walk import RandomWalk
from bayesfish.math import Array, Parameters
from bayesfish.observation import Observed

_PATTERN_SD = 1.5
"""Of each season's log F about the year's, before the data: a factor of 20 either way."""
_SAME_SHARE = 0.005
"""It allows for rounding."""
_FIXED_YEARS = 5


class SeasonalWalk(RandomWalk):
    parameters: ClassVar[dict[str, Any]] = RandomWalk.parameters | {
        "sigma_seasonal_catch": {"median": 0.2, "log_sd": 0.7}
    }

    def data(self, record: Record, catch_sd: float, notes: list[str]) -> dict[str, np.ndarray]:
        table = record.seasonal_catch
        assert table is not None
        row, season = np.nonzero(table > 0)
        first = np.searchsorted(row, row)
        if not len(later := np.flatnonzero(np.arange(len(row)) > first)):
            raise InputError(
                f"stock {record.stock_name!r} has no year with a catch in two seasons, so it shows "
                "no seasonal pattern. Sum the catch to years (--seasons 1)."
            )
        if len(made_up := _with_fixed_shares(table)):
            notes.append(
                f"The catch has the same shares by season in {spans(record.years[made_up])}, so "
                "they look made up. They are fitted once, and not as evidence in every year."
            )
            later = later[~(np.isin(row[later], made_up) & _repeats_shares(table)[row[later]])]
        found = super().data(record, catch_sd, notes) | {
            "season_is_open": _open_seasons(table),
            "season_catch": table[row, season],
            "season_step": row * table.shape[1] + season,
            "season_later": later,
            "season_first": first[later],
            "season_count": (later - first[later]) * 1.0,
            "season_sd_factor": record.catch_sd_factor[row[later]],
        }
        if len(partial := np.intersect1d(row, np.flatnonzero(np.isnan(record.catch)))):
            start, end = np.searchsorted(row, partial), np.searchsorted(row, partial + 1)
            found |= {"part_row": partial, "part_start": start, "part_end": end}
            found["part_catch"] = np.nansum(table[partial], axis=1)
            found["part_variance"] = 1 / (end - start) - 1 / table.shape[1]
        return found

    def scores(self, grid: Grid, has_process: bool) -> dict[str, tuple[str, ...]]:
        found: dict[str, tuple[str, ...]] = {"seasonal_score": ("season_contrast",)}
        if has_process:
            found[by_year.named(by_year.WITHIN_YEAR)] = ("year", "season_contrast")
        return found

    def coords(self, data: Data, grid: Grid) -> dict[str, np.ndarray]:
        seasons = np.arange(grid.steps) + 1
        return super().coords(data, grid) | {
            "season": seasons,
            "season_contrast": seasons[:-1],
            "later_season": grid.first_year + data["season_step"][data["season_later"]] * grid.dt,
            "part_year": grid.years[data.get("part_row", [])],
        }

    def derived(self, p: Parameters, data: Data, grid: Grid) -> dict[str, Array]:
        from scipy.linalg import helmert

        contrasts, scores = _PATTERN_SD * helmert(grid.steps), p["seasonal_score"]
        pattern = xp.exp(sum(xp.outer(row, scores[k]) for k, row in enumerate(contrasts)))
        open_only = data["season_is_open"] * pattern[None]
        relative = open_only / open_only.mean(axis=1, keepdims=True)
        return {
            by_year.SEASONAL_F: relative[data["status_row"]][0],
            by_year.named(by_year.SEASONAL_F): relative,
        }

    def observed(self, trajectory: Trajectory, data: Data, p: Parameters) -> list[Observed]:
        expected, later = trajectory.seasonal_catch[data["season_step"]], data["season_later"]
        # Each season is judged against the year's earlier ones, so the total plays no part.
        residuals, count = xp.log(data["season_catch"] / expected), data["season_count"]
        level = xp.sums_from(residuals, data["season_first"], later) / count
        sd = data["season_sd_factor"] * p["sigma_seasonal_catch"] * xp.sqrt(1 + 1 / count)
        split = self.catch_prediction(expected[later] * xp.exp(level), sd, p)
        found = super().observed(trajectory, data, p)
        found.append(Observed("seasonal_catch", "later_season", data["season_catch"][later], split))
        if "part_row" in data:
            total = xp.sums_from(expected, data["part_start"], data["part_end"])
            variance = (
                p["sigma_catch"] ** 2 + data["part_variance"] * p["sigma_seasonal_catch"] ** 2
            )
            as_reported = self._as_reported(total, data["part_row"], p)
            part = self.catch_prediction(as_reported, xp.sqrt(variance), p)
            found.append(Observed("part_year_catch", "part_year", data["part_catch"], part))
        return found


def _repeats_shares(table: np.ndarray) -> np.ndarray:
    """By year, whether its catch is split among several seasons just as in the year before."""
    with np.errstate(invalid="ignore"):
        shares = table / table.sum(axis=1, keepdims=True)
    is_same = abs(np.diff(shares, axis=0, prepend=np.nan)).max(axis=1) < _SAME_SHARE
    return is_same & ((table > 0).sum(axis=1) > 1)


def _with_fixed_shares(table: np.ndarray) -> np.ndarray:
    """The rows in long runs of such years, as when an agency has split yearly totals.

    Only a stock that is hardly fished keeps its shares exactly, so fitting them would imply one.
    """
    run = np.cumsum(~_repeats_shares(table))
    return np.flatnonzero(np.bincount(run)[run] >= _FIXED_YEARS)


def _open_seasons(table: np.ndarray) -> np.ndarray:
    """With a row for the year after. An unrecorded season is as it last was in a fished year."""
    is_open = pd.DataFrame(np.sign(table)).where(lambda x: x.ne(0).any(axis=1), axis=0)
    filled = is_open.reindex(range(len(table) + 1)).ffill().bfill().fillna(1.0).to_numpy()
    return np.where(filled.any(axis=1, keepdims=True), filled, 1.0)
