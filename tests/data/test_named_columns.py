"""The options that name the year, season and stock columns and the encoding. Data are made up."""

import argparse
from pathlib import Path

import pandas as pd
import pytest

from bayesfish.assessment.file import settings_from
from bayesfish.cli import flags
from bayesfish.data import Stock, read_stock
from bayesfish.data.read import stock_readers
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

SPECIES = "year,sp.code,catch.mt\n2011,AAA,410\n2012,AAA,520\n2011,BBB,136\n2012,BBB,173\n"
MONTHS = "year_landed,month_landed,catch,effort\n" + "".join(
    f"{year},{month:02},{month},2\n" for year in (2016, 2017) for month in range(1, 13)
)
CHINESE = "年份,渔获量,捕捞努力量\n2011,410,41\n2012,520,65\n".encode("gbk")


def test_the_year_column_applies_to_the_file_that_has_it(write):
    catch = write("year,catch\n2011,410\n2012,520\n", "catch.csv")
    cpue = write('"","aoMarea","cpue"\n"1",2011,9.1\n"2",2012,8.4\n', "cpue.csv")
    with pytest.raises(InputError, match=r"cpue\.csv: found no table with a column of years.*--y"):
        read_stock(catch, cpue)
    expected = Stock([2011, 2012], [410, 520], indices={"cpue": [9.1, 8.4]})
    assert read_stock(catch, cpue, year_column="aoMarea") == expected


def test_the_year_column_outranks_one_called_year(write):
    path = write("year,campaign,catch\n2011,2010,410\n2012,2011,520\n")
    assert read_stock(path, year_column="Campaign").years.tolist() == [2010, 2011]
    assert Stock.from_frame(pd.read_csv(path), year_column="campaign").years[0] == 2010


def test_the_stock_column(write):
    path = write(SPECIES)
    for options in ({}, {"stock": "AAA"}):
        with pytest.raises(InputError, match=r"'sp\.code'.*--stock-column"):
            read_stock(path, **options)
    assert read_stock(path, stock="AAA", stock_column="sp.code").catch.tolist() == [410, 520]
    for data in ([path], pd.read_csv(path)):
        readers = stock_readers(data, stock_column="sp.code")
        assert {name: read().catch.sum() for name, read in readers.items()} == {
            "AAA": 930,
            "BBB": 309,
        }


def test_a_named_stock_column_may_hold_numbers(write):
    path = write("year,code,catch\n2011,101,410\n2012,101,520\n")
    assert read_stock(path, stock_column="code").name == "101"


def test_the_season_column(write):
    path = write(MONTHS)
    with pytest.raises(InputError, match=r"2016 is repeated.*'month_landed'.*--season-column"):
        read_stock(path)
    stock = read_stock(path, season_column="month_landed", seasons=4)
    assert stock.seasonal_catch.loc[2016].tolist() == [6, 15, 24, 33]
    assert stock.indices[0].values.tolist() == [78 / 24] * 2


def test_the_season_column_settles_between_two(write):
    path = write("Year,Season,Week,catch\n2016,1,4,1\n2016,1,44,2\n2017,2,4,3\n2017,2,44,4\n")
    with pytest.raises(InputError, match=r"going by column 'Season'.*--season-column"):
        read_stock(path)
    assert read_stock(path, season_column="Week").catch.tolist() == [3, 7]


def test_the_season_column_times_a_yearly_survey(write):
    path = write("year,catch,survey,when\n2011,410,9.1,March\n2012,520,8.4,Sep\n")
    assert read_stock(path, season_column="when").indices[0].timing.tolist() == [2.5 / 12, 8.5 / 12]


def test_the_encoding(write):
    path, columns = write(CHINESE), {"catch": "渔获量", "effort": "捕捞努力量"}
    with pytest.raises(InputError, match="--encoding"):
        read_stock(path, **columns)
    assert read_stock(path, encoding="gbk", **columns).indices[0].values.tolist() == [10, 8]
    (read,) = stock_readers([path], encoding="gbk", **columns).values()
    assert read().catch.tolist() == [410, 520]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (SPECIES, {"stock_column": "sp.cod"}, "unknown stock column 'sp.cod'. Did you mean"),
        (SPECIES, {"year_column": "yeer"}, "unknown year column 'yeer'"),
        (SPECIES, {"year_column": 0}, "year_column must be one name"),
        (MONTHS, {"season_column": "month"}, "unknown season column 'month'"),
        (MONTHS, {"season_column": "year_landed"}, "both the year and the season"),
        (MONTHS.replace(",12,12", ",13,12"), {"season_column": "month_landed"}, "row 13.*'13'"),
        (SPECIES, {"encoding": "chinees"}, "unknown encoding 'chinees'"),
        (SPECIES, {"encoding": "hex"}, "unknown encoding 'hex'"),
        (CHINESE, {"encoding": "utf-8"}, "is not valid utf-8 text"),
        (SPECIES, {"sd_scale": "natural"}, "unknown sd_scale 'natural'"),
    ],
)
def test_wrong_names_are_refused(write, content, options, message):
    with pytest.raises(InputError, match=message):
        read_stock(write(content), **options)


def test_the_options_are_flags_and_keys_of_an_assessment_file(write):
    text = "campaign,code,part,渔获量,survey,sd\n2011,A,1,4,2,.5\n2011,A,2,5,,\n2011,B,1,7,,\n"
    settings = {
        "files": [str(write(text.encode("gbk")))],
        "stock": "A",
        "catch": "渔获量",
        "year-column": "campaign",
        "stock-column": "code",
        "season-column": "part",
        "encoding": "gbk",
        "sd-scale": "linear",
    }
    stock = settings_from({"data": settings}, Path()).data.read()
    (survey,) = stock.indices
    assert (stock.catch.tolist(), survey.timing[0], survey.se[0]) == ([9], 0.25, 0.25)


def test_short_spellings_of_years_and_seasons_are_not_ambiguous():
    parser = argparse.ArgumentParser()
    flags.add_flags(parser, "data")
    data = flags.settings_from(parser.parse_args(["--year", "1990:", "--season", "4"])).data
    assert (data.years, data.seasons) == ("1990:", 4)


@pytest.mark.parametrize("slip", ["aaa", "AAA."])
def test_a_slip_in_a_stocks_name_is_named(write, slip):
    path = write(f"{SPECIES}2013,{slip},615\n")
    (note,) = read_stock(path, stock="AAA", stock_column="sp.code").notes
    assert f"the rows of {slip!r} (2013) are not read as 'AAA'" in note
    assert read_stock(path, stock="BBB", stock_column="sp.code").notes == ()
