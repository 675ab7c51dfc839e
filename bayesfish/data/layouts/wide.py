"""The wide layout: a row for each year and a column for each series, in one file or several.

JABBA's files and the ICES layout are cases of it. A long table is first made wide, and so are the
agencies' exports.
"""

from dataclasses import replace

import numpy as np

from bayesfish.data import limits
from bayesfish.data._headers import mentions_catch, parse_header, words
from bayesfish.data._removals import Removal
from bayesfish.data._values import years_and_fractions
from bayesfish.data.index import LARGEST_LIKELY_SE, Index
from bayesfish.data.layouts import (
    catch_parts,
    further,
    index_columns,
    long,
    seasons,
    standard_errors,
)
from bayesfish.data.layouts.catch import total_catch
from bayesfish.data.layouts.columns import ERRORS, Column, classified, listed, report_unused
from bayesfish.data.layouts.contents import (
    CHOOSE_CATCH,
    Choices,
    Contents,
    Series,
    checked,
    make_index,
    quoted,
)
from bayesfish.data.table import Table, encoding_advice
from bayesfish.errors import InputError


def read(tables: list[Table], choices: Choices) -> Contents:
    notes: list[str] = []
    tables = list(tables)
    for at, table in enumerate(tables):
        if not table.exported:
            tables[at], choices = long.widened(seasons.with_times(table, choices), choices)
        _check_repeats(tables[at])
    columns = classified(tables, choices, notes)
    details = further.details(columns, choices, notes)
    index_columns.settle(columns, choices, notes)
    standard_errors.pair(columns, choices, notes)
    report_unused(columns, tables, choices, notes)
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
    if not fleets:
        origins = ", ".join(table.origin for table in tables)
        numeric = [column for column in columns if column.holds_numbers] or columns
        garbled = encoding_advice(column.header.text for column in numeric)
        raise InputError(
            f"{origins}: no catch column among {listed(numeric)}.{garbled} {CHOOSE_CATCH}"
        )
    if choices.catch is None:
        _check_none_is_missed(fleets, columns)
    catch, source = _catch(fleets, [*indices, *efforts], choices, notes)
    effort = None
    for column in efforts:
        effort = seasons.yearly(column.series(), column.table, "effort", choices, notes)
        effort = checked(effort, "effort")
        if len(fleets) > 1 and not column.header.bare:
            notes.append(
                f"{column.table.origin}: {column.header.text!r} is taken as the effort behind the "
                "whole catch. If it is one fleet's, use --effort none and give that fleet's CPUE."
            )
    caught = {Removal.named(fleet.header.name).species for fleet in fleets} - {""}
    foreign = [c for c in indices if Removal.named(c.header.name).species not in ("", *caught)]
    if caught and foreign and choices.index is None:
        notes.append(
            f"{foreign[0].table.origin}: {listed(foreign)} may be of another species than the "
            "catch. Choose the indices with --index (index= in Python)."
        )
    found = [index for column in indices for index in _index(column, indices, choices, notes)]
    notes += index_columns.on_pooled_surveys(indices, columns)
    if choices.index is None:
        notes += index_columns.on_copies(found, catch)
    return Contents(catch, source, effort, found, notes, details=details)


def _check_repeats(table: Table) -> None:
    """Refuse two rows for one time, and point to the columns that might tell them apart."""
    moments = table.moments
    if not moments.has_duplicates:
        return
    at = int(moments.duplicated().argmax())
    if table.times is None:
        cause = f"the year {table.years[at]} is repeated. Give each year once."
    else:
        by_column = f", going by column {table.timed_by!r}" * bool(table.timed_by)
        cause = f"this time in {table.years[at]} is repeated{by_column}."
    labels = [
        header
        for column, header in enumerate(table.header)
        if len(set(cells := table.cells(column))) <= len(cells) / 2
        and len(set(zip(table.years.tolist(), cells, strict=True))) == len(cells)
        and parse_header(header).role not in ("catch", "effort")
    ]
    raise InputError(
        f"{table.places()[at]}: {cause} If {quoted(labels, ' or ') or 'a column'} gives the stock, "
        "or the part of the year, name it with --stock-column or --season-column (stock_column= or "
        "season_column= in Python). If it gives the fleet or survey, call it 'fleet'."
    )


def _index(
    column: Column, indices: list[Column], choices: Choices, notes: list[str]
) -> list[Index]:
    table, series = column.table, _named_apart(column, indices)
    options = {"se": standard_errors.values(column, series.values, choices, notes)}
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


def _check_none_is_missed(fleets: list[Column], columns: list[Column]) -> None:
    """Among regions, ``catch_SE`` is no standard error and ``catch_high_seas`` no upper limit."""
    if not all(Removal.named(fleet.header.name).whose for fleet in fleets):
        return
    keys = {fleet.header.key for fleet in fleets}
    for column in columns:
        named = words(column.header.name)
        is_doubtful = column.role in ERRORS or (column.role == "other" and named[-1:] == ["n"])
        is_catch = column.file_role == "catch" or mentions_catch(named)
        if not (is_doubtful and is_catch and column.holds_numbers) or column.header.key in keys:
            continue
        if (column.series().values > LARGEST_LIKELY_SE).any():
            raise InputError(
                f"{column.table.origin}: {column.header.text!r} may be catch, like "
                f"{listed(fleets)}, or may only describe it. {CHOOSE_CATCH}"
            )


def _catch(
    fleets: list[Column], observations: list[Column], choices: Choices, notes: list[str]
) -> tuple[Series, str]:
    table = fleets[0].table
    origin = ", ".join(dict.fromkeys(fleet.table.origin for fleet in fleets))
    if choices.catch is None and origin != table.origin:
        raise InputError(f"{origin}: {listed(fleets)} could each be the catch. {CHOOSE_CATCH}")
    series = [
        seasons.yearly(
            _named_apart(fleet, fleets, keep_unit=True), fleet.table, "catch", choices, notes
        )
        for fleet in fleets
    ]
    if not any(len(each.years) for each in series):
        raise InputError(f"{origin}: has no catch in the chosen years.")
    if table.fleets_add_up and len({each.unit for each in series}) > 1:
        units = ", ".join(f"{each.label!r} in {each.unit}" for each in series)
        raise InputError(f"{origin}: catches in different units cannot be summed: {units}.")
    chosen = choices.catch is not None or table.fleets_add_up
    twinned = {fleet.header.key for fleet in fleets} <= {c.header.key for c in observations}
    if not chosen and twinned and not catch_parts.are_plainly_parts(series):
        raise InputError(
            f"{origin}: {listed(fleets)} each have their own catch and index, so they could be "
            "stocks or fleets. Choose a stock with --stock (stock= in Python), or sum fleets by "
            "naming each with --catch (catch=)."
        )
    observed = {
        int(year)
        for each in map(Column.series, observations)
        for year in each.years[each.values > 0]
    }
    return total_catch(
        series,
        origin,
        notes,
        chosen=chosen,
        exported=table.exported,
        observed=observed,
        gaps=choices.estimates_gaps,
    )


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
