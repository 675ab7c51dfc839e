"""What each column of a wide table holds, from its header, its file's name or a choice."""

import re
from dataclasses import dataclass, field, replace

from bayesfish.data import _cells
from bayesfish.data._headers import (
    DEVIATION_WORDS,
    ERROR_WORDS,
    UNNAMED,
    Header,
    could_be_catch,
    file_roles,
    parse_header,
    words,
)
from bayesfish.data.layouts.contents import MOST_LISTED, Choices, Series, quoted
from bayesfish.data.table import Table, encoding_advice
from bayesfish.errors import InputError, unknown_name

_SERIES = ("catch", "effort", "index")
ERRORS = ("se", "lower", "upper")
_UNUSED = ("unknown", "other", "year", *ERRORS)


@dataclass(eq=False)
class Column:
    """``errors`` is an index's column of standard errors, or its two of confidence limits."""

    table: Table
    position: int
    header: Header
    role: str
    file_role: str | None
    errors: list["Column"] = field(default_factory=list)
    times: "Column | None" = None

    def series(self) -> Series:
        table, header = self.table, self.header
        values, places = table.numbers(self.position), table.places(self.position)
        return Series(
            header.name, header.unit, table.years, values, places, header.label, header.is_fleet
        )

    @property
    def holds_numbers(self) -> bool:
        return any(map(_cells.may_be_number, self.table.cells(self.position)))

    @property
    def is_text(self) -> bool:
        is_empty = all(map(_cells.is_missing, self.table.cells(self.position)))
        return not self.holds_numbers and not is_empty


def classified(tables: list[Table], choices: Choices, notes: list[str]) -> list[Column]:
    """Return every column with its role."""
    columns = []
    for table, role in zip(tables, roles_by_name(tables), strict=True):
        speaks = not table.exported and (len(tables) > 1 or role == "catch")
        own = _columns(table, role if speaks else None)
        _take_roles_from_file(own, alone=len(tables) == 1)
        columns += own
    _apply_choices(columns, choices)
    notes += [
        f"{column.table.origin}: column {column.header.text!r} is read as {column.role}. If it is "
        f"a fishing mortality or harvest rate, rename it or use --{column.role} none."
        for column in columns
        if column.header.name in ("F", "U") and getattr(choices, column.role, []) is None
    ]
    return columns


def roles_by_name(tables: list[Table]) -> list[str | None]:
    """Return what the name of each table's sheet, or else of its file, says it holds."""
    by_sheet, by_file = (file_roles([table.stems[at] for table in tables]) for at in (0, 1))
    return [sheet or file for sheet, file in zip(by_sheet, by_file, strict=True)]


def listed(columns: list[Column]) -> str:
    return quoted(column.header.label for column in columns)


def is_error_of(error: Header, index: Header) -> bool:
    """Whether a header names an index, as ``sd_survey`` does, and ``cv1`` does ``index1``."""
    return bool(error.key) and error.key in (index.key, index.short_key)


def _columns(table: Table, file_role: str | None) -> list[Column]:
    columns = []
    for position, text in enumerate(table.header):
        unnamed = text in UNNAMED
        is_row_names = unnamed and position < table.year_column
        is_empty = unnamed and all(map(_cells.is_missing, table.cells(position)))
        if position == table.year_column or is_row_names or is_empty:
            continue
        header = table.parsed.get(position) or parse_header(text or f"column {position + 1}")
        role = header.role if text else "other"
        columns.append(Column(table, position, header, role, file_role))
    by_key = {column.header.key: column for column in columns if column.role not in ERRORS}
    for column in columns:
        timed = re.fullmatch(r"(?:year|time)(.+)", column.header.key)
        # ICES writes year.index1 beside index1, and SPiCT timeI beside obsI.
        for key in (timed[1], f"obs{timed[1]}") if timed else ():
            if key in by_key and by_key[key].role != "catch":
                by_key[key].times, column.role = column, "times"
        # As in CPUEcv and sesurvey.
        for word in ERROR_WORDS | DEVIATION_WORDS if column.role == "unknown" else ():
            key = column.header.key
            if owners := {key.removeprefix(word), key.removesuffix(word)} - {key} & by_key.keys():
                name = f"{by_key[owners.pop()].header.name} {word}"
                column.header, column.role = replace(column.header, name=name, role="se"), "se"
    return columns


