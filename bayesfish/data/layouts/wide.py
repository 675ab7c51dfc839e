"""The wide layout: a row for each year and a column for each series, in one file or several.

JABBA's files and the ICES layout are cases of it, and a long table is first made wide.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesfish.data import limits
from bayesfish.data._values import check_not_negative, check_unique, spans, years_and_fractions
from bayesfish.data.index import Index
from bayesfish.data.layouts import long, seasons
from bayesfish.data.layouts.columns import Column, classified, listed
from bayesfish.data.layouts.contents import (
    CHOOSE_CATCH,
    Choices,
    Contents,
    Series,
    checked,
    make_index,
    total_catch,
)
from bayesfish.data.table import Table
from bayesfish.errors import InputError


def read(tables: list[Table], choices: Choices) -> Contents:
    notes: list[str] = []
    tables = list(tables)
    for at, table in enumerate(tables):
        tables[at], choices = long.widened(seasons.with_times(table), choices)
        _check_repeats(tables[at])
    columns = classified(tables, choices, notes)
    fleets, efforts, indices = (
        [column for column in columns if column.role == role]
        for role in ("catch", "effort", "index")
    )
    limits.check("indices", len(indices), tables[0].origin)
    if len(efforts) > 1:
        raise InputError(
            f"{efforts[0].table.origin}: {listed(efforts)} could each be the effort. "
            "Choose one with --effort (effort= in Python)."
        )
    catch = _catch(fleets, columns, tables, choices, notes)
    effort = None
    for column in efforts:
        effort = checked(seasons.yearly(column.series(), column.table, "effort", notes), "effort")
        if len(fleets) > 1 and not column.header.bare:
            notes.append(
                f"{column.table.origin}: {column.header.text!r} is taken as the effort behind the "
                "whole catch. If it is one fleet's, use --effort none and give that fleet's CPUE."
            )
    found = [index for column in indices for index in _index(column, indices, choices, notes)]
    return Contents(catch, effort, found, notes)


def _moments(table: Table) -> pd.MultiIndex:
    times = np.zeros(len(table.years)) if table.times is None else table.times
    return pd.MultiIndex.from_arrays([table.years, times])


def _check_repeats(table: Table) -> None:
    if table.times is None:
        check_unique(table.years, table.places())
    for at in np.flatnonzero(_moments(table).duplicated()):
        raise InputError(f"{table.places()[at]}: this time in {table.years[at]} is repeated.")


def _index(
    column: Column, indices: list[Column], choices: Choices, notes: list[str]
) -> list[Index]:
    table, series = column.table, _named_apart(column, indices)
    options = {}
    if column.errors:
        errors = column.errors.series()
        check_not_negative("standard error", errors.years, errors.values, errors.places)
        by_moment = pd.Series(errors.values, _moments(column.errors.table))
        options["se"] = by_moment.reindex(_moments(table)).to_numpy()
    if table.times is not None:
        options["timing"] = table.times
    if column.times:
        times, given = column.times.series(), ~np.isnan(series.values)
        for at in np.flatnonzero(
            (series.values > 0) & ~((times.values >= 1) & (times.values < 1e4))
        ):
            raise InputError(f"{times.places[at]}: {series.name!r} needs a time, such as 1990.5.")
        when = np.where(
            given & (times.values >= 1) & (times.values < 1e4), times.values, table.years
        )
        years, options["timing"] = years_and_fractions(when)
        series = replace(series, years=years)
    return make_index(series, table.origin, choices, notes, **options)


def _catch(
    fleets: list[Column],
    columns: list[Column],
    tables: list[Table],
    choices: Choices,
    notes: list[str],
) -> Series:
    if not fleets:
        origins = ", ".join(table.origin for table in tables)
        raise InputError(f"{origins}: no catch column among {listed(columns)}. {CHOOSE_CATCH}")
    table = fleets[0].table
    origin = ", ".join(dict.fromkeys(fleet.table.origin for fleet in fleets))
    chosen = choices.catch is not None
    whole = [fleet for fleet in fleets if fleet.header.bare and fleet.header.key != "discards"]
    has_discards = any(fleet.header.key == "discards" for fleet in fleets)
    units = [fleet.header.unit for fleet in whole]
    rivals = len(whole) > 1 + has_discards and (not all(units) or len(set(units)) < len(units))
    if not chosen and (rivals or origin != table.origin):
        raise InputError(f"{origin}: {listed(fleets)} could each be the catch. {CHOOSE_CATCH}")

    series = [
        seasons.yearly(_named_apart(fleet, fleets, keep_unit=True), fleet.table, "catch", notes)
        for fleet in fleets
    ]
    if not any(len(each.years) for each in series):
        raise InputError(f"{origin}: has no catch in the chosen years.")
    return total_catch(_trimmed(series, columns, origin, notes), origin, notes, chosen=chosen)


def _trimmed(
    fleets: list[Series], columns: list[Column], origin: str, notes: list[str]
) -> list[Series]:
    """Drop the rows before the first catch, and a last row that holds the coming year's survey."""
    years = np.unique(np.concatenate([fleet.years for fleet in fleets]))
    caught = np.concatenate([fleet.years[~np.isnan(fleet.values)] for fleet in fleets])
    if not len(caught):
        return fleets
    first, last = caught.min(), years[-1]
    if first > years[0]:
        notes.append(
            f"{origin}: there is no catch for {spans(years[years < first])}, "
            f"so the stock starts in {first}."
        )
    if caught.max() < last:
        after = years[years > caught.max()]
        surveyed = [c.series() for c in columns if c.role in ("index", "unchosen index", "effort")]
        held = {year for each in surveyed for year in each.years[each.values > 0]} & set(after)
        if not held:
            last = caught.max()
            notes.append(
                f"{origin}: there are no data for {spans(after)}, so the catch ends in {last}."
            )
        elif len(after) == 1:
            notes.append(
                f"{origin}: {last} has an index but no catch, so the catch ends the year before."
            )
            last -= 1
    kept = [
        (fleet, np.flatnonzero((fleet.years >= first) & (fleet.years <= last))) for fleet in fleets
    ]
    return [
        replace(
            fleet,
            years=fleet.years[at],
            values=fleet.values[at],
            places=[fleet.places[i] for i in at],
        )
        for fleet, at in kept
    ]


def _named_apart(column: Column, others: list[Column], *, keep_unit: bool = False) -> Series:
    """Read a column, telling ``CPUE (trawl)`` from ``CPUE (line)``, and file from file."""
    series = column.series()
    twins = [other for other in others if other is not column and other.header.name == series.name]
    if not twins:
        return series
    if all(twin.header.text != column.header.text for twin in twins):
        return replace(series, name=column.header.text, unit=series.unit * keep_unit)
    if any(twin.table is column.table for twin in twins):
        raise InputError(f"{column.table.origin}: two columns are called {series.name!r}.")
    return replace(series, name=column.table.sheet or column.table.stems[1])
