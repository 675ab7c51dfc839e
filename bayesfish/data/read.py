"""Reading a stock: files become tables, a layout finds their contents, and those make a stock."""

import dataclasses
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from bayesfish._text import read_text
from bayesfish.data._headers import file_roles, parse_header
from bayesfish.data._values import LAST_YEAR, spans
from bayesfish.data.layouts import tidy, wide
from bayesfish.data.layouts.contents import Choices, Contents
from bayesfish.data.stock import Stock
from bayesfish.data.table import Table, table_from_frame, table_from_text
from bayesfish.errors import InputError, unknown_name

Names = str | Sequence[str]
Timing = float | str | Mapping[str, float | str]
Years = str | range | tuple[int | None, int | None]

# Each has `recognises` and `read`. A table that none of them recognises is wide.
_LAYOUTS = (tidy,)
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_ROLE_IN_NAME = r"(?i)catch|landings|cpue|index|effort|^se(?-i:(?![a-z]))|(?<![a-z])se$"


def read_stock(
    *paths: str | os.PathLike[str],
    name: str | None = None,
    catch: Names | None = None,
    effort: str | Literal[False] | None = None,
    index: Names | None = None,
    years: Years | None = None,
    timing: Timing | None = None,
    absolute: Names = (),
    catch_unit: str | None = None,
    effort_unit: str | None = None,
    decimal: str | None = None,
) -> Stock:
    """Read a stock from one table, from catch, CPUE and se files, or from a folder of them.

    Series are joined on year and fleets are summed. Whatever is left out or assumed raises an
    `AssessmentWarning` and is kept in the stock's ``notes``.

    Parameters
    ----------
    *paths : str or path
        Delimited text files, or one folder.
    name : str, optional
        By default the name of the file or folder.
    catch, effort, index : str or list of str, optional
        The columns to use, in place of those that the headers suggest. Several catch columns
        are summed. ``effort=False`` and ``index=[]`` use none.
    years : (first, last), range or str, optional
        Read only these years, ends included: ``(1950, 2010)``, ``(1950, None)``, ``"1950:2010"``.
    timing : float, "average" or dict, optional
        The fraction of the year at which indices are taken, for all or by name. One value for
        all does not move a CPUE made from effort, unless that is the only index.
    absolute : str or list of str
        The indices that are absolute biomass, in the unit of the catch.
    catch_unit, effort_unit : str, optional
        Labels, by default from headers such as ``Catch (t)``. Nothing is converted.
    decimal : {".", ","}, optional
        The decimal mark, where a number such as ``1,234`` leaves it in doubt.

    Raises
    ------
    InputError
        If the data cannot be used. The message names the file, the row and the cause.
    """
    files, notes = _list_files(paths)
    return _read_tables(
        [table_from_text(read_text(file), str(file)) for file in files],
        notes,
        name=_default_name(Path(paths[0]), files) if name is None else name,
        catch=catch,
        effort=effort,
        index=index,
        years=years,
        timing=timing,
        absolute=absolute,
        catch_unit=catch_unit,
        effort_unit=effort_unit,
        decimal=decimal,
    )


def read_frame(frame: pd.DataFrame, **options: Any) -> Stock:
    """Read a DataFrame with the options of `read_stock`."""
    return _read_tables([table_from_frame(frame)], [], **options)


