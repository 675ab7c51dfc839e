"""What each column of a wide table holds, from its header, its file's name or a choice."""

from dataclasses import dataclass

from bayesfish.data import _cells
from bayesfish.data._headers import Header, file_roles, parse_header, words
from bayesfish.data.layouts.contents import Choices, Series
from bayesfish.data.table import Table
from bayesfish.errors import InputError, unknown_name


@dataclass(eq=False)
class Column:
    table: Table
    position: int
    header: Header
    role: str
    file_role: str | None
    errors: "Column | None" = None
    times: "Column | None" = None

    def series(self) -> Series:
        table = self.table
        values, places = table.numbers(self.position), table.places(self.position)
        return Series(self.header.name, self.header.unit, table.years, values, places)


def classified(tables: list[Table], choices: Choices, notes: list[str]) -> list[Column]:
    """Return every column with its role, and note those that are not used."""
    columns = []
    for table, role in zip(tables, _file_roles(tables), strict=True):
        own = _columns(table, role if len(tables) > 1 or role == "catch" else None)
        _take_roles_from_file(own, choices, notes, alone=len(tables) == 1)
        columns += own
    _apply_choices(columns, choices)
    notes += [
        f"{column.table.origin}: column {column.header.text!r} is read as {column.role}. If it is "
        f"a fishing mortality or harvest rate, rename it or use --{column.role} none."
        for column in columns
        if column.header.name in ("F", "U") and getattr(choices, column.role, []) is None
    ]
    _pair_errors(columns, notes)
    _report_unused(columns, tables, choices, notes)
    return columns


def _file_roles(tables: list[Table]) -> list[str | None]:
    by_sheet, by_file = (file_roles([table.stems[at] for table in tables]) for at in (0, 1))
    return [sheet or file for sheet, file in zip(by_sheet, by_file, strict=True)]


def listed(columns: list[Column]) -> str:
    return ", ".join(repr(column.header.text) for column in columns)


def _columns(table: Table, file_role: str | None) -> list[Column]:
    columns = []
    for position, text in enumerate(table.header):
        unnamed = text in ("", "X", "Unnamed: 0")
        is_row_names = unnamed and position < table.year_column
        is_empty = unnamed and all(map(_cells.is_missing, table.cells(position)))
        if position == table.year_column or is_row_names or is_empty:
            continue
        header = table.parsed.get(position) or parse_header(text or f"column {position + 1}")
        role = header.role if text else "other"
        columns.append(Column(table, position, header, role, file_role))
    for column in columns:
        first, *rest = words(column.header.name) or [""]
        # ICES writes year.index1 beside index1, and SPiCT timeI beside obsI.
        keys = ("".join(rest), "obs" + "".join(rest))
        for other in columns if first in ("year", "time") and rest else []:
            if other.header.key in keys and other.role != "catch":
                other.times, column.role = column, "times"
    return columns


def _take_roles_from_file(
    columns: list[Column], choices: Choices, notes: list[str], *, alone: bool
) -> None:
    """Let a file called catch, cpue or se speak for the columns whose headers say nothing."""
    if not columns or (role := columns[0].file_role) is None:
        return
    keys = {column.header.key for column in columns if column.role != "se"}
    for column in columns:
        # SE_longline, with no longline beside it, is a fleet from the south-east.
        is_region = column.role == "se" and not column.header.bare and column.header.key not in keys
        if role == "se" or (is_region and role == "index"):
            column.role = role
        elif role == "index" and column.role == "catch":
            column.role = "other"
    unknown = [
        column
        for column in columns
        if column.role == "unknown" and not _is_text(column.table.cells(column.position))
    ]
    named = [column for column in columns if column.role == role]
    if alone and any(column.role in ("catch", "effort", "index") for column in columns):
        return
    if role != "index" and any(column.header.bare for column in named):
        return
    for column in unknown:
        column.role = role
    if role == "index" and unknown and choices.index is None and any(c.header.bare for c in named):
        notes.append(
            f"{columns[0].table.origin}: {listed(unknown)} taken as an index because of the "
            "file's name. Choose the indices with --index (index= in Python) if that is wrong."
        )


