"""Formulas and errors in .xlsx, .xls and .ods files are never gaps."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from bayesfish.data import Stock, read_stock
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

COD = Stock([1990, 1991], [30, 70], indices={"survey": [2.5, 1.5]})
WITH_A_GAP = Stock([1990, 1991], [30, 70], indices={"survey": [2.5, None]})
XLS = Path(__file__).parent / "files" / "made-up.xls"
FORMULA = 'IF(B3="","",B3/3)'


def saved(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.fixture
def xlsx(tmp_path):
    """Make a workbook whose last cell is as some program would save a formula."""

    def make(kind, value):
        rows = [["Year", "Catch", "survey"], [1990, 30, 2.5], [1991, 70, 0]]
        cell = f'<c r="C3" {kind}><f>{FORMULA}</f>{value}</c>'.encode()
        with (
            zipfile.ZipFile(saved(tmp_path / "plain.xlsx", data=rows)) as plain,
            zipfile.ZipFile(tmp_path / "cod.xlsx", "w") as edited,
        ):
            for name in plain.namelist():
                edited.writestr(name, re.sub(rb'<c r="C3".*?</c>', cell, plain.read(name)))
        return tmp_path / "cod.xlsx"

    return make


@pytest.mark.parametrize(
    ("kind", "value"), [("", "<v></v>"), ("", ""), ('t="str"', ""), ("", "<v>0</v>")]
)
def test_a_formula_that_was_never_calculated_is_refused(xlsx, kind, value):
    with pytest.raises(
        InputError, match=r"row 3, column 'survey': the formula has no saved result"
    ):
        read_stock(xlsx(kind, value))


def test_saved_results_are_read(xlsx):
    assert read_stock(xlsx("", "<v>1.5</v>")) == COD
    assert read_stock(xlsx('t="str"', "<v></v>")) == WITH_A_GAP


@pytest.mark.parametrize(
    "sheets",
    [
        {"catch": [["Year", "t"], [1990, 3]], "cpue": [["Year", "a", "b"], [1990, 1, "=B2"]]},
        {"data": [["Year", "Catch"], [1990, 3], ["=A2+1", "=B2"]]},
        {"data": [["Year", "gear", "Catch", "cpue"], [1990, "a", 3, "=1"], [1990, "b", 4, "=2"]]},
    ],
)
def test_whole_columns_and_rows_of_unsaved_formulas_do_not_vanish(tmp_path, sheets):
    with pytest.raises(InputError, match="no saved result"):
        read_stock(saved(tmp_path / "cod.xlsx", **sheets))


def test_a_broken_sheet_spoils_only_itself(tmp_path, write):
    header = [["Category", "Year", "Catch"], ["Description", None, "All"], ["Unit", None, None]]
    north, south = [*header, [None, 1990, 3], [None, 19910, 4]], [*header, [None, 1990, 30]]
    path = saved(tmp_path / "cod.xlsx", North=north, South=[*south, [None, 1991, 70]])
    survey = write("year,survey\n1990,2.5\n1991,1.5\n", "survey.csv")
    assert read_stock(path, survey, stock="South") == COD
    with pytest.raises(InputError, match="sheet 'North', row 5"):
        read_stock(path, stock="North")


def test_xls():
    assert read_stock(XLS, stock="plain") == COD
    stock = read_stock(XLS, stock="formula")
    assert stock == WITH_A_GAP and any("C4" in n and "recalculate" in n for n in stock.notes)
    with pytest.raises(InputError, match="row 4, column 'survey': '#DIV/0!' is not a number"):
        read_stock(XLS, stock="error")


@pytest.fixture
def ods(tmp_path):
    def cell(value):
        typed = "string" if isinstance(value, str) else f'float" office:value="{value}'
        return f'<table:table-cell office:value-type="{typed}"><text:p>{value}</text:p>{end}'

    end = "</table:table-cell>"

    def make(attributes, inside="", repeats=1):
        rows = [["Year", "Catch", "survey"], [1990, 30, 2.5], [1991, 70]]
        rows = ["".join(map(cell, row)) for row in rows]
        rows[-1] += f"<table:table-cell {attributes}>{inside}{end}"
        names = " ".join(
            f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
            for name in ("office", "table", "text")
        )
        blank = f'<table:table-row table:number-rows-repeated="{repeats}"><table:table-cell/>'
        body = "</table:table-row><table:table-row>".join([blank, *rows])
        with zipfile.ZipFile(tmp_path / "cod.ods", "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f"<office:document-content {names}><office:body><office:spreadsheet>"
                f'<table:table table:name="data">{body}</table:table-row></table:table>'
                "</office:spreadsheet></office:body></office:document-content>",
            )
        return tmp_path / "cod.ods"

    return make


def test_ods(ods):
    formula = 'table:formula="of:=[.B4]/3"'
    assert read_stock(ods(f'{formula} office:value-type="float" office:value="1.5"')) == COD
    assert read_stock(ods(formula, "<text:p/>")) == WITH_A_GAP
    with pytest.raises(InputError, match="row 5, column 'survey': the formula has no saved"):
        read_stock(ods(formula, repeats=2))
    error = f'{formula} office:value-type="string" office:string-value=""'
    with pytest.raises(InputError, match="row 4, column 'survey': '#DIV/0!' is not a number"):
        read_stock(ods(error, "<text:p>#DIV/0!</text:p>"))
    with pytest.raises(InputError, match="cells is beyond the limit"):
        read_stock(ods("", repeats=10**7))
