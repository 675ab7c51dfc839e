"""Finding the table in delimited text, or in a DataFrame."""

import csv
import dataclasses
import re
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from bayesfish.data import _cells, limits
from bayesfish.data._headers import key_of, named_column, parse_header, stock_column
from bayesfish.data.table import Hints, Table
from bayesfish.errors import InputError

# The comma comes late because it also turns up inside numbers; " " is any run of spaces.
_SEPARATORS = (";", "\t", ",", "|", " ")
_ROWS_SEARCHED_FOR_HEADER = 200
_ROWS_SEARCHED_FOR_LAYOUT = 40
# Rows of units and descriptions may lie between a header and its values.
_MOST_ROWS_UNDER_HEADER = 6
_CHARACTERS_SEARCHED = 200_000
_MOST_PADDING = 1_000
_LONGEST_SERIES = 1_000
_TIMES = ("timestart", "timec", "time")
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!)|#{5,}[,;\t]")
_END = "\x00"
_NAME_THE_YEARS = "If the years have another header, give it to --year-column (year_column=)."

Row = tuple[int, list[str]]


class NoTableError(InputError):
    """The text has no table of years, as on a workbook's sheet of notes."""


def table_from_text(text: str, origin: str, hints: Hints) -> Table:
    """Find the separator, the header and the rows of data in delimited text."""
    if not text or text.isspace():
        raise NoTableError(f"{origin}: the file is empty.")
    limits.check("rows", text.count("\n"), origin)
    start = _first_lines(text)
    for find in (lambda rows: _named_years(rows, hints.year_column), _unnamed_years):
        for separator in _SEPARATORS:
            if found := find(list(_split(start, separator, origin, partial=True))):
                header_line, year_column = found
                rows = rows_under(text, origin, header_line, separator)
                return _from_rows(rows, year_column, separator, origin, hints)
    if across := find_header(text, _is_row_of_years):
        return _transposed(rows_under(text, origin, *across), origin, across[1])
    lines_of(text, origin)
    raise NoTableError(
        f"{origin}: found no table with a column of years. It needs a header row, such as "
        f"'year,catch,cpue', and under it one row for each year. {_NAME_THE_YEARS} If they run "
        "across the page, only one column of names may come before them, unless the table is "
        "FishStat's."
    )


def find_header(text: str, is_header: Callable[[list[str]], bool]) -> tuple[int, str] | None:
    """Return the line and the separator of the first row that passes for a header."""
    start = _first_lines(text)[:_ROWS_SEARCHED_FOR_LAYOUT]
    for separator in _SEPARATORS[:-1]:
        for number, cells in _split(start, separator, "", partial=True):
            if is_header(cells):
                return number, separator
    return None


def rows_under(text: str, origin: str, header_line: int, separator: str) -> list[Row]:
    """Return the header and the rows after it."""
    if separator != " ":
        limits.check("cells", text.count(separator), origin)
    rows, count = [], 0
    for row in _split(lines_of(text, origin), separator, origin, first=header_line):
        rows.append(row)
        # Spreadsheets may pad rows with thousands of empty cells.
        if len(row[1]) > _MOST_PADDING:
            del row[1][max(_MOST_PADDING, *(at + 1 for at, cell in enumerate(row[1]) if cell)) :]
            limits.check("columns", len(row[1]), origin)
        count += max(len(row[1]), len(rows[0][1]))
        limits.check("cells", count, origin)
    return rows


def _first_lines(text: str) -> list[str]:
    return text[:_CHARACTERS_SEARCHED].split("\n", _ROWS_SEARCHED_FOR_HEADER)[
        :_ROWS_SEARCHED_FOR_HEADER
    ]


def lines_of(text: str, origin: str) -> list[str]:
    limits.check("rows", text.count("\n"), origin)
    lines = text.split("\n")
    limits.check("characters in one row", max(map(len, lines)), origin)
    return lines


