"""SPiCT's text layout: one observation to a row, with its interval of time and its fleet."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesfish.data import _values, limits
from bayesfish.data._headers import key_of
from bayesfish.data.index import Index
from bayesfish.data.layouts.catch import total_catch
from bayesfish.data.layouts.contents import (
    Choices,
    Contents,
    Series,
    checked,
    make_index,
    refuse_columns,
)
from bayesfish.data.layouts.seasons import summed_to_years
from bayesfish.data.table import Table
from bayesfish.errors import InputError, unknown_name

CATCH_FLEET, EFFORT_FLEET = 1, 999
_NEEDED = ("timestart", "timeend", "fleet", "obs")
# Months are often written to two decimals.
_ROUNDING = 0.011


def _positions(table: Table) -> dict[str, int]:
    return {key_of(cell): at for at, cell in enumerate(table.header)}


def recognises(table: Table) -> bool:
    return set(_NEEDED) <= _positions(table).keys()


def _column(table: Table, name: str) -> _values.Floats:
    at = _positions(table).get(name)
    return np.ones(len(table.rows)) if at is None else table.numbers(at)


def read(tables: list[Table], choices: Choices) -> Contents:
    table, *others = tables
    if others:
        origins = ", ".join(each.origin for each in tables)
        raise InputError(f"{origins}: a SPiCT file holds the whole stock, so give it alone.")
    notes = [
        f"{table.origin}: column {table.header[at]!r} is not used."
        for key, at in _positions(table).items()
        if key not in (*_NEEDED, "stdevfac", "")
    ]
    fleets, start, end = (_column(table, name) for name in ("fleet", "timestart", "timeend"))
    for wrong, cause in [
        (
            ~np.isin(fleets, np.arange(CATCH_FLEET, EFFORT_FLEET + 1)),
            "the fleet must be from 1 to 999",
        ),
        (~(end >= start), "time_end must not be missing or before time_start"),
    ]:
        for at in np.flatnonzero(wrong):
            raise InputError(f"{table.places()[at]}: {cause}.")
    present = {
        f"fleet {number:.0f}": table.select(fleets == number) for number in np.unique(fleets)
    }
    catch, effort = (present.pop(f"fleet {number}", None) for number in (CATCH_FLEET, EFFORT_FLEET))
    limits.check("indices", len(present), table.origin)
    if catch is None:
        raise InputError(f"{table.origin}: no row is of fleet 1, the catch.")
    if choices.catch or choices.effort:
        raise InputError(
            f"{table.origin}: in SPiCT's layout fleet 1 is the catch and fleet 999 the effort, "
            "so they cannot be chosen."
        )
    chosen = [f"fleet {name.lower().removeprefix('fleet').strip()}" for name in choices.index or ()]
    for name in set(chosen) - present.keys():
        raise InputError(f"{table.origin}: {unknown_name('index', name, present)}")
    if choices.se or choices.sd_scale == "linear":
        raise InputError(f"{table.origin}: SPiCT's layout has no column of standard errors.")
    refuse_columns(choices, table.origin)
    yearly = replace(
        _yearly(catch, "catch", choices, notes), name="obsC", heading=f"fleet {CATCH_FLEET}"
    )
    observed = {int(year) for rows in present.values() for year in rows.years}
    return Contents(
        *total_catch(
            [yearly],
            table.origin,
            notes,
            chosen=True,
            observed=observed,
            gaps=choices.estimates_gaps,
        ),
        _yearly(effort, "effort", choices, notes) if effort and choices.effort is None else None,
        [
            index
            for name, rows in present.items()
            if choices.index is None or name in chosen
            for index in _index(name, rows, choices, notes)
        ],
        notes,
        details={"catch_sd_factor": _catch_factors(catch, notes)},
    )


def _covers(start: _values.Floats, end: _values.Floats, first: float, last: float) -> np.ndarray:
    """At each join, whether sorted intervals follow each other from ``first`` to ``last``."""
    return np.abs(np.append(start, last) - np.append(first, end)) <= _ROUNDING


def _yearly(table: Table, what: str, choices: Choices, notes: list[str]) -> Series:
    """Sum intervals that cover each calendar year, or each of its seasons, exactly once."""
    start, end, values = (_column(table, name) for name in ("timestart", "timeend", "obs"))
    places = table.places()
    _values.check_not_negative(what, table.years, values, places)
    years, count = np.unique(table.years), (choices.seasons or 1) if what == "catch" else 1
    totals, first_rows = [], []
    by_season: dict[int, _values.Floats] = {}
    for year in years.tolist():
        rows = np.flatnonzero(table.years == year)
        rows = rows[np.argsort(start[rows])]
        joins = _covers(start[rows], end[rows], year, year + 1)
        parts = np.full(1 if len(rows) == 1 and joins.all() else count, np.nan)
        edges = year + np.arange(len(parts) + 1) / len(parts)
        season = np.searchsorted(edges, start[rows] + _ROUNDING) - 1
        for at, own in ((at, rows[season == at]) for at in np.unique(season[season < len(parts)])):
            if _covers(start[own], end[own], *edges[at : at + 2]).all():
                parts[at] = values[own].sum()
        spills = end[rows] > edges[np.minimum(season + 1, len(parts))] + _ROUNDING
        overlaps = (start[rows][1:] < end[rows][:-1] - _ROUNDING).any()
        is_unfinished = count > 1 and year == years[-1] and joins[:-1].all()
        may_lack = is_unfinished or (choices.estimates_gaps and what == "catch")
        if spills.any() and count > 1:
            place = places[rows[spills.argmax()]]
            raise InputError(f"{place}: the interval is not within one of {count} equal seasons.")
        if not joins.all() and (overlaps or spills.any() or not may_lack):
            place = places[rows[min(int(joins.argmin()), len(rows) - 1)]]
            estimated = " have the rest estimated with --missing-catch estimate," * (
                what == "catch"
            )
            raise InputError(
                f"{place}: the intervals of the {what} must cover {year} exactly once, from {year} "
                f"to {year + 1}. Complete them,{estimated} or leave the year out with --years."
            )
        totals.append(parts.sum())
        first_rows.append(places[rows[0]])
        by_season |= {year: parts} if len(parts) > 1 else {}
    if len(years) < len(values) and (what != "catch" or choices.seasons is None):
        notes.append(summed_to_years(f"{table.origin}: the {what}", what))
    if what != "catch" and (np.nan_to_num(_column(table, "stdevfac"), nan=1) != 1).any():
        notes.append(f"{table.origin}: the stdevfac of the {what} is not applied.")
    return checked(Series(what, "", years, np.array(totals), first_rows, by_season=by_season), what)


def _catch_factors(table: Table, notes: list[str]) -> pd.Series:
    factors = np.nan_to_num(_column(table, "stdevfac"), nan=1)
    for at in np.flatnonzero(factors <= 0):
        raise InputError(f"{table.places()[at]}: stdevfac must be above 0.")
    by_year = pd.Series(factors, table.years).groupby(level=0)
    if (varied := by_year.nunique() > 1).any():
        notes.append(
            f"{table.origin}: the stdevfac of the catch varies within "
            f"{_values.spans(varied.index[varied])}, and the year's largest is taken."
        )
    return by_year.max()


def _index(name: str, table: Table, choices: Choices, notes: list[str]) -> list[Index]:
    middle = (_column(table, "timestart") + _column(table, "timeend")) / 2
    years, timing = _values.years_and_fractions(middle)
    series = Series(name, "", years, _column(table, "obs"), table.places())
    factors = _column(table, "stdevfac")
    if (np.isnan(factors) & (series.values > 0)).any():
        notes.append(f"{table.origin}: a missing stdevfac of {name} is taken as 1.")
    options = {"timing": timing, "sd_factor": np.nan_to_num(factors, nan=1)}
    return make_index(series, table.origin, choices, notes, **options)
