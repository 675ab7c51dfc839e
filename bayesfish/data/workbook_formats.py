"""The cells of .xlsx, .xls and .ods files, as they were last saved.

Libraries give a blank for a formula that was never calculated, and some for an error such as
#DIV/0!. Neither is a gap in the data, so each format has its way to tell them from one.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree

from bayesfish.data import limits
from bayesfish.data._cells import UNSAVED

_AFTER_FORMULA = rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)\s*"
_SIGNS = {
    "no value": re.compile(_AFTER_FORMULA + rb"</(?:\w+:)?c>"),
    "a result": re.compile(_AFTER_FORMULA + rb"<(?:\w+:)?v>(?!0?<)"),
    "to be calculated": re.compile(rb"""fullCalcOnLoad=["'](?:1|true)"""),
}
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


class Grid(NamedTuple):
    """A sheet's values, from its first row and column."""

    name: str
    is_hidden: bool
    rows: Iterable[list[Any]]
    notes: Sequence[str] = ()


def xlsx(data: bytes) -> Iterator[Grid]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
        signs = {sign for xml in parts for sign, found in _SIGNS.items() if found.search(xml)}
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    for sheet in values.worksheets:
        pair = (sheet, formulas[sheet.title])
        for each in pair:
            each.reset_dimensions()  # The size that a sheet claims is often wrong.
        rows = (
            [_saved(cell, written, signs) for cell, written in zip(*both, strict=True)]
            for both in zip(*(each.iter_rows() for each in pair), strict=True)
        )
        yield Grid(sheet.title, sheet.sheet_state != "visible", rows)


def _saved(cell: Any, written: Any, signs: set[str]) -> Any:
    if written.data_type != "f":
        return cell.value
    if cell.value is None:
        # A formula that gave "" is saved as text, with an empty value rather than none.
        is_empty_text = cell.data_type in ("s", "str") and "no value" not in signs
        return None if is_empty_text else UNSAVED
    # Some programs save 0 for every formula, and leave the calculating to Excel.
    is_stand_in = cell.value == 0 and "to be calculated" in signs and "a result" not in signs
    return UNSAVED if is_stand_in else cell.value


def xls(data: bytes) -> Iterator[Grid]:
    """Read with xlrd, because calamine cannot tell an error in this format from a blank."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        rows = list(sheet.get_rows())
        # This format saves a formula that was never calculated just as one that gave "".
        empty = [
            xlrd.cellname(row, column)
            for row, cells in enumerate(rows)
            for column, cell in enumerate(cells)
            if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value
        ]
        notes = [
            f"Sheet {sheet.name!r}: {len(empty)} cells, from {first}, hold a formula with an empty "
            "result, and are read as gaps. If they should have values, open the workbook, "
            "recalculate it and save it."
            for first in empty[:1]
        ]
        values = [list(map(value, cells)) for cells in rows]
        yield Grid(sheet.name, bool(sheet.visibility), values, notes)


def ods(data: bytes, origin: str) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = ElementTree.fromstring(archive.read("content.xml"))
    sheets = content.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
    unvalued = {sheet.get(f"{_TABLE}name"): _unvalued(sheet, origin) for sheet in sheets}
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        rows: list[list[Any]] = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
        for (row, column), mark in unvalued.get(about.name, {}).items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [None] * (column + 1 - len(rows[row]))
            rows[row][column] = mark
        yield Grid(about.name, about.visible != SheetVisibleEnum.Visible, rows)


def _unvalued(sheet: ElementTree.Element, origin: str) -> dict[tuple[int, int], str]:
    """Find a sheet's errors and unsaved formulas, and refuse one whose repeats make it vast."""
    marks: dict[tuple[int, int], str] = {}
    top = width = 0
    for row in sheet.iter(f"{_TABLE}table-row"):
        bottom, left = top + int(row.get(f"{_TABLE}number-rows-repeated", 1)), 0
        for cell in row:
            right = left + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            is_formula, kind = f"{_TABLE}formula" in cell.attrib, cell.get(f"{_OFFICE}value-type")
            if is_formula or kind:
                width = max(width, right)
                limits.check("cells", bottom * width, origin)
            shown = "".join(cell.itertext()).strip()
            is_error = shown.startswith(("#", "Err:"))
            # A formula that gave "" is saved with an empty paragraph.
            is_unsaved = kind != "string" and f"{_OFFICE}value" not in cell.attrib
            is_unsaved &= kind not in ("date", "time", "boolean") and (bool(shown) or not len(cell))
            if is_formula and (is_error or is_unsaved):
                places = ((y, x) for y in range(top, bottom) for x in range(left, right))
                marks |= dict.fromkeys(places, shown if is_error else UNSAVED)
            left = right
        top = bottom
    return marks
