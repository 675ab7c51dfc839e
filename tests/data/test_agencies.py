"""The exports of ICES, FAO and NOAA. The layouts are theirs, and all the numbers are made up."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bayesfish.data import Index, Stock, read_stock
from bayesfish.data.read import stock_readers
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

ICES_COLUMNS = """AssessmentKey AssessmentYear FishStock Purpose Year SpeciesName Recruitment
    TBiomass Low_StockSize StockSize High_StockSize StockSizeDescription StockSizeUnits
    CatchesLadingsUnits Landings OfficialLandings Catches Discards IBC Unallocated_Removals YieldSSB
    FishingPressure F_Landings F_Discards CustomRefPointNotes1 Custom1 CustomName1
    ConfidenceIntervalDefinition"""
YEARS = [2019, 2020, 2021]


def assessment(stock="cod", key=1, **columns):
    usual = {
        "AssessmentKey": key,
        "AssessmentYear": 2022,
        "FishStock": stock,
        "Year": [*YEARS, 2022],
        "Recruitment": 900,
        "TBiomass": 70,
        "StockSize": [8, 6, 4, 5],
        "StockSizeDescription": "B_index",
        "CatchesLadingsUnits": "tonnes",
        "Landings": [40, 50, 60, ""],
        "YieldSSB": 0.3,
        "F_Landings": 0.2,
        "F_Discards": 0.1,
    }
    frame = pd.DataFrame(dict.fromkeys(ICES_COLUMNS.split(), "") | usual | columns)
    return [",".join(map(str, row)) + "\n" for row in frame.itertuples(index=False)]


def ices(*assessments):
    return ",".join(ICES_COLUMNS.split()) + "\n" + "".join(map("".join, assessments))


def said(stock, text):
    return any(text in note for note in stock.notes)


COD = Stock(
    YEARS,
    [40, 50, 60],
    indices=[Index("StockSize", [*YEARS, 2022], [8, 6, 4, 5])],
    catch_unit="tonnes",
)


@pytest.mark.parametrize(
    ("columns", "catch"),
    [
        ({}, [40, 50, 60]),
        ({"Discards": [4, 5, 6, 0], "IBC": [1, 1, 1, ""]}, [45, 56, 67]),
        ({"Discards": [4, 5, 6, 2]}, [44, 55, 66]),
        ({"Unallocated_Removals": [-5, 0, 5, ""]}, [35, 50, 65]),
        ({"OfficialLandings": [39, 45, 58, ""]}, [40, 50, 60]),
        ({"OfficialLandings": [39, 45, 58, ""], "Landings": ""}, [39, 45, 58]),
        ({"Catches": [47, 58, 69, ""], "Discards": [4, 5, 6, ""]}, [47, 58, 69]),
        ({"Catches": ["", 55, 66, ""], "Discards": ["", 5, 6, ""]}, [40, 55, 66]),
        ({"Catches": [47, 58, 69, 0], "Landings": "", "Discards": [4, 5, 6, 0]}, [47, 58, 69]),
    ],
)
def test_the_catch_of_an_ices_stock(write, columns, catch):
    path = write(ices(assessment("ling", 2), assessment(**columns)))
    assert read_stock(path, stock="cod") == COD.replace(catch=catch)


def test_an_ordinary_ices_stock_has_no_warning(write):
    assert read_stock(write(ices(assessment(Discards=[4, 5, 6, ""])))).notes == ()


@pytest.mark.parametrize("description", ["SSB", "B/Bmsy", "", "Total biomass"])
def test_ices_model_output_is_used_only_when_asked_for(write, description):
    path = write(ices(assessment(StockSizeDescription=description)))
    stock = read_stock(path)
    assert stock.indices == () and len(stock.notes) == 1 and said(stock, "--index 'StockSize'")
    asked = read_stock(path, index="StockSize")
    assert asked.indices[0].values.tolist() == [8, 6, 4, 5] and said(asked, "not independent")


@pytest.mark.parametrize(("definition", "z"), [("95%", 1.96), ("90%", 1.645), ("2*sd", 2)])
def test_ices_limits_give_standard_errors(write, definition, z):
    size = np.array([8, 6, 4, 5])
    limits = {"Low_StockSize": size / 2, "High_StockSize": size * 2}
    rows = assessment(
        StockSizeDescription="UWTV_index", ConfidenceIntervalDefinition=definition, **limits
    )
    assert_allclose(read_stock(write(ices(rows))).indices[0].se, np.log(2) / z, rtol=1e-3)


def test_an_ices_custom_series_can_be_chosen(write):
    path = write(ices(assessment(Custom1=[1, 2, 3, ""], CustomName1="Q1 survey")))
    assert said(read_stock(path), "not used: 'Custom1: Q1 survey'")
    assert read_stock(path, index="Custom1").indices == (Index("Q1 survey", YEARS, [1, 2, 3]),)


def test_an_ices_catch_in_the_assessment_year_is_warned_of(write):
    stock = read_stock(write(ices(assessment(Landings=[40, 50, 60, 9]))))
    assert stock.catch[-1] == 9 and said(stock, "--years :2021")


def test_ices_discards_without_landings_are_left_out_with_a_warning(write):
    stock = read_stock(write(ices(assessment(Landings=["", 50, 60, ""], Discards=[4, 5, 6, ""]))))
    assert stock.catch.tolist() == [55, 66] and said(stock, "2019 has discards but no landings")


def test_two_assessments_of_one_ices_stock_stay_apart(write):
    path = write(ices(assessment(key=11), assessment(key=12, Landings=[1, 2, 3, ""])))
    with pytest.raises(InputError, match=r"'cod' could be 'cod \(11\)', 'cod \(12\)'"):
        read_stock(path, stock="cod")
    assert read_stock(path, stock="cod (11)") == COD
    assert stock_readers([path])["cod (12)"]().catch.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "broken",
    [
        {"CustomRefPointNotes1": ["", "one, two", "", ""]},
        {"CustomRefPointNotes1": ["", '"never closed', "", ""]},
        {"Year": [2019, "20x0", 2021, 2022]},
        {"Landings": [40, "lots", 60, ""]},
    ],
)
def test_a_broken_ices_row_spoils_only_its_own_stock(write, broken):
    path = write(ices(assessment("a", 2), assessment("ling", 3, **broken), assessment()))
    readers = stock_readers([path])
    assert list(readers) == ["a", "ling", "cod"] and readers["a"]() == readers["cod"]() == COD
    with pytest.raises(InputError, match="row 7"):
        readers["ling"]()


def test_an_ices_row_without_a_stock_spoils_its_neighbours(write):
    unnamed = assessment(["", "ling", "ling", "ling"], 3)
    readers = stock_readers([write(ices(assessment("a", 2), unnamed, assessment()))])
    assert readers["cod"]() == COD
    for name in ("a", "ling"):
        with pytest.raises(InputError, match="row 6: the stock is not named"):
            readers[name]()


def test_ices_notes_with_line_breaks_and_frames(write):
    text = ices(assessment(CustomRefPointNotes1='"one,\ntwo"'), assessment("ling", 2))
    assert read_stock(write(text), stock="cod") == COD
    assert Stock.from_frame(pd.read_csv(io.StringIO(text)), stock="cod") == COD


FISHSTAT = """\
Country (Name),ASFIS species (Name),FAO major fishing area (Name),Unit (Name),[2017],S,[2018],S,\
[2019],S,[2020],S,[2021],S
Examplia,Grey gurnard,"Atlantic, Northeast",Tonnes,0,...,10,,20.5,I,30,,0,...
Utopia,Grey gurnard,"Atlantic, Northeast",Tonnes,0,...,0,...,1,,0,N,0,...
Examplia,Tub gurnard,"Atlantic, Northeast",Tonnes,1,,2,,0,...,4,,5,
Utopia,Tub gurnard,"Atlantic, Northeast",Tonnes,7,,7,,7,,7,,7,
Examplia,Tub gurnard,Mediterranean,Tonnes,9,,9,,0,...,9,,9,
Totals - Tonnes,,,,17,,28,,28.5,,50,,21,
"FAO. 2023. Fishery and Aquaculture Statistics."
"""


def test_fishstat_with_the_latest_year_first(write):
    text = "Country,Species,2021,2020,2019\nExamplia,Ling,3,2,1\nUtopia,Ling,...,20,10\n"
    stock = read_stock(write(text))
    assert stock.catch.tolist() == [11, 22, 3] and said(stock, "'Utopia' has no catch for 2021")


def test_fishstat_sums_countries_and_keeps_species_and_areas_apart(write):
    readers = stock_readers([write(FISHSTAT)])
    tubs = ["Tub gurnard (Atlantic, Northeast)", "Tub gurnard (Mediterranean)"]
    assert list(readers) == ["Grey gurnard", *tubs]
    grey, tub = readers["Grey gurnard"](), readers[tubs[0]]()
    assert grey == Stock([2018, 2019, 2020], [10, 21.5, 30], catch_unit="Tonnes")
    assert (grey.catch_source, grey.notes) == ("'Examplia' + 'Utopia'", ())
    assert tub.catch.tolist() == [8, 9, 7, 11, 12] and said(tub, "'Examplia' has no catch for 2019")
    with pytest.raises(InputError, match=r"row 6, year 2019.*is missing"):
        readers[tubs[1]]()


def test_fishstat_as_r_and_older_versions_write_it(write):
    text = """\
