"""From one stock's tables to its parts: a layout finds the series, and the settings apply."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bayesfish.data import limits
from bayesfish.data._values import LAST_YEAR, Ints, spans
from bayesfish.data.layouts import cmsy, ram_legacy, spict, tidy, wide
from bayesfish.data.layouts.contents import Contents
from bayesfish.data.options import Options
from bayesfish.data.sources import Source
from bayesfish.data.table import Table, check_named
from bayesfish.errors import InputError

# Each has `recognises` and `read`. A table that none of them recognises is wide or long.
_LAYOUTS = (tidy, spict)

Span = tuple[int | None, int | None]


@dataclass(frozen=True)
class Parts:
    """All that a stock is made from. The notes are not yet raised as warnings."""

    name: str
    origins: str
    contents: Contents
    options: Options
    priors: dict[str, Any]
    notes: list[str]


def assemble(source: Source, options: Options, name: str) -> Parts:
    if not source.tables:
        raise InputError(f"{source.ids[0].origin}: is an ID file. Give its catch file with it.")
    for table in source.tables:
        if table.refusal:
            raise InputError(table.refusal)
    check_named(source.tables, options.season_column, "season column")
    tables = [replace(table, decimal=options.decimal or table.decimal) for table in source.tables]
    tables = list(map(ram_legacy.with_roles, tables))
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
    if (choices.seasons or 1) > 1 and not found.catch.by_season:
        raise InputError(f"{origins}: the catch is given by year only, so leave out --seasons.")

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
    return Parts(name, origins, found, options, priors, notes)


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
