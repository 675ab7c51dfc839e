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
    [
        (4, "is always 4"),
        (range(1, 11), "only counts upwards"),
        ([0, 1, 2, 5, 6, 7, 8, 12, 13, 14], "only counts upwards"),
        (YEARS * 100 + 3, "only counts upwards"),
        (CODES, "has only a few whole"),
    ],
)
def test_constants_counters_and_codes_are_left_out(read, header, values, reason):
    stock = read({header: values, "SSB": CPUE})
    assert names(stock) == ["SSB"] and said(stock, f"{header!r} {reason}")
    assert names(read({header: values, "SSB": CPUE}, index=header)) == [header]


def test_odd_numbers_under_a_plain_header_are_kept_with_a_warning(read):
    stock = read({"cpue": CODES})
    assert names(stock) == ["cpue"] and said(stock, "Check that it is an index")


def test_whole_numbers_that_only_rise_or_fall_may_be_an_index(read):
    for values in (np.sort(CATCH), np.arange(100, 0, -10)):
        stock = read({"index": values})
        assert (names(stock), stock.notes) == (["index"], ())


@pytest.mark.parametrize("header", ["trap_cpue_smooth", "trap_cpue_q975", "nominal trap CPUE"])
def test_a_column_named_after_another_index_is_questioned(read, header):
    (note,) = read({"trap_cpue": CPUE, header: OTHER}).notes
    assert f"{header!r} is named like another version of 'trap_cpue'" in note


@pytest.mark.parametrize("columns", [{"cpue2": OTHER}, {"cpue_trap": OTHER, "cpue_trap_se": 0.2}])
def test_a_numbered_index_or_one_with_its_own_errors_is_not_questioned(read, columns):
    stock = read({"cpue": CPUE} | columns)
    assert (len(stock.indices), stock.notes) == (2, ())


@pytest.mark.parametrize(
    "label", [{"Method": CODES}, {"gear": ["beam"] * 4 + ["otter"] * 6}, {"Use": 2 - np.r_[CODES]}]
)
def test_a_change_of_survey_within_an_index_is_named(read, label):
    for options in ({}, {"index": "SSB"}):
        stock = read(label | {"SSB": CPUE}, **options)
        assert names(stock) == ["SSB"] and said(stock, f"{next(iter(label))!r} changes in 2015")


def test_surveys_that_each_have_a_column_are_not_pooled(read):
    early = YEARS < 2015
    columns = {"cpue1": np.where(early, CPUE, np.nan), "cpue2": np.where(early, np.nan, CPUE)}
    assert read(columns | {"gear": np.where(early, "beam", "otter")}).notes == ()


@pytest.mark.parametrize("fleets", [("North area", "South area"), ("trawl", "fixed gear")])
def test_fleets_may_be_named_for_an_area_or_a_gear(read, fleets):
    assert names(read(dict(zip(fleets, (CPUE, OTHER), strict=True)))) == list(fleets)


@pytest.mark.parametrize(("key", "is_doubtful"), [("variable", True), ("fleet", False)])
def test_the_rows_of_a_long_table_may_not_all_be_indices(read, key, is_doubtful):
    stock = read({"year": [*YEARS] * 2, key: np.repeat(["a", "b"], 10), "value": [*CPUE, *OTHER]})
    assert names(stock) == ["a", "b"] and said(stock, "file's name alone") == is_doubtful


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
    with pytest.raises(InputError, match=r"cannot tell what its columns \('k'\) hold. Name them"):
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


def test_a_table_of_one_numbered_fleet_keeps_the_name_of_its_column(read):
    columns = {"seas": 7, "index": 4, "obs": CPUE}
    assert names(read(columns, index="obs", timing={"obs": 0.5})) == ["obs"]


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


def test_a_full_stop_does_not_start_another_survey(read):
    fleets = ["beam.", *["beam"] * 9, *["otter"] * 10]
    stock = read({"year": [*YEARS] * 2, "fleet": fleets, "cpue": [*CPUE, *OTHER], "cv": 0.2})
    assert [index.se.tolist() for index in stock.indices] == [[0.2] * 10] * 2


def test_columns_in_proportion_are_named(read):
    columns = {"survey_g": CPUE * 1000, "survey_kg": CPUE, "survey_b": OTHER, "cpue": CATCH / 7}
    first, second = read(columns).notes
    assert first.startswith("Index 'survey_kg' is in proportion to 'survey_g'")
    assert second.startswith("Index 'cpue' is in proportion to the catch")
