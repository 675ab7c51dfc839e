"""Rows within years: when in the year each falls, and summing catch and effort to years."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesfish.data import _cells
from bayesfish.data._headers import key_of
from bayesfish.data._values import Floats, check_not_negative, spans
from bayesfish.data.layouts.contents import Series
from bayesfish.data.table import Table
from bayesfish.errors import InputError

# Periods in a year, by the column's header. None is as many as the table has.
_PERIODS: dict[str, int | None] = {
    **dict.fromkeys(("quarter", "qtr", "q", "trimestre", "quartal"), 4),
    **dict.fromkeys(("month", "mon", "mm", "mes", "mois", "monat"), 12),
    **dict.fromkeys(("semester", "half", "semestre"), 2),
    **dict.fromkeys(("season", "seas", "period"), None),
    "week": 53,
}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def with_times(table: Table) -> Table:
    """Give a table that has several rows in most years, or decimal years, each row's time."""
    _, counts = np.unique(table.years, return_counts=True)
    cells = table.cells(table.year_column)
    decimal = [_cells.parse_time(cell) for cell in cells]
    if any(time and time % 1 for time in decimal):
        times = np.array([time or 0.0 for time in decimal]) % 1
        return replace(table, times=times.round(9))
    if not len(counts) or (counts > 1).mean() < 0.5:
        return table
    for column, header in enumerate(table.header):
        key = key_of(header)
        is_period = key in _PERIODS and column != table.year_column
        if is_period and (found := _from_periods(table.cells(column), _PERIODS[key])) is not None:
            return replace(table.without(column), times=found)
    dates = [column for column, header in enumerate(table.header) if header.lower() == "date"]
    for column in dict.fromkeys([table.year_column, *dates]):
        written = table.cells(column)
        if len(set(written)) > len(counts) and (found := _from_dates(written)) is not None:
            return replace(
                table if column == table.year_column else table.without(column), times=found
            )
    return table


def _from_periods(cells: list[str], count: int | None) -> Floats | None:
    """Return the middle of each period, written as 3, Q3 or March."""
    numbers = []
    for cell in map(str.lower, cells):
        if count == 12 and cell[:3] in _MONTHS:
            numbers.append(_MONTHS.index(cell[:3]) + 1)
        elif numbered := re.fullmatch(r"[qhmsw]?\s*(\d\d?)(?:[.,]0*)?", cell):
            numbers.append(int(numbered[1]))
        else:
            return None
    count = count or max(numbers)
    return (np.array(numbers) - 0.5) / count if 1 <= min(numbers) <= max(numbers) <= count else None


def _from_dates(cells: list[str]) -> Floats | None:
    for pattern, count in ((r"\d{4}\W*q(\d)", 4), (r"\d{4}\s*[m/-](\d\d?)", 12)):
        found = [re.fullmatch(pattern, cell.lower()) for cell in cells]
        if all(found):
            return _from_periods([match[1] for match in found if match], count)
    if not all(map(_cells.is_dated, cells)):
        return None
    readings = []
    for day_first in (False,) if cells[0][:4].isdecimal() else (True, False):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            dates = pd.to_datetime(cells, dayfirst=day_first, errors="coerce")
        if not dates.isna().any():
            readings.append(dates)
    if not readings:
        return None
    # 01/04/1990 and 01/07/1990 are quarters, not the first week of January.
    dates = max(readings, key=lambda each: each.month.nunique())
    return ((dates.month - 1 + (dates.day - 1) / 31) / 12).to_numpy(float)


def yearly(series: Series, table: Table, what: str, notes: list[str]) -> Series:
    """Sum a column of catch or effort within each year."""
    years, first_rows = np.unique(series.years, return_index=True)
    if table.times is None or len(years) == len(series.years):
        return series
    check_not_negative(what, series.years, series.values, series.places)
    given = ~np.isnan(series.values)
    months = (table.times * 12 + 1e-6).astype(int)
    # A blank is a gap, unless the series never has a value at that time or has no such row.
    gaps = ~given & np.isin(months, months[given]) & (not table.parsed)
    totals, covered = np.full(len(years), np.nan), {}
    for at, year in enumerate(years.tolist()):
        rows = series.years == year
        if not given[rows].any():
            continue
        if gaps[rows].any() and what == "catch":
            raise InputError(
                f"{series.places[np.argmax(gaps & rows)]}: the catch for part of {year} is "
                "missing. Give it, or leave the year out with --years. A catch of 0 means that "
                "there was no fishing."
            )
        covered[year] = set(months[rows & given].tolist())
        totals[at] = np.nan if gaps[rows].any() else series.values[rows & given].sum()
    label = f"{table.origin}: {series.name!r}"
    if given.sum() > len(covered):
        notes.append(f"{label} is given within years, and is summed to years.")
    _check_coverage(covered, label, notes)
    parts = pd.Series(series.values[given]).groupby(series.years[given])
    if (parts.nunique() == 1).all() and (parts.size() > 1).any():
        notes.append(f"{label} is the same all year. If it is the total, give it once.")
    places = [series.places[at] for at in first_rows]
    return replace(series, years=years, values=totals, places=places)


def _check_coverage(covered: dict[int, set[int]], label: str, notes: list[str]) -> None:
    """A last year that stops early would pass for a fall in the catch."""
    if len(covered) < 2:
        return
    *earlier, last = covered
    if max(covered[last]) < min(max(covered[year]) for year in earlier):
        raise InputError(
            f"{label} stops earlier in {last} than in any other year, so its total would be too "
            f"low. If the rest is not yet reported, leave the year out with --years :{last - 1}. "
            "A catch of 0 means that there was no fishing."
        )
    most = max(map(len, covered.values()))
    if short := [year for year, months in covered.items() if len(months) < most]:
        notes.append(f"{label} covers only part of {spans(short)}; the rest counts as 0.")
