"""The files of Stock Synthesis, openMSE and RAM Legacy. The data are made up."""

import io

import pandas as pd
import pytest

from bayesfish.data import Index, Stock, read_stock
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

YEARS, CATCH, CPUE = [2011, 2012, 2013], [410, 520, 615], [9.1, 8.4, 7.7]
SYNTHESIS = """#V3.30
2011 #_styr
2013 #_endyr
1 #_nseas
12 #_months_per_seas
2 #_Nsubseasons
1 #_spawn_month
1 #_Nsexes
15 #_Nages
1 #_Nareas
2 #_Nfleets
1 -1 1 1 0 FISHERY
3 1 1 1 0 DIVE
#_year seas fleet catch catch_se
-999 1 1 0 0.01
2011 1 1 410 0.01
2012 1 1 520 0.01
2013 1 1 615 0.05
-9999 0 0 0 0
1 1 0 0
2 1 0 0
#_year month fleet obs stderr
2011 7 2 9.1 0.2 #_ DIVE
2012 7 2 8.4 0.2
2013 10 2 7.7 0.3
-9999 1 1 1 1
0 #_N_discard_fleets
999
"""
DIVE = Index("DIVE", YEARS, CPUE, se=[0.2, 0.2, 0.3], timing=[0.5, 0.5, 0.75])
SECOND_FISHERY = {"3 1 1 1 0 DIVE": "1 1 1 1 0 DIVE", "-9999 0": "2012 1 2 80 0.01\n-9999 0"}
OPENMSE = """Name,Grey wrasse,,
Year,2011,2012,2013
Catch,410,520,615
Abundance index,9.1,8.4,7.7
Duration t,3,,
Length at first capture,21,,
Current stock abundance,3100,,
CAL_bins,10,20,30,40,50
CV Catch,0.1,,
CV Abundance index,0.25,,
Index 1,NA,2,3
CV Index 1,NA,0.3,0.4
Vuln Index 1,0,0.5,1,1
Index 2,NA,NA,NA
Recruitment index,5,1,8
Units,tonnes,,
"""
RAM = """stockid,stocklong,year,TBbest,TCbest,SSB,TC,TL,F,TAC,survB,CPUE,EFFORT
N,Wrasse North,2010,5500,NA,3200,NA,NA,NA,NA,NA,NA,NA
N,Wrasse North,2011,5460,410,3185,410,369,0.08,NA,9.1,NA,NA
N,Wrasse North,2012,5040,520,2940,520,468,0.11,NA,8.4,NA,NA
N,Wrasse North,2013,4620,615,2695,615,554,0.14,NA,7.7,NA,NA
S,Wrasse South,2011,900,NA,600,NA,30,0.2,35,NA,NA,3
S,Wrasse South,2012,800,NA,500,NA,40,0.3,35,NA,NA,5
"""


def said(stock, text):
    return any(text in note for note in stock.notes)


@pytest.fixture
def synthesis(write):
    def read(changes=(), **options):
        text = SYNTHESIS
        for old, new in dict(changes).items():
            assert text.count(old) == 1
            text = text.replace(old, new)
        return read_stock(write(text, "data.ss"), **options)

    return read


def test_stock_synthesis(synthesis):
    expected = Stock(YEARS, CATCH, indices=[DIVE], catch_se=[0.01, 0.01, 0.05], catch_unit="t")
    assert synthesis() == expected
    assert synthesis(years="2012:").indices[0].timing.tolist() == [0.5, 0.75]


def test_its_fleets_are_summed_and_may_have_an_index(synthesis):
    stock = synthesis(SECOND_FISHERY)
    assert (stock.catch.tolist(), stock.indices) == ([410, 600, 615], (DIVE,))
    assert synthesis(SECOND_FISHERY, catch="DIVE").catch.tolist() == [0, 80, 0]


def test_its_seasons(synthesis):
    later = "2011 2 1 1 0.01\n2013 2 1 3 0.01\n-9999 0"
    equal = {"1 #_nseas\n12": "2\n6 6", "-9999 0": later}
    unequal = equal | {"1 #_nseas\n12": "2\n5 7"}
    assert synthesis(equal).catch.tolist() == synthesis(unequal).catch.tolist() == [411, 520, 618]
    by_season = synthesis(equal, seasons=2).seasonal_catch
    assert by_season.to_numpy().tolist() == [[410, 1], [520, 0], [615, 3]]
    with pytest.raises(InputError, match="by year only"):
        synthesis(unequal, seasons=2)


def test_its_normal_errors_are_in_the_unit_of_the_index(synthesis):
    (index,) = synthesis({"2 1 0 0": "2 1 -1 0"}).indices
    assert index.se.tolist() == pytest.approx([0.2 / 9.1, 0.2 / 8.4, 0.3 / 7.7])


