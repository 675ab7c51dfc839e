import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from bayesfish.core.tables import csv_bytes
from bayesfish.data import Index, Stock, read_stock
from bayesfish.data.read import stock_readers
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

COD = Stock([1990, 1991], [30, 70], indices={"survey": [2.5, 1.5]})


def said(stock, text):
    return any(text in note for note in stock.notes)


@pytest.mark.parametrize(
    "text",
    [
        "year,variable,value|1990,catch,30|1991,catch,70|1991,survey,1.5|1990,survey,2.5",
        "Year,Type,Name,Value|1990,catch,a,10|1990,catch,b,20|1991,catch,a,45|1991,catch,b,25"
        "|1990,index,survey,2.5|1991,index,survey,1.5",
        "year,fleet,catch,cpue|1990,a,10,|1990,b,20,|1991,a,45,|1991,b,25,|1990,survey,,2.5"
        "|1991,survey,,1.5",
        "year,series,value|1990,Catch,30|1991,CATCH,70|1991,survey,1.5|1990,Survey,2.5",
        "year,catch,survey|1.99e3,30,2.5|1.991e3,70,1.5",
        "Series,1990,1991,1992|Catch,30,70,|survey,2.5,1.5,",
        "Stock,Year,Catch,survey|cod,1990,30,2.5|cod,1991,70,1.5",
        "year,catch,survey|1988,,4|1989,,3|1990,30,2.5|1991,70,1.5|1992,,",
    ],
)
def test_other_shapes_of_one_stock(write, text):
    assert read_stock(write(text.replace("|", "\n"))) == COD


def test_an_index_before_the_catch_is_left_out_with_a_note(write):
    stock = read_stock(write("year,catch,survey\n1989,,3\n1990,30,2.5\n1991,70,1.5\n"))
    assert said(stock, "starts in 1990") and said(stock, "values in 1989")


def test_a_long_table_that_repeats_the_catch_beside_each_index(write):
    rows = "1990,30,a,1,.1\n1990,30,b,2,.2\n1991,70,a,3,.3\n1991,70,b,4,.4\n"
    stock = read_stock(write("year,catch,index,value,se\n" + rows))
    assert stock.catch.tolist() == [30, 70]
    assert stock.indices[1] == Index("b", [1990, 1991], [2, 4], se=[0.2, 0.4])


