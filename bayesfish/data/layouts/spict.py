"""SPiCT's text layout: one observation to a row, with its interval of time and its fleet."""

from dataclasses import replace

import numpy as np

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
)
from bayesfish.data.table import Table
from bayesfish.errors import InputError, unknown_name

_CATCH, _EFFORT = 1, 999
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
        (~np.isin(fleets, np.arange(_CATCH, _EFFORT + 1)), "the fleet must be from 1 to 999"),
        (~(end >= start), "time_end must not be missing or before time_start"),
    ]:
        for at in np.flatnonzero(wrong):
            raise InputError(f"{table.places()[at]}: {cause}.")
    present = {
        f"fleet {number:.0f}": table.select(fleets == number) for number in np.unique(fleets)
    }
    catch, effort = (present.pop(f"fleet {number}", None) for number in (_CATCH, _EFFORT))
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
    if choices.se:
        raise InputError(f"{table.origin}: SPiCT's layout has no column of standard errors.")
    yearly = replace(_yearly(catch, "catch", notes), name="obsC", heading=f"fleet {_CATCH}")
    observed = {int(year) for rows in present.values() for year in rows.years}
    return Contents(
        *total_catch([yearly], table.origin, notes, chosen=True, observed=observed),
        _yearly(effort, "effort", notes) if effort and choices.effort is None else None,
        [
            index
            for name, rows in present.items()
            if choices.index is None or name in chosen
            for index in _index(name, rows, choices, notes)
        ],
        notes,
    )


def _yearly(table: Table, what: str, notes: list[str]) -> Series:
    """Sum intervals that cover each calendar year exactly once."""
    start, end, values = (_column(table, name) for name in ("timestart", "timeend", "obs"))
    places = table.places()
    _values.check_not_negative(what, table.years, values, places)
    years = np.unique(table.years)
    totals, first_rows = [], []
    for year in years:
        rows = np.flatnonzero(table.years == year)
        rows = rows[np.argsort(start[rows])]
        gaps = np.abs(np.append(start[rows], year + 1) - np.append(year, end[rows])) > _ROUNDING
        if gaps.any():
            place = places[rows[min(int(gaps.argmax()), len(rows) - 1)]]
            raise InputError(
                f"{place}: the intervals of the {what} "
                f"must cover {year} exactly once, from {year} to {year + 1}. Complete them, or "
                "leave the year out with --years."
            )
        totals.append(values[rows].sum())
        first_rows.append(places[rows[0]])
    if len(years) < len(values):
        notes.append(f"{table.origin}: the {what} is given within years, and is summed to years.")
    if (np.nan_to_num(_column(table, "stdevfac"), nan=1) != 1).any():
        notes.append(f"{table.origin}: the stdevfac of the {what} is not applied.")
    return checked(Series(what, "", years, np.array(totals), first_rows), what)


def _index(name: str, table: Table, choices: Choices, notes: list[str]) -> list[Index]:
    middle = (_column(table, "timestart") + _column(table, "timeend")) / 2
    years, timing = _values.years_and_fractions(middle)
    series = Series(name, "", years, _column(table, "obs"), table.places())
    factors = _column(table, "stdevfac")
    if (np.isnan(factors) & (series.values > 0)).any():
        notes.append(f"{table.origin}: a missing stdevfac of {name} is taken as 1.")
    options = {"timing": timing, "sd_factor": np.nan_to_num(factors, nan=1)}
    return make_index(series, table.origin, choices, notes, **options)
