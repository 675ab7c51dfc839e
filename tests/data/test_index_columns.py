"""Which columns are indices. The data are made up."""

import numpy as np
import pandas as pd
import pytest

from bayesfish.data import Stock, read_stock
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

YEARS = np.arange(2011, 2021)
CATCH = np.array([410, 520, 615, 700, 655, 590, 480, 430, 395, 360])
CPUE = np.array([9.1, 8.4, 7.7, 6.2, 5.5, 5.1, 5.3, 5.8, 6.0, 6.6])
OTHER = np.array([8.8, 8.3, 7.4, 6.6, 5.8, 5.3, 5.2, 5.5, 6.1, 6.4])
CODES = [1, 1, 1, 1, 2, 2, 2, 2, 2, 2]


@pytest.fixture
def read(write):
    """Read a catch file with a file of indices that has these columns."""

    def beside_the_catch(columns, *others, **options):
        catch = pd.DataFrame({"year": YEARS, "catch": CATCH}).to_csv(index=False)
        indices = pd.DataFrame({"year": YEARS} | columns).to_csv(index=False)
        return read_stock(write(catch, "catch.csv"), write(indices, "cpue.csv"), *others, **options)

    return beside_the_catch


def names(stock):
    return [index.name for index in stock.indices]


def said(stock, text):
    return any(text in note for note in stock.notes)


@pytest.mark.parametrize("header", ["index", "k"])
@pytest.mark.parametrize(
    ("values", "reason"),
    [(4, "is always 4"), (range(1, 11), "only counts upwards"), (CODES, "has only a few whole")],
)
def test_constants_counters_and_codes_are_left_out(read, header, values, reason):
    stock = read({header: values, "SSB": CPUE})
    assert names(stock) == ["SSB"] and said(stock, f"{header!r} {reason}")
    assert names(read({header: values, "SSB": CPUE}, index=header)) == [header]


def test_odd_numbers_under_a_plain_header_are_kept_with_a_warning(read):
    stock = read({"cpue": CODES})
    assert names(stock) == ["cpue"] and said(stock, "Check that it is an index")


def test_a_row_counter_in_a_single_table():
    columns = {"year": YEARS, "catch": CATCH, "trap_cpue": CPUE, "index": range(10)}
    assert names(Stock.from_frame(pd.DataFrame(columns))) == ["trap_cpue"]


def test_a_frames_own_row_numbers_are_no_column():
    stock = Stock.from_frame(pd.DataFrame({"time": [2011, 2012], "catch": [410, 520]}))
    assert (stock.indices, stock.notes) == ((), ())


@pytest.mark.parametrize(
    "header", ["survey_area", "coverage", "Method", "Exp", "cpue_resid", "survey mean length"]
)
def test_columns_about_an_index_are_left_out(read, header):
    stock = read({"cpue": CPUE, header: OTHER, f"{header}_se": 0.1})
    assert names(stock) == ["cpue"] and said(stock, f"not used: {header!r}")


@pytest.mark.parametrize("header", ["cpue_area", "survey_area_2", "survey_kg_per_day", "cpue used"])
def test_indices_with_like_names_are_kept(read, header):
    assert names(read({header: CPUE})) == [header]


@pytest.mark.parametrize(
    "columns",
    [
        {"cpue": CPUE, "model": OTHER},
        {"cpue": CPUE, "weight": OTHER, "weight_sd": 0.1},
        {"obs": CPUE, "model": OTHER},
        {"a": CPUE, "b": OTHER, "se": 0.2},
        {"a": CPUE, "b": OTHER, "stations": CATCH},
        {"JPN": CPUE, "SE_Japan": OTHER / 50},
        {"fleet": "LL", "obs": CPUE, "Vuln_bio": OTHER},
    ],
)
def test_where_the_file_does_not_settle_it_the_user_is_asked(read, columns):
    with pytest.raises(InputError, match=r"cpue\.csv: cannot tell which of .* --index"):
        read(columns)
    chosen = next(name for name, values in columns.items() if values is CPUE)
    (index,) = read(columns, index=chosen).indices
    assert index.values.tolist() == CPUE.tolist()


def test_a_file_with_nothing_but_a_code_is_refused(read):
    with pytest.raises(InputError, match=r"cannot tell what its columns \('k'\) hold"):
        read({"k": CODES})


def test_a_column_for_each_fleet(read, write):
    fleets = {"JPN": CPUE, "USA": OTHER}
    alone = read(fleets)
    assert names(alone) == ["JPN", "USA"] and said(alone, "because of the file's name alone")
    errors = write(pd.DataFrame({"year": YEARS, "x": 0.1, "y": 0.2}).to_csv(index=False), "se.csv")
    for stock in (read(fleets, errors), read(fleets | {"JPN_cv": 0.1, "USA_cv": 0.2})):
        assert [index.se[0] for index in stock.indices] == [0.1, 0.2]
        assert not said(stock, "file's name")


@pytest.mark.parametrize(
    "columns",
    [
        {"seas": 7, "index": 4, "obs": CPUE, "se_log": 0.15},
        {"Fleet": 4, "Obs": CPUE, "Exp": OTHER, "SE": 0.15, "Dev": np.log(CPUE / OTHER), "Use": 1},
    ],
)
def test_the_index_tables_of_stock_synthesis_and_r4ss(read, columns):
    (index,) = read(columns).indices
    assert (index.values.tolist(), set(index.se)) == (CPUE.tolist(), {0.15})


def test_numbered_fleets_are_not_pooled(read):
    first, second = read({"index": CODES, "obs": CPUE}).indices
    assert (first.values.tolist(), second.values.tolist()) == (list(CPUE[:4]), list(CPUE[4:]))


def test_a_long_table_with_the_surveys_design(read):
    both = np.concatenate([CPUE, OTHER])
    columns = {"year": [*YEARS] * 2, "gear": np.repeat(["beam", "otter"], 10), "index": both}
    stock = read(columns | {"cv": 0.2, "survey_area": 900 * both[::-1], "coverage": both / 10})
    assert [index.values.tolist() for index in stock.indices] == [list(CPUE), list(OTHER)]
    assert {se for index in stock.indices for se in index.se} == {0.2}
    assert said(stock, "not used: 'survey_area beam'")


def test_columns_in_proportion_are_named(read):
    columns = {"survey_g": CPUE * 1000, "survey_kg": CPUE, "survey_b": OTHER, "cpue": CATCH / 7}
    first, second = read(columns).notes
    assert first.startswith("Index 'survey_kg' is in proportion to 'survey_g'")
    assert second.startswith("Index 'cpue' is in proportion to the catch")
