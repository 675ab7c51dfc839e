"""Workbooks. Each sheet becomes delimited text, so that it is read exactly as a file is."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from bayesfish.core.text import LARGEST_FILE
from bayesfish.data import _cells, limits, workbook_formats
from bayesfish.data.workbook_formats import Grid
from bayesfish.errors import InputError

_ROWS_IN_EXCEL = 1_048_576


class Sheet(NamedTuple):
    """``decimal`` is None where numbers typed as text leave the decimal mark open."""

    name: str
    text: str
    decimal: str | None
    notes: list[str]


def sheets(path: Path) -> list[Sheet]:
    """Return the sheets that are not empty, with each row on the line of its number."""
    found, cells = [], [0]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
            for count, grid in enumerate(_grids(path), 1):
                limits.check("sheets", count, str(path))
                found.append(_sheet(grid, path, cells))
    except InputError:
        raise
    except Exception as error:  # The libraries pass on whatever zipfile and the parsers raise.
        raise InputError(
            f"{path}: is not an .xlsx, .xls or .ods workbook, or is damaged, or has a password "
            f"({error}). Save it again as .xlsx or CSV."
        ) from None
    return [sheet for sheet in found if sheet.text.strip()]


def _grids(path: Path) -> Iterator[Grid]:
    too_large = f"larger than the limit of {LARGEST_FILE // 10**6} MB."
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(f"{path}: is {too_large}")
    data = path.read_bytes()
    if not data.startswith(b"PK"):
        return workbook_formats.xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > LARGEST_FILE:
            raise InputError(f"{path}: unpacked, it is {too_large}")
        # Counted in the raw XML, because parsing a part this large takes minutes and gigabytes.
        tags = rows = 0
        for xml in (archive.read(part) for part in parts if part.filename.endswith(".xml")):
            tags, rows = tags + xml.count(b"<"), rows + xml.count(b"</row>")
        is_ods = "content.xml" in archive.namelist()
    limits.check("rows", rows, str(path))
    limits.check("cells", tags // 4, str(path))
    return workbook_formats.ods(data, str(path)) if is_ods else workbook_formats.xlsx(data)


def _sheet(grid: Grid, path: Path, cells: list[int]) -> Sheet:
    origin = f"{path}, sheet {grid.name!r}"
    rows = []
    for number, row in enumerate(grid.rows, 1):
        cells[0] += len(row)
        limits.check("cells", cells[0], origin)
        if number > _ROWS_IN_EXCEL:
            limits.check("rows", number, origin)
        while row and row[-1] in (None, ""):
            row.pop()
        limits.check("columns", len(row), origin)
        rows.append(row)
    while rows and not rows[-1]:
        rows.pop()
    width = max(map(len, rows), default=0)
    limits.check("cells", width * sum(map(bool, rows)), origin)
    has_commas = any(
        isinstance(cell, str) and "," in cell and _cells.readings(cell)
        for row in rows
        for cell in row
    )
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [_text(cell, has_commas) for cell in row] + [""] * (width - len(row)) * bool(row)
        for row in rows
    )
    hidden = [f"Sheet {grid.name!r} is hidden in the workbook, and is read like any other."]
    notes = hidden * grid.is_hidden + list(grid.notes)
    return Sheet(grid.name, text.getvalue(), None if has_commas else ".", notes)


def _text(cell: Any, beside_commas: bool) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.date().isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    if isinstance(cell, float) and beside_commas:
        return _cells.without_mark(cell)
    return "" if cell is None else re.sub(r"\s+", " ", str(cell))
