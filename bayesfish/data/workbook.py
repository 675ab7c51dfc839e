"""Excel workbooks. Each sheet becomes delimited text, so that it is read exactly as a file is."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from bayesfish.core.text import LARGEST_FILE
from bayesfish.data import _cells, limits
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
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
            _check_archive(file, path)
            values, formulas = (
                openpyxl.load_workbook(file, read_only=True, data_only=only, keep_links=False)
                for only in (True, False)
            )
            limits.check("sheets", len(values.worksheets), str(path))
            cells = [0]
            found = [
                _sheet(sheet, formulas[sheet.title], path, cells) for sheet in values.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile and the XML parser raise.
        raise InputError(
            f"{path}: is not an .xlsx workbook, or is a damaged one ({error}). "
            "Save it again as .xlsx or CSV."
        ) from None
    return [sheet for sheet in found if sheet.text.strip()]


def _check_archive(file: Any, path: Path) -> None:
    if file.read(2) != b"PK":
        raise InputError(
            f"{path}: is an old .xls workbook, or one with a password. Save it as .xlsx or CSV."
        )
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > LARGEST_FILE:
            raise InputError(
                f"{path}: unpacked, it is larger than the limit of {LARGEST_FILE // 10**6} MB."
            )
        # Counted in the raw XML, because parsing a part this large takes minutes and gigabytes.
        tags = rows = 0
        for xml in (archive.read(part) for part in parts if part.filename.endswith(".xml")):
            tags, rows = tags + xml.count(b"<"), rows + xml.count(b"</row>")
    limits.check("rows", rows, str(path))
    limits.check("cells", tags // 4, str(path))


def _sheet(sheet: Any, formulas: Any, path: Path, cells: list[int]) -> Sheet:
    origin = f"{path}, sheet {sheet.title!r}"
    for each in (sheet, formulas):
        each.reset_dimensions()  # The size that a sheet claims is often wrong.
    rows = []
    pairs = zip(*(each.iter_rows(values_only=True) for each in (sheet, formulas)), strict=True)
    for number, (values, written) in enumerate(pairs, 1):
        cells[0] += len(values)
        limits.check("cells", cells[0], origin)
        if number > _ROWS_IN_EXCEL:
            limits.check("rows", number, origin)
        # A formula that gives "" has no stored value either, so only those that cannot are marked.
        row = [
            "=formula with no saved result"
            if value is None and formula and '""' not in str(formula)
            else value
            for value, formula in zip(values, written, strict=True)
        ]
        while row and row[-1] is None:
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
    hidden = [f"Sheet {sheet.title!r} is hidden in the workbook, and is read like any other."]
    notes = hidden * (sheet.sheet_state != "visible")
    return Sheet(sheet.title, text.getvalue(), None if has_commas else ".", notes)


def _text(cell: Any, beside_commas: bool) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.date().isoformat()
    if isinstance(cell, float) and beside_commas:
        return _cells.without_mark(cell)
    return "" if cell is None else re.sub(r"\s+", " ", str(cell))