@pytest.mark.parametrize(
    ("changes", "catch", "values", "note"),
    [
        ({"2012 7 2": "2012 7 -2"}, CATCH, 2, "index of 'DIVE' in 2012 is left out"),
        ({"2012 7 2": "-2012 7 2"}, CATCH, 2, "index of 'DIVE' in 2012 is left out"),
        ({"2013 #_endyr": "2012"}, CATCH[:2], 2, "catch of 'FISHERY' in 2013 is left out"),
        ({"2012 1 1 520 0.01\n": ""}, [410, 0, 615], 3, "no catch is listed for 2012"),
        ({"-999 1 1 0": "-999 1 1 300"}, CATCH, 3, "equilibrium catch of 'FISHERY'"),
        ({"2 1 0 0": "2 33 0 0"}, CATCH, 0, "'DIVE' has units of type 33"),
        ({"2 1 0 0": "2 2 0 0"}, CATCH, 0, "'DIVE' has units of type 2"),
        ({"2 1 0 0": "2 0 0 0"}, CATCH, 3, "'DIVE' measures numbers"),
        ({"2012 7 2": "2012 -7 2"}, CATCH, 0, "super-periods"),
        ({"0 #_N_discard": "1 #_N_discard"}, CATCH, 3, "discards are not read"),
        ({"3 1 1 1 0 DIVE": "2 1 1 1 0 DIVE\n2 1 1 0 0 0"}, CATCH, 3, "bycatch fleet"),
    ],
)
def test_what_it_does_not_give_is_named(synthesis, changes, catch, values, note):
    stock = synthesis(changes)
    assert (stock.catch.tolist(), sum(map(len, stock.indices))) == (catch, values)
    assert said(stock, note)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (SECOND_FISHERY | {"3 1 1 1 0 DIVE": "1 1 1 2 0 DIVE"}, "different units"),
        ({"12 #_months": "3 #"}, "line 5: the seasons .* make 3 months"),
        ({"1 #_Nareas": "FISHERY%DIVE"}, "line 10: .*3.24 or earlier"),
        (
            {"2012 1 1 520": "2011 1 1 520"},
            "line 17: the catch of 'FISHERY' in 2011 is given twice",
        ),
        ({"2012 1 1 520": "2012 1 3 520"}, "line 17: there is no fleet 3"),
        ({"2012 1 1 520": "2012 2 1 520"}, "line 17: the season"),
        ({"2012 1 1 520": "2012 1 1 1 520"}, "line 17: has more than"),
        ({"-9999 0 0 0 0\n": ""}, "line 19.*-9999"),
        ({"2012 7 2": "2012 14 2"}, "line 24: the month"),
    ],
)
def test_a_stock_synthesis_file_that_cannot_be_used(synthesis, changes, message):
    with pytest.raises(InputError, match=f"data.ss.*{message}"):
        synthesis(changes)


@pytest.mark.parametrize("text", [OPENMSE, OPENMSE.replace(",", ";").replace(".", ",")])
def test_openmse(write, text):
    stock = read_stock(write(text))
    indices = [
        Index("Abundance index", YEARS, CPUE, se=0.25),
        Index("Index 1", YEARS[1:], [2, 3], se=[0.3, 0.4]),
    ]
    assert stock == Stock(YEARS, CATCH, indices=indices, catch_se=[0.1] * 3, catch_unit="tonnes")
    assert said(stock, "'Current stock abundance'") and said(stock, "not used: 'Recruitment index'")


def test_openmses_template_has_titles_and_unfilled_rows(write):
    text = "Name,Data\nName,Wrasse\nSpecies,\n,\nBiology,\nM,0.2\n,\nTime-Series,\n"
    text += OPENMSE.partition("\n")[2].replace("CV Catch,0.1,,", "CV Catch,0.1,NA,NA\nEffort,")
    assert read_stock(write(text)) == read_stock(write(OPENMSE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("615", "615,700", "row 3: 'Catch' has more values than 'Year'"),
        ("Duration t,3", "Catch,1,2,3", "row 5: 'Catch' is also in row 3"),
        ("410,520,615", "NA,NA,NA", "'Year' and 'Catch' both need values"),
        ("520", "x", "2012, column 'Catch': 'x' is not a number"),
    ],
)
def test_an_openmse_file_that_cannot_be_used(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_stock(write(OPENMSE.replace(old, new)))


def test_ram_legacy(write):
    north = read_stock(write(RAM), stock="N")
    assert north == Stock(YEARS, CATCH, indices={"survB": CPUE})
    assert said(north, "'SSB' is not described as a survey")
    assert Stock.from_frame(pd.read_csv(io.StringIO(RAM)), stock="N") == north
    south = read_stock(write(RAM), stock="S")
    assert (south, south.catch_source) == (Stock(YEARS[:2], [30, 40], effort=[3, 5]), "'TL'")
    assert read_stock(write(RAM), stock="N", catch="TL").catch.tolist() == [369, 468, 554]


def test_a_users_own_catch_outranks_ram_legacys(write):
    assert read_stock(write("year,catch,TCbest\n2011,410,400\n")).catch.tolist() == [410]