def test_a_chosen_column_of_a_long_table_stands_for_all_its_fleets(write):
    path = write("year,gear,weight\n1990,a,10\n1990,b,20\n1991,a,45\n1991,b,25\n")
    assert read_stock(path, catch="weight").catch.tolist() == [30, 70]
    assert read_stock(path, catch="b").catch.tolist() == [20, 25]


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("year,quarter", "1990,1|1990,3|1991,1|1991,3"),
        ("year,Month", "1990,Jan|1990,July|1991,Jan|1991,July"),
        ("year", "1990|1990.5|1991|1991.5"),
        ("year", "1990Q1|1990Q3|1991Q1|1991Q3"),
        ("date", "1990-01|1990-07|1991-01|1991-07"),
        ("date", "01/01/1990|01/07/1990|01/01/1991|01/07/1991"),
        ("date", "1990-01-01|1990-07-01|1991-01-01|1991-07-01"),
    ],
)
def test_catch_within_years_is_summed_and_an_index_keeps_its_time(write, header, times):
    values = ["10,", "20,2.5", "45,", "25,1.5"]
    rows = [f"{time},{value}\n" for time, value in zip(times.split("|"), values, strict=True)]
    stock = read_stock(write("".join([f"{header},catch,survey\n", *rows])))
    assert stock.catch.tolist() == [30, 70] and said(stock, "summed to years")
    assert np.all((stock.indices[0].timing >= 0.5) & (stock.indices[0].timing < 0.75))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,quarter,catch|1990,1,1|1990,2,2|1991,1,3", "stops earlier in 1991.*--years :1990"),
        ("year,quarter,catch|1990,1,1|1990,2,2|1991,1,|1991,2,3", "row 4.*part of 1991"),
        ("year,quarter,catch|1990,1,1|1990,1,2", "row 3: this time in 1990 is repeated"),
        ("year,version,catch|1990,old,1|1990,new,2", "row 3: the year 1990 is repeated"),
        ("year,fleet,catch|1990,a,1|1990,a,2", "row 3: the year 1990 is repeated"),
        ("year,fleet,catch|1990,a,1|1990,b,x|1991,a,2|1991,b,3", "row 3.*'x' is not a number"),
        ("year,fleet,catch,unit|1990,a,1,t|1990,b,2,kg", "different units"),
        ("year,catch|#REF!,1|1991,2", "row 2: '#REF!' is not a year"),
        ("stock,year,catch|a,1990,1|b,1990,2", "2 stocks.*--stock"),
        ("stock,year,catch|a,1990,1|,1991,2", "row 3.*not named"),
        ("year,catch,year.index1,index1|1990,1,NA,2", "row 2.*needs a time"),
        ("time_start,time_end,fleet,obs|1990,1990.5,1,5", "row 2.*cover 1990 exactly once"),
        ("time_start,time_end,fleet,obs|1990,1991,1,5|1990,1991,1,5", "exactly once"),
        ("time_start,time_end,fleet,obs|1990,1991,1,5|1990,1990,0,5", "row 3: the fleet"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_stock(write(text.replace("|", "\n")))


def test_ices_indices_have_their_own_times(write):
    text = '"","year","catch","index1","year.index1","year.index2","index2"\n'
    stock = read_stock(
        write(text + '"1",1990,30,2,1990.875,NA,NA\n"2",1991,70,3,1991.875,1992,4\n')
    )
    assert stock.indices == (
        Index("index1", [1990, 1991], [2, 3], timing=0.875),
        Index("index2", [1992], [4]),
    )
    assert stock.notes == ()


@pytest.mark.parametrize("header", ["timeC,obsC,timeI,obsI", "timec,obsc,timei,obsi"])
def test_spicts_names_in_any_case(write, header):
    assert read_stock(write(f"{header}\n1990,30,1990.25,2\n")).indices[0].timing == [0.25]


def test_spict(write):
    rows = """## SPiCT data file
"time_start","time_end","fleet","obs","stdevfac"
##1989,1990,1,99,1
1990,1990.5,1,10,1
1990.5,1991,1,20,2
1991,1992,1,70,1
1990,1991,999,3,1
1991,1992,999,10,1
1990.25,1990.25,2,2.5,0.5
1991,1992,2,1.5,2
"""
    stock = read_stock(write(rows))
    survey = Index("fleet 2", [1990, 1991], [2.5, 1.5], timing=[0.25, 0.5], sd_factor=[0.5, 2])
    rest = {"effort": [3, 10], "indices": [survey], "catch_sd_factor": [2, 1]}
    assert stock == Stock([1990, 1991], [30, 70], **rest)
    assert said(stock, "give --seasons") and said(stock, "stdevfac of the catch varies within 1990")
    assert read_stock(write(rows), effort=False, index="2").indices == (survey,)


ID = {
    "Stock": "cod",
    "Region": "Côte",
    "StartYear": 1991,
    "EndYear": 1993,
    "Resilience": "Very low",
    **dict.fromkeys(["r.low", "r.hi"], "NA"),
    **{"stb.low": 0.5, "stb.hi": 0.9, "int.yr": 1992, "intb.low": 0.2, "intb.hi": 0.6},
    **{"endb.low": 0.1, "endb.hi": 0.4, "btype": "CPUE", "e.creep": "NA", "force.cmsy": "F"},
}


@pytest.fixture
def cmsy(write):
    def read(changes=(), **options):
        rows = [
            f"{name},{year},{year - 1980},100\n"
            for name in ("cod", "ling")
            for year in range(1990, 1995)
        ]
        ids = pd.DataFrame([ID | dict(changes)]).to_csv(index=False).encode("cp1252")
        files = write("".join(["Stock,yr,ct,bt\n", *rows]), "a.csv"), write(ids, "b.csv")
        return read_stock(*files, **{"stock": "cod"} | options)

    return read


def test_cmsy_years_and_priors_apply_and_read_back(cmsy, tmp_path):
    stock = cmsy()
    assert (stock.name, stock.catch.tolist()) == ("cod", [11, 12, 13])
    assert list(stock.priors) == ["extends", "initial_depletion", "depletion"]
    assert stock.priors["extends"] == "very-low-resilience"
    (tmp_path / "tidy.csv").write_bytes(csv_bytes(stock.to_frame()))
    assert read_stock(tmp_path / "tidy.csv") == stock
    assert read_stock(tmp_path / "tidy.csv", years="1992:") == cmsy(years="1992:")
    assert cmsy({"r.low": 0.2, "r.hi": 0.8}).priors["F_MSY"] == {"range": [0.1, 0.4]}
    assert cmsy({"Stock": "COD\xa0"}) == stock
    assert said(cmsy(stock="ling"), "has no row for 'ling'")


@pytest.mark.parametrize(("low", "high"), [(0.01, 0.4), (0, 0.3), (0.9, 1), (0, 1)])
def test_cmsy_depletion_ranges_are_beta_distributions(cmsy, low, high):
    priors = cmsy({"endb.low": low, "endb.hi": high}).priors
    ranges = [(0.5, 0.9), (0.2, 0.6), (low, high)]
    found = [priors["initial_depletion"], priors["depletion"]["1992"], priors["depletion"]["final"]]
    for prior, ends in zip(found, ranges, strict=True):
        beta = stats.beta(prior["alpha"], prior["beta"])
        assert prior["distribution"] == "Beta"
        np.testing.assert_allclose([beta.mean(), beta.std()], [np.mean(ends), np.ptp(ends) / 3.92])


def test_a_cmsy_range_that_passes_k_keeps_its_middle(cmsy):
    stock = cmsy({"stb.low": 0.8, "stb.hi": 1.2})
    assert stock.priors["initial_depletion"] == pytest.approx({"median": 1, "cv": 0.102}, rel=1e-3)
    assert said(stock, "stb.hi is above 1")


def test_cmsy_priors_stay_with_their_years(cmsy):
    longer = cmsy(years="1990:1994")
    assert "initial_depletion" not in longer.priors and said(longer, "is for 1991")
    assert list(longer.priors["depletion"]) == ["1992", "1993"]
    assert list(cmsy(years=":1992").priors["depletion"]) == ["1992"]


def test_cmsy_settings_are_applied_or_named(cmsy):
    np.testing.assert_allclose(cmsy({"e.creep": 10}).indices[0].values, [100, 90, 81])
    assert cmsy({"btype": "biomass"}).indices[0].absolute
    assert cmsy({"btype": "None"}).indices == cmsy({"btype": "F"}).indices == ()
    assert cmsy({"e.creep": "F", "r.low": "FALSE", "r.hi": False}) == cmsy()
    assert said(cmsy({"force.cmsy": "T", "q.start": 1992}), "not applied: force.cmsy, q.start")


@pytest.mark.parametrize(
    "changes",
    [
        {"stb.low": 0.95},
        {"endb.low": -0.1},
        {"endb.hi": 40},
        {"endb.hi": "NA"},
        {"r.low": 0, "r.hi": 0.5},
        {"Resilience": "Medum"},
        {"btype": "index?"},
        {"StartYear": 1999},
        {"e.creep": -2},
    ],
)
def test_cmsy_nonsense_is_refused(cmsy, changes):
    with pytest.raises(InputError, match=rf"b\.csv, row 2, column '{next(iter(changes))}'"):
        cmsy(changes)


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "cod.xlsx")
        return tmp_path / "cod.xlsx"

    return save


