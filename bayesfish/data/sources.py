"""From paths to tables, and which tables belong to which stock."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Literal

import pandas as pd

from bayesfish.core.text import is_workbook, read_text
from bayesfish.data import r_files, workbook
from bayesfish.data._headers import file_roles
from bayesfish.data.layouts import (
    aspic,
    aspic7,
    cmsy,
    fishstat,
    ices_graphs,
    openmse,
    spict_list,
    stock_columns,
    stock_smart,
    stock_synthesis,
)
from bayesfish.data.table import Hints, Table, check_named
from bayesfish.data.text_tables import NoTableError, table_from_frame, table_from_text
from bayesfish.errors import InputError

BATCH_RECORD = "batch.json"
"""Marks a folder of results, which is never searched for stocks."""

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".inp", ".a7inp", ".xlsx", ".xlsm", ".xls", ".ods")
# These often lie among other data as results or settings, so a folder's are read only if alone.
_OTHER_SUFFIXES = (*r_files.SUFFIXES, ".ss")
# Each has `table`, which gives None for a text that is not in its layout.
_OWN_LAYOUTS = (aspic7, aspic, stock_synthesis, openmse, ices_graphs, fishstat, stock_smart)
_UNNAMED = "is not read: its name has no catch, cpue, effort or se."
_ROLE_IN_NAME = (
    r"(?i)catch(?:es)?|landings|cpue|index|indices|survey|effort"
    r"|^(?:se|cv)(?-i:(?![a-z]))|(?<![a-z])(?:se|cv)$|(?-i:(?<=[a-z])(?:SE|CV)$)"
)


@dataclass(frozen=True)
class Source:
    """Tables that are read together, with any CMSY ID files and what to note about them."""

    name: str
    tables: list[Table]
    ids: list[cmsy.IdFile] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


Finder = Callable[[], Source]
Columns = Literal["fleets", "species", "stocks"]
"""Whether catch columns are never stocks, are so if they name species, or always are."""


def of_frame(frame: pd.DataFrame, hints: Hints) -> Source:
    table = _frame_table(frame, "the DataFrame", hints)
    return _with_named_columns(Source("stock", [table]), hints)


def _frame_table(frame: pd.DataFrame, origin: str, hints: Hints) -> Table:
    table = table_from_frame(frame, origin, hints)
    if ices_graphs.is_header(table.header):
        rows = list(zip(table.labels, table.rows, strict=True))
        return ices_graphs.parted(table.origin, table.header, rows)
    return table


def load(paths: Sequence[str | os.PathLike[str]], hints: Hints) -> Source:
    """Read the files of one stock or one long table, or the folder that holds them."""
    return _with_named_columns(_load(_as_paths(paths), hints), hints)


def _with_named_columns(source: Source, hints: Hints) -> Source:
    if source.tables:
        check_named(source.tables, hints.year_column, "year column")
        check_named(source.tables, hints.stock_column, "stock column")
    return source


def _load(files: list[Path], hints: Hints) -> Source:
    if len(files) > 1 or not _is_folder(files[0]):
        return _joined(_shared_name(files), [_open(file, hints) for file in files])
    folder, name = files[0], files[0].resolve().name
    inside = _inside(folder, folders=False)
    if len(inside) == 1:
        return replace(_open(inside[0], hints), name=name)
    roles = file_roles([file.stem for file in inside])
    if roles.count("catch") != 1:
        raise InputError(
            f"{folder}: a stock's folder needs one table with 'catch' in its name, "
            f"and this has {roles.count('catch')}. Name the files themselves, or use "
            "`bayesfish batch` if they are different stocks."
        )
    return _joined(
        name,
        [
            _open(file, hints)
            if role or _is_id_file(file, hints)
            else Source("", [], [], [f"{file.name} {_UNNAMED}"])
            for file, role in zip(inside, roles, strict=True)
        ],
    )


def split(
    source: Source, columns: Columns = "species", *, is_chosen: bool = False
) -> dict[str, Finder]:
    """Part a source into its stocks: by a stock column, by a workbook's sheets or by columns.

    Where one stock ``is_chosen``, a table that names no stock is taken to be that one's.
    """
    parts = [table.by_stock() for table in source.tables]
    names = list(dict.fromkeys(name for part in parts for name in part))
    if len(names) > 1 and not all(parts) and not is_chosen:
        lacking = source.tables[parts.index({})]
        raise InputError(
            lacking.refusal
            or f"{lacking.origin}: has no stock column, and the other tables hold several stocks. "
            "Say whose it is with --stock (stock= in Python)."
        )
    if names:
        return {name: partial(_of_stock, source, parts, name) for name in names}
    finders = _by_sheet(source, is_chosen)
    if len(finders) > 1 or columns == "fleets":
        return finders
    only = next(iter(finders.values()))()
    parts = stock_columns.by_stock(only.tables, asked=columns == "stocks")
    names = list(dict.fromkeys(name for part in parts for name in part))
    having = replace(only, tables=[t for t, part in zip(only.tables, parts, strict=False) if part])
    parts = list(filter(None, parts))
    return {name: partial(_of_stock, having, parts, name) for name in names} or finders


def _by_sheet(source: Source, is_chosen: bool) -> dict[str, Finder]:
    book = [table for table in source.tables if table.sheet]
    others = [table for table in source.tables if not table.sheet]
    if len(book) < 2 or len({table.stems[1] for table in book}) > 1 or (others and not is_chosen):
        return {source.name: lambda: source}
    sheets = [table.sheet for table in book]
    groups = _grouped(sheets)
    if all(name for name, _ in groups):
        return {
            name: partial(replace, source, name=name, tables=[book[at] for at in group] + others)
            for name, group in groups
        }
    # Sheets called only "catch" and "cpue" make the whole workbook one stock.
    roles = file_roles(sheets)
    tables = [table for table, role in zip(book, roles, strict=True) if role] + others
    kind = "Sheet" if book[0].origin.endswith(f"sheet {sheets[0]!r}") else "Object"
    notes = [f"{kind} {s!r} {_UNNAMED}" for s, role in zip(sheets, roles, strict=True) if not role]
    return {source.name: partial(replace, source, tables=tables, notes=[*source.notes, *notes])}


def _of_stock(source: Source, parts: list[dict[str, Callable[[], Table]]], name: str) -> Source:
    pairs = zip(source.tables, parts, strict=True)
    tables = [part[name]() if part else table for table, part in pairs if name in part or not part]
    return replace(source, name=name, tables=tables)


def discover(
    paths: Sequence[str | os.PathLike[str]], hints: Hints, columns: Columns = "species"
) -> dict[str, Finder]:
    """Find every stock among files and folders. A file that cannot be read fails only itself."""
    entries = _as_paths(paths)
    for entry in entries:
        if not os.path.exists(entry):  # noqa: PTH110 - Path.exists can raise
            raise InputError(f"{entry}: no such file or folder.")
    if len(entries) == 1 and _is_folder(entries[0]):
        entries = _inside(entries[0], folders=True)
        if not entries:
            suffixes = ", ".join(_SUFFIXES + _OTHER_SUFFIXES)
            raise InputError(f"{paths[0]}: holds no data file ({suffixes}).")
    files = [entry for entry in entries if not _is_folder(entry)]
    id_files = [file for file in files if _is_id_file(file, hints)]
    ids = [each for file in id_files for each in _open(file, hints).ids]
    files = [file for file in files if file not in id_files]
    groups = [[files[at] for at in group] for _, group in _grouped([f.stem for f in files])]
    groups += [[entry] for entry in entries if _is_folder(entry)]
    if not groups:
        raise InputError(f"{id_files[0]}: is an ID file. Give its catch file with it.")

    found: dict[str, list[tuple[Path, Finder]]] = defaultdict(list)
    for group in groups:
        try:
            source = load(group, hints)
            stocks = split(replace(source, ids=[*source.ids, *ids]), columns)
        except InputError as error:
            if len(groups) == 1:
                raise
            stocks = {_shared_name(group): partial(_refuse, str(error))}
        for name, finder in stocks.items():
            found[name].append((group[0], finder))
    finders = {
        name if len(same) == 1 else f"{name} ({path.parent.name}/{path.name})": finder
        for name, same in found.items()
        for path, finder in same
    }
    for each in ids:
        for name in [name for name in each.rows if name not in found]:
            finders[name] = partial(_refuse, f"{each.origin}: lists it, but no catch file has it.")
    return finders


def _refuse(message: str) -> Source:
    raise InputError(message)


def _grouped(stems: list[str]) -> list[tuple[str, list[int]]]:
    """Put catchCod, cpueCod and seCod together, or cod and cod_cpue. Other names stand alone."""
    roles = [file_roles([stem])[0] for stem in stems]
    # One catch table among tables of indices and effort is one stock, whatever their names.
    if roles.count("catch") == 1 and all(roles):
        return [("", list(range(len(stems))))]
    by_stock = defaultdict(list)
    for at, stem in enumerate(stems):
        by_stock[_without_role(stem).lower()].append(at)
    groups = []
    for members in by_stock.values():
        if len(members) > 1 and sum(roles[at] in ("catch", None) for at in members) == 1:
            groups.append((_without_role(stems[members[0]]), members))
        else:
            groups += [(stems[at], [at]) for at in members]
    return groups


def _open(file: Path, hints: Hints) -> Source:
    if r_files.is_r_file(file):
        objects = r_files.objects(file, hints.encoding)
        if list(objects) == [""]:
            return _of_r_object(objects[""], str(file), file.stem, hints)
        parts = {name: partial(_of_r_object, each) for name, each in objects.items()}
        return _of_parts(file, "object", parts, hints)
    if is_workbook(file):
        parts = {sheet.name: partial(_of_sheet, sheet) for sheet in workbook.sheets(file)}
        return _of_parts(file, "sheet", parts, hints)
    return _parse(read_text(file, hints.encoding), str(file), file.stem, hints)


def _of_parts(file: Path, kind: str, parts: dict[str, partial[Source]], hints: Hints) -> Source:
    """Read each sheet of a workbook, or each object of an R file."""
    found, faults = [], []
    for name, read in parts.items():
        origin = f"{file}, {kind} {name!r}"
        try:
            part = read(origin, name, hints)
        except NoTableError as error:
            faults.append(error)
            note = f"{kind.title()} {name!r} holds no table of years and is not read."
            part = Source("", [], [], [note])
        except InputError as error:  # It matters only to someone who asks for this part.
            part = Source("", [Table.refused(origin, str(error))])
        found.append(replace(part, tables=[replace(table, sheet=name) for table in part.tables]))
    if len(faults) == len(found):
        empty = "the workbook is empty" if kind == "sheet" else "holds no R object"
        raise faults[0] if faults else InputError(f"{file}: {empty}.")
    source = _joined(file.stem, found)
    if len(source.tables) == 1 and source.tables[0].refusal:
        raise InputError(source.tables[0].refusal)
    return source


def _of_sheet(sheet: workbook.Sheet, origin: str, name: str, hints: Hints) -> Source:
    source = _parse(sheet.text, origin, name, hints)
    tables = [replace(table, decimal=sheet.decimal) for table in source.tables]
    return replace(source, tables=tables, notes=sheet.notes)


def _of_r_object(value: object, origin: str, name: str, hints: Hints) -> Source:
    if isinstance(value, pd.DataFrame):
        return Source(name, [_frame_table(value, origin, hints)])
    if isinstance(value, dict) and spict_list.recognises(value):
        return Source(name, [spict_list.table(value, origin)])
    if isinstance(value, Exception):
        raise InputError(f"{origin}: cannot be read outside R ({value}). Save it with write.csv.")
    raise NoTableError(f"{origin}: is neither a data frame nor SPiCT's list of timeC and obsC.")


def _parse(text: str, origin: str, name: str, hints: Hints) -> Source:
    for layout in _OWN_LAYOUTS:
        if table := layout.table(text, origin):
            return Source(name, [table])
    if ids := cmsy.id_file(text, origin):
        return Source(name, [], [ids])
    return Source(name, [table_from_text(text, origin, hints)])


def _is_id_file(file: Path, hints: Hints) -> bool:
    try:
        if is_workbook(file):
            return not _open(file, hints).tables
        return file.is_file() and cmsy.is_id_file(read_text(file, hints.encoding))
    except InputError:
        return False


def _joined(name: str, parts: list[Source]) -> Source:
    return Source(
        name,
        [table for part in parts for table in part.tables],
        [each for part in parts for each in part.ids],
        [note for part in parts for note in part.notes],
    )


def _as_paths(paths: Sequence[str | os.PathLike[str]]) -> list[Path]:
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(
            "give read_stock the path of each file as its own argument. "
            "For a DataFrame, use Stock.from_frame."
        )
    files = [Path(path).expanduser() for path in paths]
    if len(set(files)) < len(files):
        raise InputError(f"{max(files, key=files.count)}: the file is given twice.")
    return files


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 - Path.is_dir can raise


def _inside(folder: Path, *, folders: bool) -> list[Path]:
    def is_wanted(path: Path, suffixes: tuple[str, ...]) -> bool:
        if path.name.lower().startswith((".", "~", "__", "readme", "license", "licence")):
            return False
        if _is_folder(path):
            return folders and not (path / BATCH_RECORD).exists()
        return path.suffix.lower() in suffixes

    entries = sorted(folder.glob("*"))
    usual = [path for path in entries if is_wanted(path, _SUFFIXES)]
    return usual or [path for path in entries if is_wanted(path, _OTHER_SUFFIXES)]


def _without_role(stem: str) -> str:
    return re.sub(_ROLE_IN_NAME, "", stem).strip("_-. ")


def _shared_name(files: list[Path]) -> str:
    """Name a stock after its one file, what the names of its files share, or their folder."""
    if len(files) == 1:
        return files[0].name if _is_folder(files[0]) else files[0].stem
    shared = {_without_role(file.stem) for file in files}
    return (shared.pop() if len(shared) == 1 else "") or files[0].resolve().parent.name or "stock"
