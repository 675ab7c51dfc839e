import numpy as np
import pandas as pd
import pytest

from bayesfish.core.tables import csv_bytes, csv_text
from bayesfish.data import Index, Stock, read_stock
from bayesfish.errors import AssessmentWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

CLEAN = "year,catch,cpue\n1990,1200.5,2.5\n1991,0,\n1992,900,1.25\n"
EXPECTED = Stock([1990, 1991, 1992], [1200.5, 0, 900], indices={"cpue": [2.5, None, 1.25]})


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",,\n", "\n\n")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        *(CLEAN.replace("0,\n", f"0,{gap}\n") for gap in ("NA", "-", "-999", "#N/A")),
        *(CLEAN.replace("1990", year) for year in ("1990.0", "1990/91", "1990*", "31/12/1990")),
        CLEAN.replace("year,catch", "Año,Captura").encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200.5", '"1,200.5"'),
        CLEAN.upper(),
        "year\tcatch\tcpue\n1990   1200.5  2.5\n1991\t0\t\n1992 900\t1.25\n",
        "catch\tyear\tcpue\n1200.5  1990  2.5\n0\t1991\tNA\n900 1992 1.25\n",
        "Catch by year, all fleets\n\n" + CLEAN + "Total,2100.5,\nSource: logbooks, 2020\n",
        "# " + CLEAN + '# a "remark\n',
        "yr  Landings  cpue\n1992  900  1.25\n1990  1200.5  2.5\n1991  0  NA\n",
        '"year" "catch" "cpue"\n"1" 1990 1200.5 2.5\n"2" 1991 0 NA\n"3" 1992 900 1.25\n',
        ",cpue,year,catch\n0,2.5,1990,1200.5\n1,,1991,0\n2,1.25,1992,900\n",
    ],
)
def test_spellings_of_one_table(write, content):
    assert read_stock(write(content)) == EXPECTED


def test_a_stray_byte_does_not_spoil_utf8(write):
    text = "year,catch,survey campaña\n1990,1,2\n".encode() + b"# \xe9\n"
    assert read_stock(write(text)).indices[0].name == "survey campaña"


def test_a_section_under_the_table_is_left_out(write):
    stock = read_stock(write(CLEAN + ",,\nBIOLOGY,,\n40,oldest age,\n0.11,natural mortality,\n"))
    assert stock == EXPECTED
    assert stock.notes == ("cod.csv: the section 'BIOLOGY', from row 6 to the end, is not read.",)


def test_later_years_are_not_taken_for_a_section_or_a_remark(write):
    assert read_stock(write(CLEAN + "\nProvisional\n1993,5,1\n")).catch[-1] == 5
    for ending in ("about 1993,5,1\n", "\nProvisional\nabout 1993,5,1\n"):
        with pytest.raises(InputError, match="'about 1993' is not a year"):
            read_stock(write(CLEAN + ending))


def test_points_that_may_separate_thousands_are_questioned(write):
    stock = read_stock(write("year;catch;cpue\n1990;1.785;2.5\n1991;850;2.1\n1992;990;1.7\n"))
    (note,) = stock.notes
    assert stock.catch[0] == 1.785 and "points in 'catch' are read as decimal points" in note