def _is_text(cells: list[str]) -> bool:
    return not any(map(_cells.readings, cells)) and not all(map(_cells.is_missing, cells))


def _apply_choices(columns: list[Column], choices: Choices) -> None:
    candidates = [column for column in columns if column.file_role != "se"]
    chosen: dict[Column, str] = {}
    for role in ("catch", "effort", "index"):
        for name in getattr(choices, role) or ():
            column = _find(name, role, candidates)
            if chosen.setdefault(column, role) != role:
                raise InputError(f"column {name!r} is chosen as both {chosen[column]} and {role}.")
    for column in candidates:
        if column in chosen:
            column.role = chosen[column]
        elif getattr(choices, column.role, None) is not None:
            column.role = f"unchosen {column.role}"


def _find(name: str, role: str, columns: list[Column]) -> Column:
    found = [column for column in columns if column.header.text == name] or [
        column
        for column in columns
        if words(name) in (words(column.header.text), words(column.header.name))
    ]
    # A fleet may have a column of the same name in the catch file and in the CPUE file.
    found = [column for column in found if column.role == role] or found
    origins = ", ".join(dict.fromkeys(column.table.origin for column in found or columns))
    if not found:
        known = [column.header.text for column in columns]
        raise InputError(f"{origins}: {unknown_name('column', name, known)}")
    if len(found) > 1:
        raise InputError(f"{origins}: more than one column is called {name!r}. Rename one.")
    return found[0]


def _pair_errors(columns: list[Column], notes: list[str]) -> None:
    """Give each index its standard errors: by name, or else by position."""
    indices = [column for column in columns if column.role in ("index", "unchosen index")]
    by_file: dict[str, list[Column]] = {}
    for column in columns:
        if column.role != "se":
            continue
        if column.file_role == "se":
            by_file.setdefault(column.table.origin, []).append(column)
            continue
        beside = [index for index in indices if index.table is column.table]
        if not column.header.bare:
            owners = [index for index in beside if index.header.key == column.header.key]
        else:
            before = [other for other in columns if other.table is column.table]
            before = [other for other in before if other.position == column.position - 1]
            owners = [other for other in before if other in beside]
            if not owners and len(beside) == 1 and not any(o.role == "catch" for o in before):
                owners = beside
        if len(owners) == 1:
            _attach(column, owners[0])

    for origin, errors in by_file.items():
        by_name = [[i for i in indices if i.header.key == column.header.key] for column in errors]
        if any(len(owners) != 1 for owners in by_name):
            if len(errors) != len(indices) or any(
                owners and index not in owners
                for owners, index in zip(by_name, indices, strict=True)
            ):
                raise InputError(
                    f"{origin}: its columns ({listed(errors)}) match the indices "
                    f"({listed(indices)}) neither by name nor by position. Use the same headers."
                )
            by_name = [[index] for index in indices]
            if len(errors) > 1:
                notes.append(
                    f"{origin}: its headers differ from the indices', so {listed(errors)} are "
                    f"paired by position with {listed(indices)}."
                )
        for column, (owner,) in zip(errors, by_name, strict=True):
            _attach(column, owner)


def _attach(errors: Column, index: Column) -> None:
    if index.errors:
        raise InputError(
            f"{errors.table.origin}: {listed([index.errors, errors])} both give the standard "
            f"error of {index.header.text!r}. Keep one."
        )
    index.errors, errors.role = errors, "paired se"


def _report_unused(
    columns: list[Column], tables: list[Table], choices: Choices, notes: list[str]
) -> None:
    for table in tables:
        own = [column for column in columns if column.table is table]
        ignored = [column for column in own if column.role in ("unknown", "other", "year", "se")]
        if len(tables) > 1 and len(ignored) == len(own) and choices.index is None:
            raise InputError(
                f"{table.origin}: cannot tell what its columns ({listed(own)}) hold. Put 'catch', "
                "'cpue', 'effort' or 'se' in the file's name, or use --catch, --effort or --index."
            )
        if choices.index is not None:
            ignored = [column for column in ignored if column.role == "se"]
        if ignored:
            notes.append(
                f"{table.origin}: not used: {listed(ignored)}. To use a column, name it with "
                "--index, --effort or --catch (index=, effort= or catch= in Python)."
            )
