"""The years that a model runs through, and what a retrospective peel sees of them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayesfish.core.grid import Grid
from bayesfish.core.record import Record
from bayesfish.data import Stock
from bayesfish.likelihoods.observations import Observations

_MOST_YEARS_EARLIER = 100


def last_years_seen(
    every: Observations, lags: np.ndarray, last_catch: int, peeled: int
) -> np.ndarray:
    """For each observation, the last year of its series after ``peeled`` years are removed.

    A series that is still collected loses as many years as the catch, so a survey that is a year
    ahead stays so. One that ended earlier is cut only when the peels reach it. A value
    with a lag became known that many years after its own.
    """
    ends = (every.year + lags)[every.bounds()[1:] - 1]
    present = min(ends.max(initial=0), last_catch)
    return (np.where(ends >= present - 1, ends, present) - peeled)[every.series] - lags


def grid_for(
    first: int, last: int, rows: Observations, prior_years: Iterable[int], steps: int
) -> Grid:
    """The catch years, widened to hold the observations and any earlier priors."""
    # An index on 1 January sees the end of the year before. Anything else needs its own year.
    opens_year = (rows.timing == 0) & ~rows.is_average & (rows.likelihood == 0)
    earlier = [year for year in prior_years if year >= first - _MOST_YEARS_EARLIER]
    start = min([int(rows.year.min(initial=first)), *earlier])
    return Grid(start, int((rows.year - opens_year).max(initial=last)) - start + 1, steps)


def record_on(grid: Grid, stock: Stock, last_catch: int) -> Record:
    years, seasons = grid.years[:-1], seasons_seen(stock, last_catch)
    in_catch_years = (years >= stock.years[0]) & (years <= last_catch)

    def laid(values: np.ndarray, elsewhere: float, known: np.ndarray) -> np.ndarray:
        return np.where(known, values.take(years - stock.years[0], mode="clip"), elsewhere)

    # A peel keeps the effort of the years that it forecasts, or it could forecast no yield.
    with_effort = np.isin(years, stock.years)
    return Record(
        stock.name,
        years,
        catch=laid(stock.catch, np.nan, in_catch_years),
        catch_se=laid(stock.catch_se, 0.0, in_catch_years),
        catch_sd_factor=laid(stock.catch_sd_factor, 1.0, in_catch_years),
        effort=None if stock.effort is None else laid(stock.effort, np.nan, with_effort),
        in_catch_years=in_catch_years,
        seasonal_catch=None if seasons is None else seasons.reindex(years).to_numpy(),
    )


def seasons_seen(stock: Stock, last_catch: int) -> pd.DataFrame | None:
    """Where the record ends with part of a year, a peel's ends with the same seasons."""
    if (table := stock.seasonal_catch) is None:
        return None
    last, following = table.reindex([stock.years[-1] + 1, last_catch + 1]).to_numpy()
    table.loc[last_catch + 1] = np.where(np.isnan(last), np.nan, following)
    return table[table.index <= last_catch + 1].dropna(how="all")


def last_recorded_year(stock: Stock, last_catch: int) -> int:
    seasons = seasons_seen(stock, last_catch)
    return last_catch if seasons is None else int(max([last_catch, *seasons.index]))