def test_a_cyrillic_code_page(write):
    text = "year,catch,Траловая съемка трески\n1990,1,2\n".encode("cp1251")
    assert read_stock(write(text), index="Траловая съемка трески").indices[0].values == [2]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1991,-5,2", "row 5, column 'catch': the catch for 1991 is negative"),
        ("1991,,2", "row 5, column 'catch': the catch for 1991 is missing"),
        ("1991,,2\n1992,,2\n1993,4,2", "row 5, column 'catch': the catch for 1991 is missing"),
        ("1990,5,2", "row 5: the year 1990 is repeated"),
        ("1993,5,2", "row 5, column 'catch': the years jump from 1990 to 1993"),
        ("1991,5,about 2", "row 5, column 'cpue': 'about 2' is not a number"),
        ("1991,5²,2", "row 5, column 'catch': '5²' is not a number"),
        ("1991,1e999,2", "row 5, column 'catch': '1e999' is not a number"),
        ("19910,5,2", "row 5: '19910' is not a year"),
        ("1991.5,5,2", "row 5: '1991.5' is not a year"),
        (",5,2", "row 5: the year is missing"),
        ("1991,1,234,2", "row 5: has 4 cells"),
        ("1991,1,234,", "row 5: has 4 cells"),
        ('1991,"1,234",2', "row 5, column 'catch': '1,234' is ambiguous.*--decimal"),
        ('1991,5,"2', "row 5: a quotation mark"),
        ("1991;5;2", "row 5: '1991;5;2' is not separated into cells as the header is"),
        ("year,cpue,catch", "row 5: a second table"),
    ],
)
def test_errors_name_file_row_and_cause(write, rows, message):
    ending = "" if rows.startswith("1993") or "1992" in rows else "\n1992,7,1"
    with pytest.raises(InputError, match=f"cod.csv, {message}"):
        read_stock(write(f"Cod\n\nyear,catch,cpue\n1990,10,3\n{rows}{ending}\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1990,1,2\n1991,2,3\n", "header row"),
        (b"PK\x03\x04\x00", "workbook"),
        ("year,cpue\n1990,1\n", "no catch column"),
        ("year,catch,cpue\n1990,1,0\n1991,1,\n", "'cpue' has no usable value"),
        ("year,catch,landings\n1990,1,2\n", "could each be the catch"),
        ("year,catch_t,catch_kg\n1990,1,1000\n", "--catch"),
        ("year,catch_a,catch_b,total catch\n1990,1,2,9\n", "not the sum"),
        ("year,catch,cpue,cpue\n1990,1,2,3\n", "two columns"),
        ("year catch cpue\n1990 1 2\n1991 3\n", "write NA"),
        ("year\tcatch\n1990\t850\n1991\t1.020\n", "ambiguous"),
        ("series,kind,year,value\nc,cach,1990,1\n", "row 2: unknown kind.*'catch'"),
    ],
)
def test_refusals(write, content, message):
    with pytest.raises(InputError, match=f"cod.csv.*{message}"):
        read_stock(write(content))


@pytest.mark.parametrize(("decimal", "catch"), [(".", 1234), (",", 1.234)])
def test_the_decimal_option_settles_doubt(write, decimal, catch):
    assert read_stock(write("year;catch\n1990;1,234\n"), decimal=decimal).catch == [catch]


def test_an_unknown_column_is_used_only_when_named(write):
    path = write("Year,Catch (t),price,acoustic\n1990,10,4,50\n1991,20,5,40\n")
    with pytest.warns(AssessmentWarning, match="not used: 'price', 'acoustic'.*--index") as caught:
        stock = read_stock(path)
    assert (stock.name, stock.catch_unit, stock.indices, len(caught)) == ("cod", "t", (), 1)
    assert str(path.parent) not in stock.notes[0]
    stock = read_stock(path, index="acoustic", timing=0.25, absolute="acoustic", years="1991:")
    assert stock.indices == (Index("acoustic", [1991], [40], timing=0.25, absolute=True),)
    with pytest.raises(InputError, match="Did you mean 'acoustic'"):
        read_stock(path, index="acustic")


def test_a_capital_f_may_be_fishing_mortality(write):
    path = write("year,catch,F\n1990,10,0.4\n")
    assert "fishing mortality" in read_stock(path).notes[0]
    assert read_stock(path, effort="F").notes == ()


def test_one_timing_leaves_the_cpue_from_effort_alone(write):
    path = write("year,catch,effort,survey\n1990,10,4,50\n1991,20,5,40\n")
    cpue, survey = read_stock(path, timing=0.25).indices
    assert (cpue.average, survey.timing[0]) == (True, 0.25)


def test_a_last_row_may_hold_only_a_survey(write):
    stock = read_stock(write(CLEAN + "1993,,1.5\n"))
    assert (stock.years[-1], stock.indices[0].years[-1]) == (1992, 1993)
    assert "1993 has an index but no catch" in stock.notes[0]


def test_files_join_on_year_and_fleets_are_summed(write, tmp_path):
    files = [
        write("Yr,north,SE_line\n1992,3,\n1991,2,20\n", "cpueCOD.csv"),
        write("Yr,SE_line,north\n1990,.9,.9\n1991,.4,.2\n1992,,.3\n", "seCOD.csv"),
        write("Yr,trawl,line\n1990,1,10\n1991,2,\n1992,3,30\n", "CatchCOD.csv"),
    ]
    stock = read_stock(*files)
    assert (stock.name, stock.catch.tolist()) == ("COD", [11, 2, 33])
    assert stock.indices == (
        Index("north", [1991, 1992], [2, 3], se=[0.2, 0.3]),
        Index("SE_line", [1991], [20], se=0.4),
    )
    assert any("'line' has no catch for 1991" in note for note in stock.notes)
    assert read_stock(tmp_path) == stock