Country (Country),Species (ASFIS species),Unit,X2017,X2018,X2019,X2020,X2021
Examplia,Grey gurnard,t,NA,10 F,-,0 0,30
Utopia,Grey gurnard,t,...,...,1,2,3
Examplia,Tub gurnard,t,1,2,3,4,5
"""
    path, survey = write(text), write("year,survey\n2018,3\n2019,2\n", "survey.csv")
    stock = read_stock(path, survey, stock="Grey gurnard")
    assert (stock.catch.tolist(), len(stock.indices[0])) == ([10, 1, 2, 33], 2)
    assert read_stock(path, stock="Grey gurnard", catch="Examplia").catch.tolist() == [10, 0, 0, 30]
    assert read_stock(path, catch="Tub gurnard").catch.sum() == 15
    with pytest.raises(InputError, match=r"row 5: has the labels of row 4"):
        read_stock(write(text + text.splitlines()[-1]), stock="Tub gurnard")


SMART = """

Category,Year,Catch,Catch,Abundance,Fmort,Index,Index
Primary,,N,Y,Y,Y,Y,N
Description,,Landings,Total catch,Spawning biomass,Full F,Autumn survey,Spring survey
Unit,,Metric Tons,Metric Tons,Metric Tons,Rate,kg/tow,kg/tow
,2018,,,950,,,
,2019,35,40,900,0.1,8,
,2020,45,50,800,0.2,6,3
,2021,55,60,700,0.3,4,2
"""


def test_stock_smart_uses_the_primary_catch_and_every_survey(write):
    stock = read_stock(write(SMART))
    autumn = Index("Autumn survey", YEARS, [8, 6, 4], unit="kg/tow")
    spring = Index("Spring survey", YEARS[1:], [3, 2], unit="kg/tow")
    assert stock == Stock(YEARS, [40, 50, 60], indices=[autumn, spring], catch_unit="Metric Tons")
    assert said(stock, "not used: 'Catch: Landings'.") and said(stock, "a model's output")
    chosen = read_stock(write(SMART), catch="Landings", index="Abundance")
    assert (chosen.catch[0], chosen.indices[0].name) == (35, "Spawning biomass")


def test_stock_smart_anywhere_on_the_page(write):
    rows = [line.split(",") for line in SMART.strip().splitlines()]
    moved = "".join(",".join(["", *row[1:], row[0]]) + "\n" for row in rows)
    assert read_stock(write(moved, "moved.csv")) == read_stock(write(SMART))


def test_stock_smart_asks_which_catch_if_none_is_primary(write):
    with pytest.raises(InputError, match=r"'Catch: Landings', 'Catch: Total catch'.*--catch"):
        read_stock(write(SMART.replace("N,Y,Y,Y,Y,N", "N,N,Y,Y,Y,N")))


def test_stock_smart_with_stocks_side_by_side(write):
    text = """\
Stock Name,,Cod - North,Cod - North,Cod - South,Cod - South
Assessment Year,,2022,2022,2020,2022
Parameter,Year,Catch,Abundance,Catch,Catch
Description,,Total catch,Biomass,Total catch,Total catch
Unit,,t,t,t,t
,2019,40,900,4,5
,2020,50,800,,6
"""
    stocks = {name: read() for name, read in stock_readers([write(text)]).items()}
    assert {name: (stock.catch.tolist(), stock.indices) for name, stock in stocks.items()} == {
        "Cod - North": ([40, 50], ()),
        "Cod - South (2020)": ([4], ()),
        "Cod - South (2022)": ([5, 6], ()),
    }
