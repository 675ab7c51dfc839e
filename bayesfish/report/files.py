"""Writing a page with its tables, workbook and figures, and telling those from a user's own."""

import io
import math
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.writer.excel import ExcelWriter

from bayesfish.core.files import write_text
from bayesfish.core.own_files import FIGURES, MAKER, WORKBOOK, free_name
from bayesfish.report.rendering import Page

_NO_DATE = datetime(2000, 1, 1)
"""The same results give the same bytes."""


def write_page(page: Page, scratch: Path, out: Path) -> None:
    """Everything, into a ``scratch`` folder whose files will replace those in ``out``."""
    write_text(scratch / "report.html", page.html)
    write_tables(page, scratch, out)
    (scratch / FIGURES).mkdir()
    write_figures(page, scratch / FIGURES, out / FIGURES)


def write_tables(page: Page, scratch: Path, out: Path) -> None:
    for name, table in page.tables.items():
        write_text(scratch / f"{name}.csv", table.csv(page.converged))
    sheets = {name: table.marked(page.converged) for name, table in page.tables.items()}
    (scratch / free_name(out, WORKBOOK)).write_bytes(_workbook(sheets))


def write_figures(page: Page, scratch: Path, out: Path) -> None:
    for number, image in enumerate(page.images, 1):
        words = re.sub(r"[^a-z0-9]+", "-", image.description.lower())[:60].strip("-")
        for suffix, content in (("svg", image.svg), ("png", image.png)):
            (scratch / free_name(out, f"{number:02}-{words}.{suffix}")).write_bytes(content)


def _workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = MAKER
    book.properties.created = book.properties.modified = _NO_DATE
    for name, frame in sheets.items():
        sheet = book.create_sheet(name)
        for row in [tuple(frame.columns), *frame.astype(object).itertuples(index=False)]:
            sheet.append([_cell_value(value) for value in row])
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if isinstance(cell.value, str):
                cell.data_type = "s"  # Text that starts with = is no formula.
        for heading in sheet[1]:
            heading.font = Font(bold=True)
            sheet.column_dimensions[heading.column_letter].width = max(14, len(str(heading.value)))
        sheet.freeze_panes = "A2"
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def _cell_value(value: Any) -> Any:
    if isinstance(value, str):
        return ILLEGAL_CHARACTERS_RE.sub(" ", value)
    with suppress(TypeError):
        if math.isinf(value):
            return str(value)
    return None if pd.isna(value) else value