def test_workbooks(workbook):
    rows = [["Year", "Catch", "survey"], [1990, 30, 2.5], [datetime.date(1991, 1, 1), "70", 1.5]]
    assert read_stock(workbook(about=[["Our cod"]], data=[["Title"], [], *rows])) == COD
    catch, cpue = [["Yr", "all"], [1990, 30], [1991, 70]], [row[::2] for row in rows]
    assert read_stock(workbook(catch=catch, cpue=cpue)) == COD
    assert read_stock(workbook(ling=[rows[0], [1990, 1, 1]], cod=rows), stock="cod") == COD
    extra = read_stock(workbook(catch=catch, cpue=cpue, prices=catch))
    assert extra == COD and said(extra, "'prices' is not read")
    mixed = read_stock(workbook(data=[rows[0], [1990, "30,5", 1.234], [1991, 1.125, 2]]))
    assert (mixed.catch.tolist(), mixed.indices[0].values[0]) == ([30.5, 1.125], 1.234)
    with pytest.raises(InputError, match=r"sheet 'data', row 3.*no saved result"):
        read_stock(workbook(data=[*rows[:2], [1991, 70, "=C2*2"]]))


def test_a_folder_of_stocks(write, tmp_path):
    table = "year,catch,survey\n1990,30,2.5\n1991,70,1.5\n"
    (tmp_path / "hake").mkdir()
    for name in ("ling.csv", "hake/data.txt"):
        write(table, name)
    write("year,x\n1990,30\n1991,70\n", "catchCod.csv")
    write("year,survey\n1990,2.5\n1991,1.5\n", "cpueCod.csv")
    write("nothing", "broken.csv")
    write("stock,year,catch,survey\na,1990,30,2.5\nb,19900,1,1\na,1991,70,1.5\n", "long.csv")
    readers = stock_readers([tmp_path])
    assert set(readers) == {"ling", "hake", "Cod", "broken", "a", "b"}
    assert all(readers[name]() == COD for name in ("ling", "hake", "Cod", "a"))
    for name, message in (("broken", "no table"), ("b", "row 3: '19900' is not a year")):
        with pytest.raises(InputError, match=message):
            readers[name]()


@pytest.mark.parametrize(
    ("what", "text"),
    [
        ("years", lambda: "year,catch\n" + "".join(f"{1000 + n},1\n" for n in range(1001))),
        (
            "indices",
            lambda: f"year,catch{''.join(f',cpue{n}' for n in range(201))}\n1990{',1' * 202}",
        ),
        ("rows", lambda: "year,catch\n" + "1990,1\n" * 500_001),
        ("columns", lambda: f"year{',catch' * 1001}\n1990{',1' * 1001}"),
        ("characters", lambda: "year,catch\n1990,1\n" + "1" * 100_001),
    ],
)
def test_limits(write, what, text):
    with pytest.raises(InputError, match=f"{what}.* is beyond the limit"):
        read_stock(write(text()))


def test_a_workbook_counts_unpacked(workbook, monkeypatch):
    path = workbook(data=[["year", "catch"], [1990, 1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", b"0" * 2_000_000)
    monkeypatch.setattr("bayesfish.data.workbook.LARGEST_FILE", 1_000_000)
    with pytest.raises(InputError, match="unpacked"):
        read_stock(path)
