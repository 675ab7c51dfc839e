"""Rows within years: when in the year each falls, and summing them to seasons and years."""

import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data import _cells
from bayesfish.data._headers import key_of, named_column, words
from bayesfish.data._values import Floats, Ints, check_not_negative, spans
from bayesfish.data.details import SEASONS
from bayesfish.data.layouts.contents import Choices, Series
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
_WHOLE_YEAR = ("all", "annual", "year", "yearly")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def with_times(table: Table, choices: Choices) -> Table:
    """Give a table that has several rows in most years, or decimal years, each row's time.

    Where seasons are asked for, a few such years are enough. A whole year's row has time 0.
    """
    if (named := named_column(table.header, choices.season_column)) is not None:
        return _by_named_column(table, named)
    expected = choices.seasons is not None
    years, counts = np.unique(table.years, return_counts=True)
    cells = table.cells(table.year_column)
    decimal = [_cells.parse_time(cell) for cell in cells]
    if any(time and time % 1 for time in decimal):
        times = np.array([time or 0.0 for time in decimal]) % 1
        return replace(table, times=times.round(9))
    alone = np.isin(table.years, years[counts == 1])
    for column, header in enumerate(table.header):
        key = key_of(header)
        is_period = key in _PERIODS and column != table.year_column
        if not is_period:
            continue
        periods = np.array(table.cells(column), dtype=object)
        is_whole = alone & list(map(_is_whole_year, periods))
        is_usual = (counts > 1).sum() >= (len(counts) - is_whole.sum()) / 2 or expected
        if not is_usual or alone.all():
            continue
        if timed := _by_periods(table, column, is_whole, _PERIODS[key]):
            return timed
    if alone.all() or ((counts > 1).mean() < 0.5 and not expected):
        return table
    dates = [column for column, header in enumerate(table.header) if header.lower() == "date"]
    for column in dict.fromkeys([table.year_column, *dates]):
        written = table.cells(column)
        if len(set(written)) > len(counts) and (found := _from_dates(written)) is not None:
            return replace(
                table if column == table.year_column else table.without(column), times=found
            )
    return table


def _by_named_column(table: Table, column: int) -> Table:
    header, cells = table.header[column], table.cells(column)
    if column == table.year_column:
        raise InputError(f"{table.origin}: {header!r} cannot give both the year and the season.")
    counts = [_PERIODS[word] for word in words(header) if _PERIODS.get(word)]
    has_month_names = any(cell.lower()[:3] in _MONTHS for cell in cells)
    count = 12 if has_month_names else next(iter(counts), None)
    is_whole = np.array(list(map(_is_whole_year, cells)), dtype=bool)
    is_whole &= ~pd.Index(table.years).duplicated(keep=False)
    if timed := _by_periods(table, column, is_whole, count):
        return timed
    if (times := _from_dates(cells)) is not None:
        return replace(table.without(column), times=times)
    wrong = next(
        at for at in np.flatnonzero(~is_whole) if _period_numbers([cells[at]], count) is None
    )
    raise InputError(
        f"{table.places(column)[wrong]}: {cells[wrong][:40]!r} is not a part of the year. Number "
        f"the parts from 1{f' to {count}' if count else ''}, or give the names of months."
    )


def _is_whole_year(cell: str) -> bool:
    return _cells.is_missing(cell) or cell.lower() in _WHOLE_YEAR


def _by_periods(table: Table, column: int, is_whole: np.ndarray, count: int | None) -> Table | None:
    """Put each row at the middle of its period, of which a year has ``count``, if that is known."""
    cells = np.array(table.cells(column), dtype=object)[~is_whole]
    if (numbers := _period_numbers(list(cells), count)) is None:
        return None
    if count is None:
        count = int(numbers.max(initial=1))
        if len(set(numbers)) < count or count not in SEASONS:
            table.notes.append(
                f"{table.origin}: {table.header[column]!r} is taken to number {count} equal parts "
                "of the year. If they are months, quarters or weeks, call the column so."
            )
    times = np.zeros(len(is_whole))
    times[~is_whole] = (numbers - 0.5) / count
    return replace(table.without(column), times=times, timed_by=table.header[column])


