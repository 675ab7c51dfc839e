"""The data of peels whose indices were estimated afresh, each from its own years alone.

A standardised index changes in every year when one more is added. Cutting today's series short
hides those revisions from a retrospective analysis.
"""

from typing import NamedTuple

import numpy as np

from bayesfish.data import Index, Stock, spans
from bayesfish.data.peel_table import Estimates, PeelTable, read_peel_table
from bayesfish.errors import InputError
from bayesfish.fit.wording import listed
from bayesfish.model.binding import bind
from bayesfish.model.problem import Problem


class PeelData(NamedTuple):
    stocks: dict[int, Stock]
    """By the peel's last catch year, latest first."""
    names: list[str]
    """Of the indices that were estimated afresh."""


def peel_data(problem: Problem, table: PeelTable, peels: int | None) -> PeelData:
    """For so many peels, or for all that the table has."""
    try:
        by_peel = read_peel_table(table, _replaceable(problem))
        years = _peel_years(sorted(by_peel, reverse=True), problem.status_year, peels)
        stocks = {year: _stock_of(problem, year, by_peel[year]) for year in years}
    except InputError as error:
        raise InputError(f"peel indices: {error}") from None
    return PeelData(stocks, list(by_peel[years[0]]))


def _replaceable(problem: Problem) -> list[str]:
    """A model that fits the yield or the effort does not read the CPUE that comes from them."""
    reads_cpue = problem.indices.first_is == "index"
    own = (index for index in problem.stock.indices if reads_cpue or not index.from_effort)
    if not (names := [index.name for index in own if index.name in problem.index_names]):
        raise InputError("this model is fitted to no index that they could replace.")
    return names


def _peel_years(given: list[int], last_year: int, peels: int | None) -> list[int]:
    needed = [last_year - back for back in range(1, (peels or len(given)) + 1)]
    if given[: len(needed)] != needed:
        raise InputError(
            f"the table has the peels {listed(list(map(str, given)))}, but those to be fitted end "
            f"in {listed(list(map(str, needed)))}. A peel is named by its last catch year."
        )
    return needed


def _stock_of(problem: Problem, peel: int, estimates: dict[str, Estimates]) -> Stock:
    seen = bind(problem.model, problem.stock, last_year=peel).observations
    series = np.array(seen.names)[seen.series]
    indices = {index.name: index for index in problem.stock.indices}
    for name, own in estimates.items():
        _require_years(f"{name!r} of peel {peel}", own.years, seen.year[series == name])
        indices[name] = _revised(indices[name], own)
    return problem.stock.replace(indices=indices.values())


def _require_years(label: str, given: np.ndarray, kept: np.ndarray) -> None:
    if np.array_equal(given, kept):
        return
    if len(strays := np.setdiff1d(given, kept)):
        fault = f"has values in {spans(strays)}, which that peel is not fitted to"
    elif len(lacking := np.setdiff1d(kept, given)):
        fault = f"has no value in {spans(lacking)}"
    else:
        uneven = [year for year in np.unique(kept) if (given == year).sum() != (kept == year).sum()]
        fault = f"has another number of values than the fit's index in {spans(uneven)}"
    wanted = f"those of {spans(np.unique(kept))}" if len(kept) else "none"
    raise InputError(f"{label} {fault}. Of the fit's values, the peel keeps {wanted}.")


def _revised(index: Index, estimates: Estimates) -> Index:
    """The later values stay, unfitted, since they mark how far the series is cut."""
    if not (count := len(estimates.values)):
        return index
    # They go on the new scale, for the errors that are relative to the mean of the series.
    scale = estimates.values.mean() / index.values[:count].mean()
    values = np.concatenate([estimates.values, scale * index.values[count:]])
    se = index.se if estimates.se is None else np.concatenate([estimates.se, index.se[count:]])
    return index.replace(values=values, se=se)