def test_errors_pair_by_position_only_when_names_do_not_object(write):
    catch = write("year,catch\n1990,1\n", "catch.csv")
    cpue = write("year,a,b\n1990,1,2\n", "cpue.csv")
    stock = read_stock(catch, cpue, write("year,x,y\n1990,.1,.2\n", "se.csv"), index="b")
    assert stock.indices == (Index("b", [1990], [2], se=0.2),)
    with pytest.raises(InputError, match="neither by name nor by position"):
        read_stock(catch, cpue, write("year,b,y\n1990,.1,.2\n", "se.csv"))


def test_a_total_beside_its_fleets_counts_once(write):
    stock = read_stock(write("year,trawl,line,Total\n1990,1,2,3\n1991,4,1,5\n", "catch.csv"))
    assert stock.catch.tolist() == [3, 5]


def test_frames_with_years_in_a_column_or_the_index():
    frame = pd.DataFrame({"catch": [1200.5, 0, 900], "cpue": [2.5, None, 1.25]}, [1990, 1991, 1992])
    assert Stock.from_frame(frame) == EXPECTED
    assert Stock.from_frame(frame.reset_index(names="Year").convert_dtypes()) == EXPECTED
    with pytest.raises(InputError, match="needs a column named 'year'"):
        Stock.from_frame(frame.reset_index(drop=True))


@pytest.mark.parametrize("name", ["=1+1", "'=x", "-", "NA", "#1", 'a,"b";c', "año", "2001", "year"])
def test_tidy_csv_reads_back(tmp_path, name):
    index = Index(
        name, [1, 1, 4], [1 / 3, 2e-9, 1234], timing=[0.1, 0.9, 0], se=[0, 0.125, 0.2], unit="@"
    )
    other = Index("b", [2, 3], [5, 6], timing="average", absolute=True, sd_factor=[1, 2])
    stock = Stock([1, 2, 3], [0.1, 7, 1.234], effort=[None, 3, 9], indices=[index, other])
    (tmp_path / "tidy.csv").write_bytes(csv_bytes(stock.to_frame()))
    assert read_stock(tmp_path / "tidy.csv") == stock


def test_a_plain_stock_has_the_six_plain_columns():
    assert csv_text(EXPECTED.to_frame()).splitlines()[::4] == [
        "series,kind,year,time,value,se",
        "cpue,index,1990,0.0,2.5,",
    ]


def test_csv_escapes_text_but_not_numbers():
    frame = pd.DataFrame({"=a": [-1.5, 2], "b": ["@x", -3]}, pd.Index(["+r", "s"], name="-i"))
    assert csv_text(frame, index=True) == "'-i,'=a,b\n'+r,-1.5,'@x\ns,2.0,-3\n"


@pytest.mark.parametrize("name", ["bigeye", "swordfish", "white-marlin", "blue-marlin"])
def test_real_folders_agree_with_pandas(shared_data, name):
    folder = shared_data / "stocks" / name
    catch, cpue, se = (
        pd.read_csv(folder / f"{n}.csv", index_col=0) for n in ("catch", "cpue", "se")
    )
    stock = read_stock(folder)
    np.testing.assert_allclose(stock.catch, catch.sum(axis=1))
    assert [index.name for index in stock.indices] == list(cpue)
    for index, column in zip(stock.indices, se, strict=True):
        np.testing.assert_allclose(index.values, cpue[index.name].dropna())
        np.testing.assert_allclose(index.se, se[column][index.years])


@pytest.mark.parametrize(
    ("name", "indices", "has_effort", "has_errors"),
    [
        ("chatham-hake", ["survey", "cpue"], False, True),
        ("java-trawl", ["cpue"], True, False),
        ("namibian-hake", ["cpue"], False, False),
        ("nz-rock-lobster", ["cpue"], False, False),
        ("yellowfin", ["cpue"], True, False),
    ],
)
def test_real_tables_agree_with_pandas(shared_data, name, indices, has_effort, has_errors):
    path = shared_data / "stocks" / f"{name}.csv"
    stock = read_stock(path)
    np.testing.assert_allclose(stock.catch, pd.read_csv(path).iloc[:, 1])
    assert [index.name for index in stock.indices] == indices
    assert {(i.from_effort, i.se.all()) for i in stock.indices} == {(has_effort, has_errors)}