def table_from_frame(frame: pd.DataFrame, origin: str, hints: Hints) -> Table:
    """Write a frame's values as cells, so that it is read exactly as a file is."""
    for what, count in zip(("rows", "columns", "cells"), (*frame.shape, frame.size), strict=True):
        limits.check(what, count, origin)
    labels = [str(label) for label in frame.index]
    columns = [str(name).strip() for name in frame.columns]
    has_years = named_column(columns, hints.year_column) is not None
    has_years |= any(parse_header(name).role == "year" for name in columns)
    is_unnamed = frame.index.names == [None]
    only_counts_rows = is_unnamed and list(frame.index) == list(range(len(frame)))
    if not has_years and not only_counts_rows:
        frame = (frame.rename_axis("year") if is_unnamed else frame).reset_index()
    header = [str(name).strip() for name in frame.columns]
    year_column = _year_column(header, hints.year_column)
    if year_column is None:
        raise NoTableError(
            f"{origin}: needs a column named 'year', or the years as its index. {_NAME_THE_YEARS}"
        )
    rows = [
        ["" if pd.isna(cell) else str(cell).strip() for cell in row]
        for row in frame.astype(object).itertuples(index=False)
    ]
    body = list(zip(labels, rows, strict=True))
    table = dated_table(origin, header, body, year_column, stock_header=hints.stock_column)
    has_commas = any("," in cell and _cells.readings(cell) for row in rows for cell in row)
    return dataclasses.replace(table, decimal=None if has_commas else ".")