def _period_numbers(cells: list[str], count: int | None) -> Ints | None:
    """Read periods that are written as 3, Q3 or March."""
    numbers = []
    for cell in map(str.lower, cells):
        if count == 12 and cell[:3] in _MONTHS:
            numbers.append(_MONTHS.index(cell[:3]) + 1)
        elif numbered := re.fullmatch(r"[qhmsw]?\s*(\d\d?)(?:[.,]0*)?", cell):
            numbers.append(int(numbered[1]))
        else:
            return None
    are_in_range = all(1 <= number <= (count or number) for number in numbers)
    return np.array(numbers, dtype=np.int64) if are_in_range else None


def _from_dates(cells: list[str]) -> Floats | None:
    for pattern, count in ((r"\d{4}\W*q(\d)", 4), (r"\d{4}\s*[m/-](\d\d?)", 12)):
        found = [re.fullmatch(pattern, cell.lower()) for cell in cells]
        if all(found):
            numbers = _period_numbers([match[1] for match in found if match], count)
            return None if numbers is None else (numbers - 0.5) / count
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


def yearly(series: Series, table: Table, what: str, choices: Choices, notes: list[str]) -> Series:
    """Sum a column of catch or effort within each year, and keep the catch's seasons if asked."""
    years, first_rows = np.unique(series.years, return_index=True)
    if table.times is None or len(years) == len(series.years):
        return series
    check_not_negative(what, series.years, series.values, series.places)
    given = ~np.isnan(series.values)
    months = (table.times * 12 + 1e-6).astype(int)
    whole = _whole_years(series.years, table.times, given)
    within = given & ~np.isin(series.years, whole)
    # A blank is a gap, unless the series never has a value at that time or has no such row.
    gaps = ~given & np.isin(months, months[within]) & (not table.parsed)
    count = (choices.seasons or 1) if what == "catch" else 1
    totals, covered = np.full(len(years), np.nan), {}
    by_season: dict[int, Any] = {}
    for at, year in enumerate(years.tolist()):
        rows = series.years == year
        if not given[rows].any():
            continue
        if year in whole:
            totals[at] = series.values[rows & given].sum()
            continue
        covered[year], unknown = set(months[rows & given].tolist()), months[gaps & rows]
        is_unfinished = count > 1 and year == series.years[given].max()
        late = months[within & (months > max(covered[year]))] if is_unfinished else unknown[:0]
        if what == "catch" and not choices.estimates_gaps and set(unknown) - set(late):
            raise InputError(
                f"{series.places[np.argmax(gaps & rows)]}: the catch for part of {year} is "
                "missing. Give it, have it estimated with --missing-catch estimate, or leave the "
                "year out with --years. A catch of 0 means that there was no fishing."
            )
        parts = np.bincount(months[rows & given] * count // 12, series.values[rows & given], count)
        parts[np.append(unknown, late) * count // 12] = np.nan
        totals[at], by_season[year] = parts.sum(), parts
    label = f"{table.origin}: {series.name!r}"
    is_summed = within.sum() > len(covered)
    if count > 1 and covered and (most := max(map(len, covered.values()))) < count:
        raise InputError(
            f"{label} is given for at most {most} parts of a year, so it has no {count} seasons. "
            "Give a closed season a catch of 0."
        )
    if count > 1 and len(set(np.bincount(np.unique(months[within]) * count // 12))) > 1:
        raise InputError(f"{label} is given for periods that do not make {count} equal seasons.")
    if is_summed and count == 1 and (what != "catch" or choices.seasons is None):
        notes.append(summed_to_years(label, what))
    known = set(years[~np.isnan(totals)].tolist())
    covered = {year: x for year, x in covered.items() if year in known or what != "catch"}
    _check_coverage(covered, label, notes)
    values = pd.Series(series.values[given]).groupby(series.years[given])
    if (values.nunique() == 1).all() and (values.size() > 1).any():
        notes.append(f"{label} is the same all year. If it is the total, give it once.")
    places = [series.places[at] for at in first_rows]
    by_season = by_season if count > 1 else {}
    return replace(series, years=years, values=totals, places=places, by_season=by_season)


def summed_to_years(label: str, what: str) -> str:
    option = " To fit it by season, give --seasons N." * (what == "catch")
    return f"{label} is given within years, and is summed to years.{option}"


def _whole_years(years: Ints, times: Floats, given: np.ndarray) -> Ints:
    """The years whose one value is at time 0, unless that could be only their first season."""
    own, counts = np.unique(years[given], return_counts=True)
    several = own[counts > 1]
    single = years[given & (times == 0) & ~np.isin(years, several)]
    if (given & (times == 0) & np.isin(years, several)).any():
        return single[single < several.min()]
    return single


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
