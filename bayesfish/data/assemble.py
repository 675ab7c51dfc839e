"""From one stock's tables to the stock: a layout finds the series, and the settings apply."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfish.data import limits
from bayesfish.data._headers import parse_header
from bayesfish.data._values import LAST_YEAR, Ints, spans
from bayesfish.data.layouts import cmsy, spict, tidy, wide
from bayesfish.data.layouts.contents import Contents
from bayesfish.data.options import Options, Timing, as_list
from bayesfish.data.sources import Source
from bayesfish.data.stock import Stock
from bayesfish.data.table import Table
from bayesfish.errors import InputError, unknown_name

# Each has `recognises` and `read`. A table that none of them recognises is wide or long.
_LAYOUTS = (tidy, spict)

Span = tuple[int | None, int | None]


def assemble(source: Source, options: Options, name: str) -> Stock:
    if not source.tables:
        raise InputError(f"{source.ids[0].origin}: is an ID file. Give its catch file with it.")
    tables = [replace(table, decimal=options.decimal or table.decimal) for table in source.tables]
    origins = ", ".join(table.origin for table in tables)
    layout: Any = next((each for each in _LAYOUTS if any(map(each.recognises, tables))), wide)
    settings = cmsy.settings_of(source.name, source.ids)
    notes, choices = list(source.notes), options.choices()
    if source.ids and not settings:
        notes.append(
            f"{source.ids[0].origin}: has no row for {source.name!r}, so all its years are read "
            "and it brings no priors."
        )
    priors, stated = _stated(tables[0], settings)
    first, last = options.year_limits()
    if settings:
        first, last = first or stated[0], last or stated[1]
        choices = replace(choices, years_chosen=True)
        if choices.index is None and not settings.wants_index():
            choices = replace(choices, index=[])
            notes.append(f"{settings.place}: btype is None, so no index is read.")
    whole = tables[0].years
    tables = _within(tables, first, last, origins)
    found: Contents = layout.read(tables, choices)

    years = found.catch.years
    notes += [*(note for table in tables for note in table.notes), *found.notes]
    if {first, last} - {None, *years.tolist()}:
        notes.append(f"The catch covers only {spans(years)} of the chosen years.")
    if settings:
        found.indices = settings.adjusted(found.indices)
        notes += [*settings.notes, *settings.unapplied()]
        if options.years is None and len(
            outside := set(whole.tolist()) - set(tables[0].years.tolist())
        ):
            notes.append(f"{settings.place}: StartYear and EndYear leave out {spans(outside)}.")
    if options.years is not None:
        stated = (stated[0] or int(whole.min()), stated[1] or int(whole.max()))
    priors = _for_years(priors, stated, years, notes)
    # Notes travel in fits and reports, where a path on the author's computer has no place.
    for origin in [each.origin for each in [*tables, *source.ids]]:  # type: ignore[attr-defined]
        notes = [note.replace(origin, Path(origin).name) for note in notes]
    try:
        stock = _stock(found, options, name=name, priors=priors, notes=notes)
    except InputError as error:
        raise InputError(f"{origins}: {error}") from None
    return _with_settings(stock, options.timing, as_list(options.absolute) or [])


def _within(tables: list[Table], first: int | None, last: int | None, origins: str) -> list[Table]:
    low, high = first or 0, last or LAST_YEAR
    tables = [table.select((table.years >= low) & (table.years <= high)) for table in tables]
    if not any(table.rows for table in tables):
        raise InputError(f"{origins}: no row is in the chosen years, {first or ''}:{last or ''}.")
    for table in tables:
        limits.check("years", len(set(table.years.tolist())), table.origin)
    return tables


def _stated(table: Table, settings: cmsy.Settings | None) -> tuple[dict[str, Any], Span]:
    """Return the priors that came with the data, and the years that they were stated for."""
    if settings:
        return settings.priors(), settings.years()
    if not tidy.recognises(table):
        return {}, (None, None)
    catch = [
        year for year, row in zip(table.years.tolist(), table.rows, strict=True) if "catch" in row
    ]
    return tidy.priors(table), (min(catch, default=None), max(catch, default=None))


def _for_years(
    priors: dict[str, Any], stated: Span, years: Ints, notes: list[str]
) -> dict[str, Any]:
    """Keep each prior on depletion with the year that it was meant for."""
    priors = dict(priors)
    if not isinstance(priors.get("depletion", {}), dict):
        return priors
    by_year = dict(priors.pop("depletion", {}))
    if stated[0] not in (None, years[0]) and priors.pop("initial_depletion", None):
        notes.append(
            f"The file's prior on initial depletion is for {stated[0]}, and the catch starts in "
            f"{years[0]}, so it is not applied."
        )
    if stated[1] not in (None, years[-1]) and "final" in by_year:
        by_year[str(stated[1])] = by_year.pop("final")
    for year in [key for key in by_year if key.isdecimal() and int(key) not in years]:
        del by_year[year]
        notes.append(f"The file's prior on depletion in {year} is outside the years; not applied.")
    return priors | ({"depletion": by_year} if by_year else {})


def _stock(found: Contents, options: Options, **about: Any) -> Stock:
    effort = found.effort
    effort_unit = effort.unit if effort else ""
    lacks_cpue = effort and found.cpue_settled and not any(i.from_effort for i in found.indices)
    stock = Stock(
        found.catch.years,
        found.catch.values,
        effort=effort and pd.Series(effort.values, index=effort.years),
        indices=() if lacks_cpue else found.indices,
        catch_unit=found.catch.unit if options.catch_unit is None else options.catch_unit,
        effort_unit=effort_unit if options.effort_unit is None else options.effort_unit,
        **about,
    )
    return stock.replace(indices=found.indices) if lacks_cpue else stock


def _with_settings(stock: Stock, timing: Timing | None, absolute: list[str]) -> Stock:
    """Set the timing of indices and mark the absolute ones."""
    if timing is None and not absolute:
        return stock
    if not stock.indices:
        raise InputError("timing and absolute apply to indices, and the stock has none.")
    indices = {index.name: index for index in stock.indices}
    if timing is not None and not isinstance(timing, Mapping):
        given = [name for name, index in indices.items() if not index.from_effort]
        timing = dict.fromkeys(given or indices, timing)
    changes: list[tuple[str, dict[str, Any]]] = [(name, {"absolute": True}) for name in absolute]
    changes += [(name, {"timing": when}) for name, when in (timing or {}).items()]
    for name, change in changes:
        spellings = (name.lower(), parse_header(name).name.lower())
        matches = [name] if name in indices else [n for n in indices if n.lower() in spellings]
        if len(matches) != 1:
            raise InputError(unknown_name("index", name, indices))
        indices[matches[0]] = indices[matches[0]].replace(**change)
    return stock.replace(indices=indices.values())