def _take_roles_from_file(columns: list[Column], *, alone: bool) -> None:
    """Let a file called catch, effort or se speak for the columns whose headers say nothing."""
    role = columns[0].file_role if columns else None
    for column in columns:
        if role == "se":
            column.role = role
        elif role == "index" and column.role == "catch":
            column.role = "other"
    if role not in ("catch", "effort"):
        return
    if alone and any(column.role in _SERIES for column in columns):
        return
    if any(column.role == role and column.header.bare for column in columns):
        return
    for column in columns:
        is_open = column.role == "unknown" and not column.is_text
        if is_open and (role == "effort" or could_be_catch(column.header)):
            column.role = role


def _apply_choices(columns: list[Column], choices: Choices) -> None:
    candidates = [column for column in columns if column.file_role != "se"]
    chosen: dict[Column, str] = {}
    for role in _SERIES:
        for name in getattr(choices, role) or ():
            column = find(name, role, candidates)
            if chosen.setdefault(column, role) != role:
                raise InputError(f"column {name!r} is chosen as both {chosen[column]} and {role}.")
    for column in candidates:
        if column in chosen:
            column.role = chosen[column]
        elif column.role in _SERIES and getattr(choices, column.role) is not None:
            column.role = f"unchosen {column.role}"


def find(name: str, role: str, columns: list[Column], what: str = "column") -> Column:
    """Return the column that the user named, preferring one that already has the role."""
    found = [column for column in columns if column.header.text == name] or [
        column
        for column in columns
        if words(name) in map(words, (column.header.text, column.header.name, column.header.label))
    ]
    # A fleet may have a column of the same name in the catch file and in the CPUE file.
    found = [column for column in found if role in (column.role, column.file_role)] or found
    found = [column for column in found if column.role == role] or found
    origins = ", ".join(dict.fromkeys(column.table.origin for column in found or columns))
    if not found:
        known = [column.header.label for column in columns if column.holds_numbers]
        cause = unknown_name(what, name, known) + encoding_advice([name, *known])
        raise InputError(f"{origins}: {cause}".removeprefix(": "))
    if len(found) > 1:
        distinct = len({column.header.label for column in found}) == len(found)
        remedy = f"Choose from {listed(found)}." if distinct else "Rename one."
        raise InputError(f"{origins}: more than one column is called {name!r}. {remedy}")
    return found[0]


def report_unused(
    columns: list[Column], tables: list[Table], choices: Choices, notes: list[str]
) -> None:
    """Name every column of numbers that is not used, unless the user asked for none of its kind."""
    roles = {*_UNUSED, *(f"unchosen {role}" for role in _SERIES if getattr(choices, role))}
    if choices.se == {}:
        roles -= set(ERRORS)
    for table in tables:
        own = [column for column in columns if column.table is table]
        is_unclear = all(c.role in (*_UNUSED, "odd") and c.file_role != "se" for c in own)
        if len(tables) > 1 and is_unclear and choices.index is None:
            remedy = "Put 'catch', 'cpue', 'effort' or 'se' in the file's name, or use"
            if any(column.file_role for column in own):
                remedy = "Name them with"
            raise InputError(
                f"{table.origin}: cannot tell what its columns ({listed(own)}) hold. "
                f"{remedy} --catch, --effort or --index."
            )
        notes += _on_model_output(own, choices)
        unused = [column for column in own if column.role in roles and column.holds_numbers]
        if len(unused) > MOST_LISTED:  # What is likeliest to be a series must not be cut.
            unused.sort(key=lambda column: column.role in ("other", "year"))
        if unused:
            notes.append(
                f"{table.origin}: not used: {listed(unused)}. To use a column, name it with "
                "--index, --se INDEX=COLUMN, --effort or --catch, or the same options in Python."
            )


def _on_model_output(columns: list[Column], choices: Choices) -> list[str]:
    notes = []
    for column in columns:
        if column.header.role != "output" or not column.holds_numbers:
            continue
        start = f"{column.table.origin}: {column.header.label!r} is not described as a survey or "
        if column.role == "index":
            notes.append(
                f"{start}an index. If it is another model's estimate, this assessment is not "
                "independent of that one, and its intervals are too narrow."
            )
        elif column.role == "output" and choices.index != []:
            notes.append(
                f"{start}an index, so it is taken as a model's output and not used. To use it, "
                f"give --index {column.header.text!r}."
            )
    return notes