def _read_tables(
    tables: list[Table],
    notes: list[str],
    *,
    name: str | None = None,
    catch: Names | None = None,
    effort: str | Literal[False] | None = None,
    index: Names | None = None,
    years: Years | None = None,
    timing: Timing | None = None,
    absolute: Names = (),
    catch_unit: str | None = None,
    effort_unit: str | None = None,
    decimal: str | None = None,
) -> Stock:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    tables = [dataclasses.replace(table, decimal=decimal or table.decimal) for table in tables]
    origins = ", ".join(table.origin for table in tables)
    if years is not None:
        first, last = _year_limits(years)
        tables = [table.select((table.years >= first) & (table.years <= last)) for table in tables]
        if not any(table.rows for table in tables):
            raise InputError(f"{origins}: no row is in the chosen years, {years}.")
    efforts = [] if effort is False else _as_list(effort)
    choices = Choices(_as_list(catch), efforts, _as_list(index), years is not None)
    layout: Any = next((each for each in _LAYOUTS if any(map(each.recognises, tables))), wide)
    found: Contents = layout.read(tables, choices)

    notes = [*notes, *(note for table in tables for note in table.notes), *found.notes]
    if years is not None and {first, last} - {0, LAST_YEAR, *found.catch.years.tolist()}:
        notes.append(f"The catch covers only {spans(found.catch.years)} of the chosen years.")
    # Notes travel in fits and reports, where a path on the author's computer has no place.
    for table in tables:
        notes = [note.replace(table.origin, Path(table.origin).name) for note in notes]
    if catch_unit is None:
        catch_unit = found.catch.unit
    if effort_unit is None:
        effort_unit = found.effort.unit if found.effort else ""
    lacks_cpue = found.cpue_settled and not any(each.from_effort for each in found.indices)
    try:
        stock = Stock(
            found.catch.years,
            found.catch.values,
            effort=found.effort and pd.Series(found.effort.values, index=found.effort.years),
            indices=() if lacks_cpue and found.effort else found.indices,
            name="stock" if name is None else name,
            catch_unit=catch_unit,
            effort_unit=effort_unit,
            notes=notes,
        )
        if lacks_cpue and found.effort:
            stock = stock.replace(indices=found.indices)
    except InputError as error:
        raise InputError(f"{origins}: {error}") from None
    return _with_settings(stock, timing, _as_list(absolute) or [])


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


def _as_list(names: Names | None) -> list[str] | None:
    if names is None:
        return None
    if not isinstance(names, Iterable):
        raise InputError(f"choose columns and indices by name, not with {names!r}.")
    return [names] if isinstance(names, str) else [str(name) for name in names]


def _year_limits(years: Years) -> tuple[int, int]:
    limits: Any = years
    if isinstance(years, str):
        limits = [part.strip() or None for part in re.split(r"[:\-–]|\.\.", years)]
    elif isinstance(years, range) and years.step == 1:
        limits = (years.start, years.stop - 1)
    try:
        first, last = limits
        first, last = int(first or 0), LAST_YEAR if last is None else int(last)
    except (TypeError, ValueError):
        raise InputError(
            f"years must be a first and a last year, such as 1950:2010, not {years!r}."
        ) from None
    if first > last:
        raise InputError(f"years: the first, {first}, is after the last, {last}.")
    return first, last


def _list_files(paths: Sequence[str | os.PathLike[str]]) -> tuple[list[Path], list[str]]:
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(
            "give read_stock the path of each file as its own argument. "
            "For a DataFrame, use Stock.from_frame."
        )
    files = [Path(path).expanduser() for path in paths]
    if len(set(files)) < len(files):
        raise InputError(f"{max(files, key=files.count)}: the file is given twice.")
    if len(files) > 1 or not os.path.isdir(files[0]):  # noqa: PTH112 - Path.is_dir can raise
        return files, []
    folder = files[0]
    inside = [
        file
        for file in sorted(folder.glob("*"))
        if file.suffix.lower() in _TABLE_SUFFIXES and not file.name.startswith((".", "~"))
    ]
    if len(inside) == 1:
        return inside, []
    roles = file_roles([file.stem for file in inside])
    if roles.count("catch") != 1:
        raise InputError(
            f"{folder}: a stock's folder needs one table with 'catch' in its name, "
            f"and this has {roles.count('catch')}. Name the files themselves."
        )
    skipped = [file for file, role in zip(inside, roles, strict=True) if role is None]
    notes = [
        f"{file.name} is not read: its name has no catch, cpue, effort or se." for file in skipped
    ]
    return [file for file in inside if file not in skipped], notes


def _default_name(first: Path, files: list[Path]) -> str:
    """Name a stock after its folder, its one file, or what the names of its files share."""
    if first.expanduser() != files[0]:
        return files[0].resolve().parent.name
    if len(files) == 1:
        return files[0].stem
    shared = {re.sub(_ROLE_IN_NAME, "", file.stem).strip("_-. ") for file in files}
    return (shared.pop() if len(shared) == 1 else "") or files[0].resolve().parent.name or "stock"