def _split(
    lines: list[str], separator: str, origin: str, *, first: int = 1, partial: bool = False
) -> Iterator[Row]:
    """Yield each row that has any content, with the number of the line it starts on."""

    def prepared() -> Iterator[str]:
        for line in lines[first - 1 :]:
            if line.lstrip().startswith("#") and not _SPREADSHEET_ERROR.match(line):
                # NumPy and others write the header as a comment.
                line = line.lstrip("# ")
                leading = re.split(r"[;\t,| ]", line)[0]
                line = line if parse_header(leading).role == "year" and not in_body else ""
            yield (line.replace("\t", " ").strip() if separator == " " else line) + "\n"
        yield _END

    in_body, number, cells = False, first, [_END]
    reader = csv.reader(prepared(), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if cells == [_END]:
                return
            stripped = [cell.replace("\u200b", "").strip() for cell in cells]
            if any(stripped):
                yield number, stripped
                in_body = not partial
            start, number = number, first + reader.line_num
    except csv.Error:
        start = number
    if not partial:
        raise InputError(f"{origin}, row {start}: a quotation mark is opened and never closed.")


def _year_column(header: list[str], named: str | None) -> int | None:
    if (position := named_column(header, named)) is not None:
        return position
    found = [at for at, cell in enumerate(header) if parse_header(cell).role == "year"]
    found = found or [at for at, cell in enumerate(header) if key_of(cell) in _TIMES]
    # "Year" wins over "Date" or "Season".
    return min(found, key=lambda at: header[at].lower() not in ("year", "yr"), default=None)


def _named_years(rows: list[Row], named: str | None) -> tuple[int, int] | None:
    """Find a header that names the years and has a year under it, or beside R's row names."""
    for position, (number, cells) in enumerate(rows):
        column = _year_column(cells, named)
        if column is None or sum(map(bool, cells)) < 2:
            continue
        for _, below in rows[position + 1 :][: _MOST_ROWS_UNDER_HEADER + 1]:
            if _year_column(below, named) is not None and len(below) >= len(cells):
                break
            near = below[column : column + 1 + (len(below) == len(cells) + 1)]
            if _cells.UNSAVED in near or any(_cells.year_of(cell) is not None for cell in near):
                return number, column
    return None


def _unnamed_years(rows: list[Row]) -> tuple[int, int] | None:
    """Find a header, by any name, over a first column of calendar years."""
    for position, (_, cells) in enumerate(rows):
        if len(cells) > 1 and 1500 <= (_cells.parse_year(cells[0]) or 0) <= 2200:
            number, header = rows[position - 1]
            is_header = len(header) == len(cells) and not any(map(_cells.readings, header))
            return (number, 0) if position and is_header else None
    return None


def _is_row_of_years(cells: list[str]) -> bool:
    years = [_cells.parse_year(cell) or 0 for cell in cells[1:] if cell]
    return (
        len(years) > 2
        and min(years) > 1500
        and set(np.abs(np.diff(years))) == {1}
        and not _cells.readings(cells[0])
    )


def _transposed(rows: list[Row], origin: str, separator: str) -> Table:
    """Read a table whose years run across the page and whose first column names the series."""
    width = len(rows[0][1])
    for number, cells in rows:
        if any(cells[width:]):
            raise InputError(f"{origin}, row {number}: has more cells than there are years.")
    header, *columns = map(
        list, zip(*((cells + [""] * width)[:width] for _, cells in rows), strict=True)
    )
    body = [(f"of values for {cells[0]}", cells) for cells in columns]
    return dataclasses.replace(
        dated_table(origin, ["year", *header[1:]], body, 0), separator=separator
    )


def _from_rows(
    rows: list[Row], year_column: int, separator: str, origin: str, hints: Hints
) -> Table:
    (_, header), *body = rows
    notes: list[str] = []
    if separator == "\t":
        body = [(number, _parted_at_spaces(cells, len(header))) for number, cells in body]
    body = _without_sections(body, year_column, origin, notes)
    lengths = [len(cells) for _, cells in body if any(map(_cells.readings, cells))]
    # R's write.table gives its row names no header.
    if set(lengths) == {len(header) + 1} and _has_row_names(body, year_column):
        header, year_column = ["", *header], year_column + 1
    width = len(header)
    short_rows: list[str] = []
    faults: dict[str, str] = {}
    stocks = stock_column(header, hints.stock_column)
    shortest = min(lengths, default=width)
    for number, cells in body:
        if len(cells) <= year_column or _cells.year_of(cells[year_column]) is None:
            continue
        counts = f"{origin}, row {number}: has {len(cells)} cells where the header has {width}"
        # With a blank last cell, 1,234 unquoted shifts the row and leaves no other trace.
        shifted = separator == "," and len(cells) > max(width, shortest)
        if any(cells[width:]) or shifted:
            cause = f"{counts}. Look for a stray separator, or one inside a number."
            _refuse(cause, stocks, cells, faults)
        if len(cells) < width and separator == " ":
            raise InputError(f"{counts}. Between spaces, write NA for a missing value.")
        if any(header[len(cells) :]):
            short_rows.append(f"{counts}. The last cells of short rows are read as blank.")
    notes += short_rows[:1]
    padded = [(str(number), cells + [""] * (width - len(cells))) for number, cells in body]
    table = dated_table(origin, header, padded, year_column, notes, faults, hints.stock_column)
    return dataclasses.replace(table, separator=separator)


def _parted_at_spaces(cells: list[str], width: int) -> list[str]:
    """In a table edited by hand, spaces stand for some of the tabs."""
    parted = [part for cell in cells for part in _run_together(cell, r"\s+") or [cell]]
    return parted if len(parted) == width else cells


def _run_together(cell: str, separators: str = r"[\s;,|]+") -> list[str]:
    """Return the values in a cell that is not one number, but several."""
    parts = re.split(separators, cell)
    if len(parts) < 2 or _cells.readings(cell) or not any(map(_cells.readings, parts)):
        return []
    return parts if all(_cells.readings(x) or _cells.is_missing(x) for x in parts) else []


def _without_sections(
    body: list[Row], year_column: int, origin: str, notes: list[str]
) -> list[Row]:
    """End the table at an empty row and a title, if numbers follow but no more of its years."""
    years = [_cells.year_of("".join(cells[year_column : year_column + 1])) for _, cells in body]
    first_year = next(filter(None, years), 0)
    own = {at: x for at, x in enumerate(years) if x and abs(x - first_year) < _LONGEST_SERIES}
    end = max(own, default=len(body)) + 1
    if end >= len(body):
        return body
    start, title = body[end][0], list(filter(None, body[end][1]))
    is_set_apart = start > body[end - 1][0] + 1 and len(title) == 1 and title[0][0].isalpha()
    later = [cell for _, cells in body[end:] for cell in cells]
    has_own_rows = any(_run_together(cell) or str(max(own.values()) + 1) in cell for cell in later)
    if not is_set_apart or has_own_rows or not any(map(_cells.readings, later)):
        return body
    notes.append(
        f"{origin}: the section {title[0][:40]!r}, from row {start} to the end, is not read."
    )
    return body[:end]


def _refuse(cause: str, column: int | None, cells: list[str], faults: dict[str, str]) -> None:
    """Refuse a row. In a table of many stocks, that waits until the row's own stock is read."""
    if column is None or not any(cells[column : column + 1]):
        raise InputError(cause)
    faults.setdefault(_cells.label(cells[column]), cause)


def _has_row_names(body: list[Row], year_column: int) -> bool:
    years = [
        _cells.year_of(cells[year_column + 1]) for _, cells in body if cells[year_column + 1 :]
    ]
    first = _cells.parse_year(body[0][1][0]) or 0
    return None not in years and any(cells[-1] for _, cells in body) and first < (years[0] or 0)


def _years(cells: list[str], header: str) -> list[int | None]:
    """Among whole years, a lone 1991.5 is a slip; where there are many, they are times."""
    whole, timed = ([read(cell) for cell in cells] for read in (_cells.parse_year, _cells.year_of))
    decimals = sum(one != other for one, other in zip(whole, timed, strict=True))
    return timed if decimals >= max(2, len(cells) / 3) or key_of(header) in _TIMES else whole


def dated_table(
    origin: str,
    header: list[str],
    body: list[tuple[str, list[str]]],
    year_column: int,
    notes: list[str] | None = None,
    faults: dict[str, str] | None = None,
    stock_header: str | None = None,
) -> Table:
    """Keep the rows that have a year, and refuse any other that might hold data."""
    notes, faults = notes or [], faults or {}
    stocks = stock_column(header, stock_header)
    for label, cells in body:
        if cells[year_column] == _cells.UNSAVED:
            raise InputError(f"{origin}, row {label}: {_cells.UNSAVED_ADVICE}")
    years = _years([cells[year_column] for _, cells in body], header[year_column])
    dated = [position for position, year in enumerate(years) if year is not None]
    if not dated:
        first = "".join(f" It starts with {cells[year_column][:40]!r}." for _, cells in body[:1])
        raise InputError(f"{origin}: no row has a year in column {header[year_column]!r}.{first}")
    next_year = f"{max(filter(None, years), default=0) + 1:04}"
    for position, (label, cells) in enumerate(body):
        if years[position] is not None or all(map(_cells.is_missing, cells)) or cells == header:
            continue
        cell = cells[year_column]
        filled = list(filter(None, cells))
        is_footer = (
            position > dated[-1]
            and re.match(r"\W*[^\W\d]{3}", filled[0])
            and (year_column == 0 or not cell)
            and not (year_column and cells[0] == body[dated[-1]][1][0])
            and next_year not in filled[0]
        )
        if parse_header(cell).role == "year":
            raise InputError(f"{origin}, row {label}: a second table starts. Give it its own file.")
        joined = [text for text in filled if _run_together(text)]
        if joined and not is_footer:
            cause = f"{joined[0][:40]!r} is not separated into cells as the header is"
            _refuse(f"{origin}, row {label}: {cause}.", stocks, cells, faults)
            continue
        if not is_footer and any(map(_cells.readings, cells)):
            cause = f"{cell[:40]!r} is not a year" if cell else "the year is missing"
            _refuse(f"{origin}, row {label}: {cause}.", stocks, cells, faults)
            continue
        notes.append(
            f"{origin}, row {label} is taken as a remark and left out: {filled[0][:40]!r}."
        )

    rows = [body[position][1][: len(header)] for position in dated]
    for cell in [row[year_column] for row in rows if _cells.is_dated(row[year_column])][:1]:
        notes.append(f"{origin}: {cell!r} is read as {_cells.parse_year(cell)}, and so on.")
    labels = [body[position][0] for position in dated]
    whole_years = np.array([years[position] for position in dated])
    table = Table(origin, header, rows, labels, year_column, whole_years, notes)
    return dataclasses.replace(table, faults=faults, stock_header=stock_header)
