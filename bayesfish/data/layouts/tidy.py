"""The tidy layout, one value to a row, which `bayesfish data` prints."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.core.tables import unescape
from bayesfish.data import _cells, _values, limits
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
from bayesfish.data.tidy_frame import COLUMNS, DISCARDS, FLAGS, SEASONAL
from bayesfish.errors import InputError, unknown_name

_KINDS = ("catch", "effort", "index", SEASONAL, DISCARDS, "covariate")


def priors(table: Table) -> dict[str, Any]:
    """Return the priors that a tidy table carries, as JSON in one of its rows."""
    cells = zip(_text(table, "priors"), table.places(), strict=True)
    written = {cell: place for cell, place in cells if not _cells.is_missing(cell)}
    for cell, place in written.items():
        try:
            found = json.loads(cell)
        except (ValueError, RecursionError):
            found = None
        if len(written) > 1 or not isinstance(found, dict):
            raise InputError(f"{place}: priors must be one JSON object for the whole stock.")
        return found
    return {}


def recognises(table: Table) -> bool:
    return {"series", "kind", "value"} <= {cell.lower() for cell in table.header}


def read(tables: list[Table], choices: Choices) -> Contents:
    table, *others = tables
    if others:
        origins = ", ".join(each.origin for each in tables)
        raise InputError(f"{origins}: a tidy table holds the whole stock, so give it alone.")
    known = [*COLUMNS, *FLAGS, "unit", "sd_factor", "missing_catch", "priors", ""]
    notes = [
        f"{table.origin}: column {name!r} is not used."
        for name in table.header
        if name.lower() not in known
    ]
    names = np.array(_text(table, "series"))
    kinds = np.array([kind.lower() for kind in _text(table, "kind")])
    for name, kind, place in zip(names, kinds.tolist(), table.places(), strict=True):
        if kind not in _KINDS:
            raise InputError(f"{place}: {unknown_name('kind', kind, _KINDS)}")
        if not name:
            raise InputError(f"{place}: the series has no name.")

    def of_kind(kind: str) -> list[Table]:
        present = list(dict.fromkeys(names[kinds == kind].tolist()))
        chosen = getattr(choices, kind, None)
        for name in set(chosen or ()) - set(present):
            raise InputError(f"{table.origin}: {unknown_name(f'{kind} series', name, present)}")
        wanted = [name for name in present if chosen is None or name in chosen]
        return [table.select((kinds == kind) & (names == name)) for name in wanted]

    limits.check("indices", len(set(names[kinds == "index"])), table.origin)
    limits.check("columns", len(set(names)), table.origin)
    fleets, efforts = ([_series(part) for part in of_kind(kind)] for kind in ("catch", "effort"))
    if not fleets:
        raise InputError(f"{table.origin}: no row is of kind 'catch'.")
    if len(efforts) > 1:
        raise InputError(f"{table.origin}: has several effort series. Choose one with --effort.")
    details = _details(table, of_kind("catch"), of_kind("covariate"), choices)
    gaps = choices.estimates_gaps or "missing_catch" in details
    for part in of_kind(SEASONAL) if len(fleets) == 1 and choices.seasons != 1 else ():
        fleets = [replace(fleets[0], by_season=_by_season(part, choices))]
    for part in [*of_kind("catch") * (len(fleets) > 1), *of_kind("effort")]:
        if (_numbers(part, "se", 0.0) > 0).any():
            notes.append(f"{table.origin}: the se of {_same(part, 'series')!r} is not used.")
    if choices.se or choices.sd_scale == "linear":
        raise InputError(
            f"{table.origin}: its layout has standard errors in 'se', on the log scale."
        )
    indices = [index for part in of_kind("index") for index in _index(part, choices, notes)]
    chosen = table.fleets_add_up or choices.catch is not None
    observed = {int(year) for index in indices for year in index.years}
    catch, source = total_catch(
        fleets, table.origin, notes, chosen=chosen, observed=observed, gaps=gaps
    )
    for discards in map(_series, of_kind(DISCARDS)):
        _values.check_unique(discards.years, discards.places)
        catch = replace(catch, discards=pd.Series(discards.values, discards.years))
    return Contents(
        catch,
        source,
        checked(efforts[0], "effort") if efforts else None,
        indices,
        notes,
        cpue_settled=_position(table, "from_effort") is not None,
        details=details,
    )


def _details(
    table: Table, fleets: list[Table], covariates: list[Table], choices: Choices
) -> dict[str, Any]:
    def by_year(part: Table, column: str) -> pd.Series:
        _values.check_unique(part.years, part.places())
        return pd.Series(_numbers(part, column, np.nan), part.years)

    found: dict[str, Any] = {
        "covariates": {_same(part, "series"): by_year(part, "value") for part in covariates}
    }
    for name in set(choices.covariates) - found["covariates"].keys():
        raise InputError(f"{table.origin}: {unknown_name('covariate', name, found['covariates'])}")
    if choices.catch_se not in (None, "none"):
        raise InputError(f"{table.origin}: its layout says where the standard errors are.")
    if len(fleets) == 1:
        found["catch_sd_factor"] = by_year(fleets[0], "sd_factor")
        found["catch_se"] = None if choices.catch_se else by_year(fleets[0], "se")
    stated = [cell for cell in _text(table, "missing_catch") if not _cells.is_missing(cell)]
    return found | ({"missing_catch": stated[0]} if stated else {})


def _by_season(table: Table, choices: Choices) -> dict[int, _values.Floats]:
    moments = pd.MultiIndex.from_arrays([table.years, _numbers(table, "time", 0.0)])
    for at in np.flatnonzero(moments.duplicated()):
        raise InputError(f"{table.places()[at]}: this time in {table.years[at]} is repeated.")
    rows = pd.Series(_numbers(table, "value", np.nan), moments).unstack()
    count = rows.shape[1]
    if not np.allclose(rows.columns, np.arange(count) / count, atol=0.01):
        raise InputError(f"{table.origin}: the times of {SEASONAL} must start equal seasons.")
    if choices.seasons not in (None, count):
        raise InputError(f"{table.origin}: the catch is by {count} seasons, not {choices.seasons}.")
    return {int(year): row.to_numpy() for year, row in rows.iterrows()}


def _position(table: Table, column: str) -> int | None:
    return next((at for at, name in enumerate(table.header) if name.lower() == column), None)


def _text(table: Table, column: str) -> list[str]:
    at = _position(table, column)
    return [""] * len(table.rows) if at is None else [unescape(cell) for cell in table.cells(at)]


def _numbers(table: Table, column: str, default: float) -> _values.Floats:
    """Read a column, or give the default where the series leaves all of it blank."""
    at = _position(table, column)
    if at is None or all(map(_cells.is_missing, table.cells(at))):
        return np.full(len(table.rows), default)
    return table.numbers(at)


def _same(table: Table, column: str) -> str:
    """Return the one value that a series has in a column."""
    cells = _text(table, column)
    for cell, place in zip(cells, table.places(), strict=True):
        if cell != cells[0]:
            raise InputError(f"{place}: {column} is {cell!r} here but {cells[0]!r} earlier.")
    return cells[0]


def _flag(table: Table, column: str) -> bool:
    cell = _same(table, column)
    if cell.lower() in ("true", "yes", "1"):
        return True
    if cell.lower() in ("false", "no", "0") or _cells.is_missing(cell):
        return False
    raise InputError(f"{table.places()[0]}: {column} must be True or False, not {cell!r}.")


def _series(table: Table) -> Series:
    values = _numbers(table, "value", np.nan)
    unit = _same(table, "unit")
    return Series(_same(table, "series"), unit, table.years, values, table.places())


def _index(table: Table, choices: Choices, notes: list[str]) -> list[Index]:
    series = _series(table)
    flags = {flag: _flag(table, flag) for flag in FLAGS}
    average = flags.pop("average")
    times, errors = _numbers(table, "time", 0.5 * average), _numbers(table, "se", 0.0)
    _values.check_not_negative("standard error", table.years, errors, series.places)
    repeated = pd.MultiIndex.from_arrays([table.years, times]).duplicated()
    for wrong, cause in [
        (~((times >= 0) & (times <= 1)), "time must be a fraction of the year, from 0 to 1"),
        (average & (times != 0.5), "the time of a year's average must be 0.5 or blank"),
        (repeated, f"the year and time are repeated in {series.name!r}"),
    ]:
        for at in np.flatnonzero(wrong & (series.values > 0)):
            raise InputError(f"{series.places[at]}: {cause}.")
    timing = "average" if average else times
    se = None if choices.se == {} else errors
    options = {"se": se, "timing": timing, "sd_factor": _numbers(table, "sd_factor", 1.0)}
    return make_index(series, table.origin, choices, notes, **options, **flags)
