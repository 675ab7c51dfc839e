"""The files of a report: its page, tables, workbook and figures."""

import io
import math
import os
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

from bayesfish.core.folders import MANIFEST, WRITTEN_ALONE, ResultsFolder
from bayesfish.core.own_files import LOOP_TABLES, MAKER, REPORT_TABLES
from bayesfish.report.rendering import Page

_Path = str | os.PathLike[str]
_NO_DATE = datetime(2000, 1, 1)
"""The same results give the same bytes."""


class Places:
    """Where ``report`` was asked to write. They are checked at once, before any work."""

    def __init__(
        self,
        page: _Path,
        tables: _Path | None,
        figures: _Path | None,
        kind: str,
        fit: str | None = None,
    ) -> None:
        self._kind, self._fit = kind, fit
        self._page, self._name = ResultsFolder(Path(page).parent), Path(page).name
        self._page.check_alone(self._name, fit)
        self._tables = None if tables is None else _beside_single_files(Path(tables))
        self._figures, self._prefix = None, ""
        if figures is not None:
            folder = Path(figures).expanduser()
            if folder.name == "figures" and (folder.parent / MANIFEST).exists():
                folder, self._prefix = folder.parent, "figures/"  # As the commands lay them out.
            self._figures = _beside_single_files(folder, figures=self._prefix or ".")
            self._figures.check([], replaces=[kind], fit=fit)
        if self._tables:
            names = LOOP_TABLES if kind == "mse" else REPORT_TABLES
            self._tables.check(names, replaces=[kind], fit=fit)

    def write(self, page: Page) -> None:
        if self._tables:
            self._replace(self._tables, tables(page), (".csv", ".xlsx"))
        if self._figures:
            self._replace(self._figures, figures(page, self._prefix), (".png", ".svg"))
        self._page.write_alone(self._name, page.html.encode())

    def _replace(
        self, folder: ResultsFolder, files: dict[str, bytes], suffixes: tuple[str, ...]
    ) -> None:
        earlier = [name for name in folder.names_of(self._kind) if name.endswith(suffixes)]
        folder.write(self._kind, files, self._fit, outdated=earlier)


def _beside_single_files(folder: Path, figures: str = "figures") -> ResultsFolder:
    """A script may save its fit and its page there before or after, so those are left aside."""
    return ResultsFolder(folder, [folder / name for name in WRITTEN_ALONE], figures)


def every_file(page: Page) -> dict[str, bytes]:
    """By name, as the commands lay them out."""
    return tables(page) | figures(page, "figures/") | {"report.html": page.html.encode()}


def tables(page: Page) -> dict[str, bytes]:
    files = {f"{name}.csv": table.csv(page.marks) for name, table in page.tables.items()}
    sheets = {name: table.marked(page.marks) for name, table in page.tables.items()}
    return files | {"tables.xlsx": _workbook(sheets)}


def figures(page: Page, prefix: str) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for number, image in enumerate(page.images, 1):
        words = re.sub(r"[^a-z0-9]+", "-", image.description.lower())[:60].strip("-")
        stem = f"{prefix}{number:02}-{words}"
        files |= {f"{stem}.svg": image.svg, f"{stem}.png": image.png}
    return files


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
