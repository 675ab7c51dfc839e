"""Which columns make the catch, and where it starts and ends. All the numbers are made up."""

import pytest

from bayesfish.data import Index, Stock, read_stock, what_was_read
from bayesfish.data.read import stock_readers
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

YEARS = range(2011, 2017)
LANDED, DISCARDED = [410, 455, 520, 610, 580, 540], [40, 52, 61, 75, 66, 58]
CAUGHT = [450, 507, 581, 685, 646, 598]
RECOUNTED = [400, 460, 515, 620, 570, 545]
OTHER = [90, 300, 120, 10, 250, 70]
WITH_OTHER = [500, 755, 640, 620, 830, 610]
RATE = [0.31, 0.35, 0.4, 0.44, 0.41, 0.38]


def table(columns):
    rows = zip(
        ["Year", *YEARS], *([name, *values] for name, values in columns.items()), strict=True
    )
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def said(stock, text):
    return any(text in note for note in stock.notes)


@pytest.mark.parametrize(
    ("columns", "catch", "source"),
    [
        ({"Landings": LANDED, "Discards": DISCARDED}, CAUGHT, "'Landings' + 'Discards'"),
        ({"Landings": LANDED, "Catches": CAUGHT, "Discards": DISCARDED}, CAUGHT, "'Catches'"),
        ({"Landings": LANDED, "Catches": LANDED}, LANDED, "'Catches'"),
        ({"Landings": LANDED, "Catches": [""] * 6}, LANDED, "'Landings'"),
        ({"catch_trawl": LANDED, "catch_line": OTHER}, WITH_OTHER, "'catch_trawl' + 'catch_line'"),
        ({"catch_F1": LANDED, "catch_F2": OTHER}, WITH_OTHER, "'catch_F1' + 'catch_F2'"),
        (
            {"total_landings": LANDED, "total_discards": DISCARDED},
            CAUGHT,
            "'total_landings' + 'total_discards'",
        ),
        (
            {"Landings": LANDED, "recreational catch": OTHER},
            WITH_OTHER,
            "'Landings' + 'recreational catch'",
        ),
        (
            {"landings_a": LANDED, "landings_b": OTHER, "landings": WITH_OTHER, "discards": OTHER},
            [590, 1055, 760, 630, 1080, 680],
            "'landings' + 'discards'",
        ),
    ],
)
def test_plain_parts_are_summed_once_and_without_a_warning(write, columns, catch, source):
    stock = read_stock(write(table(columns)))
    assert (stock.catch.tolist(), stock.catch_source, stock.notes) == (catch, source, ())


@pytest.mark.parametrize("file", ["cod.csv", "catch.csv"])
@pytest.mark.parametrize(
    "name",
    [
        *("F_Landings", "FLandings", "F.discards", "YieldSSB", "Yield/SSB", "yield per recruit"),
        *("discard_rate", "harvest rate", "Discards (%)", "discard ratio", "SSB", "Fbar"),
    ],
)
def test_a_rate_is_neither_catch_nor_index(write, name, file):
    stock = read_stock(write(table({"landings_trawl": LANDED, name: RATE}), file))
    assert (stock.catch.tolist(), stock.indices) == (LANDED, ())
    assert said(stock, f"not used: {name!r}")


def test_a_total_is_used_where_it_is_not_the_sum_in_a_few_years(write):
    catches = [450, 507, 581, 685, 676, 598]
    stock = read_stock(
        write(table({"Landings": LANDED, "Catches": catches, "Discards": DISCARDED}))
    )
    assert stock.catch.tolist() == catches
    assert said(stock, "'Catches' is not 'Landings' + 'Discards' in 2015")


@pytest.mark.parametrize("blank", ["", 0])
def test_the_parts_stand_in_until_the_total_starts(write, blank):
    late = {"Catches": [blank] * 2 + CAUGHT[2:], "Discards": [""] * 2 + DISCARDED[2:]}
    stock = read_stock(write(table({"Landings": LANDED} | late)))
    assert stock.catch.tolist() == LANDED[:2] + CAUGHT[2:]
    assert said(stock, "no catch for 2011–2012, so the catch there is 'Landings'")


def test_official_landings_yield_to_the_estimate(write):
    columns = {"OfficialLandings": RECOUNTED, "Landings": LANDED, "Discards": DISCARDED}
    stock = read_stock(write(table(columns)))
    assert stock.catch.tolist() == CAUGHT and said(stock, "'OfficialLandings' is another count")


@pytest.mark.parametrize(
    "columns",
    [
        {"Catches": CAUGHT, "Landings": LANDED},
        {"Catches": CAUGHT, "Discards": DISCARDED},
        {"Landings": LANDED, "landings_revised": OTHER},
        {"Landings": LANDED, "ICES catch": OTHER},
        {"landings_official": LANDED, "landings_ICES": OTHER},
        {"catch_2019": LANDED, "catch_2021": OTHER},
        {"catch_trawl_old": LANDED, "catch_trawl_new": OTHER},
        {"catch_logbook": LANDED, "catch_auction": RECOUNTED},
        {"catch_trawl": LANDED, "total international catch": WITH_OTHER},
        {"Landings": LANDED, "catch incl. discards": CAUGHT},
        {"Landings": LANDED, "landings and discards": CAUGHT},
        {"catch_NW": LANDED, "catch_SE": OTHER},
        {"catch_EEZ": LANDED, "catch_high_seas": OTHER},
        {"catch_trawl": CAUGHT, "landings_trawl": LANDED},
        {"catch_trawl": CAUGHT, "discards_trawl": DISCARDED},
        {"Landings": LANDED, "Discards_F": RATE},
        {"Landings (t)": LANDED, "Discards (thousands)": OTHER},
        {"catch_cod": LANDED, "catch_haddock": OTHER, "total catch": WITH_OTHER},
        {"grey gurnard landings": LANDED, "tub gurnard landings": OTHER},
    ],
)
def test_what_the_file_does_not_settle_is_asked(write, columns):
    path, first = write(table(columns)), next(iter(columns))
    with pytest.raises(InputError, match=r"cod\.csv.*--(catch|stock)"):
        read_stock(path)
    assert read_stock(path, catch=first).catch.tolist() == columns[first]


@pytest.mark.parametrize(
    "names",
    [
        ("EST", "LTU"),
        ("IV", "V"),
        ("ICES 4", "ICES 5"),
        ("Costa Rica", "Sri Lanka"),
        ("New Zealand", "Fiji"),
    ],
)
def test_columns_that_may_be_fleets_are_summed_with_a_warning(write, names):
    stock = read_stock(write(table(dict(zip(names, [LANDED, OTHER], strict=True))), "catch.csv"))
    assert stock.catch.tolist() == WITH_OTHER and said(stock, "taken to be fleets")


@pytest.fixture
def by_columns(write):
    def files(first, second):
        catch = write(table({first: LANDED, second: OTHER}), "catch.csv")
        return catch, write(table({second: DISCARDED, first: RATE}), "index.csv")

    return files


@pytest.mark.parametrize(
    "names", [("Piscis albus", "Piscis niger"), ("Cod", "Haddock"), ("north", "south")]
)
def test_a_column_for_each_stock(by_columns, names):
    files, first = by_columns(*names), names[0]
    with pytest.raises(InputError, match="--stock"):
        read_stock(*files)
    expected = Stock(YEARS, LANDED, indices={first: RATE})
    assert read_stock(*files, stock=first) == expected
    assert read_stock(*files, catch=first, index=first) == expected
    assert stock_readers([files[0].parent], stock=[first])[first]() == expected
    assert read_stock(*files, catch=names).catch.tolist() == WITH_OTHER


def test_species_are_stocks_in_a_batch_and_never_lend_their_index(by_columns):
    files = by_columns("Gadus morhua", "Molva molva")
    stocks = {name: read() for name, read in stock_readers(files).items()}
    assert stocks["Molva molva"] == Stock(YEARS, OTHER, indices={"Molva molva": DISCARDED})
    assert read_stock(*files, catch="Gadus morhua") == stocks["Gadus morhua"]


def test_an_index_of_another_species_is_warned_of(write):
    stock = read_stock(write(table({"cod catch": LANDED, "cod cpue": RATE, "ling cpue": OTHER})))
    assert said(stock, "'ling cpue' may be of another species")


def test_gears_with_their_own_indices_are_one_stock(by_columns):
    stock = read_stock(*by_columns("trawl", "longline"))
    assert (stock.catch.tolist(), len(stock.indices), stock.notes) == (WITH_OTHER, 2, ())


@pytest.mark.parametrize(
    "rows",
    [
        "Year,Landings,Catches,Discards,survey|2011,9,9,0,3|2012,7,7,0,2|2013,,,0,1",
        "Year,Landings,Catches,survey|2011,9,9,3|2012,7,7,2|2013,,0,1",
        "Year,Landings,Discards,survey|2011,8,1,3|2012,6,1,2|2013,,0,1|2014,,0,",
        "Year,catch_trawl,catch_line,survey|2011,8,1,3|2012,7,0,2|2013,,0,1",
        "Year,Catch,survey|2011,9,3|2012,7,2|2013,,1|2014,,|2015,,",
        "series,kind,year,value|c,catch,2011,9|c,catch,2012,7|c,catch,2013,"
        "|survey,index,2011,3|survey,index,2012,2|survey,index,2013,1",
    ],
)
def test_rows_after_the_last_catch(write, rows):
    stock = read_stock(write(rows.replace("|", "\n")))
    survey = Index("survey", [2011, 2012, 2013], [3, 2, 1])
    assert stock == Stock([2011, 2012], [9, 7], indices=[survey])
    assert said(stock, "an index but no catch, so the catch ends in 2012")
    assert said(stock, "values in 2014") == ("2014,,5" in rows)


def test_a_closed_fishery_keeps_its_zeros(write):
    stock = read_stock(write("Year,catch_pots,catch_line\n2011,8,1\n2012,,2\n2013,,0\n"))
    assert stock.catch.tolist() == [9, 2, 0] and said(stock, "ends with 0 in 2013")


def test_discards_of_zero_do_not_fill_a_missing_year(write):
    with pytest.raises(InputError, match=r"row 3.*2012 is missing"):
        read_stock(write("Year,Landings,Discards\n2011,8,1\n2012,,0\n2013,5,1\n"))


def test_a_late_catch_is_not_advised_to_be_zero():
    with pytest.raises(InputError, match=r"If it is not yet reported, end the years before it\.$"):
        Stock([2011, 2012], [5, None])


@pytest.mark.parametrize(
    "rows",
    [
        "TIMEC,OBSC|2011,4|2012,0|2013,5",
        "time_start,time_end,fleet,obs|2011,2012,1,4|2012,2013,1,0|2013,2014,1,5",
    ],
)
def test_a_zero_under_spicts_headers_is_ambiguous(write, rows):
    stock = read_stock(write(rows.replace("|", "\n")))
    assert stock.catch.tolist() == [4, 0, 5] and said(stock, "zero in 2012 is ambiguous")


def test_a_long_list_of_unused_columns_is_cut_short(write):
    columns = {"catch": LANDED, **{f"price {n}": RATE for n in range(40)}, "acoustic": RATE}
    (note,) = read_stock(write(table(columns))).notes
    assert "not used: 'acoustic', 'price 0'" in note and "and 33 more" in note


def test_what_was_read_is_stored_with_the_stock(write):
    path = write(table({"Landings (t)": LANDED, "Discards (t)": DISCARDED, "survey": RATE}))
    stock = read_stock(path, timing=0.25)
    assert what_was_read(Stock.from_dict(stock.to_dict())) == [
        ("Catch", "2011–2016, 3,467 t in all, from 'Landings (t)' + 'Discards (t)'"),
        ("Index 'survey'", "6 values in 2011–2016, at 0.25 of the year"),
    ]
    assert stock.replace(catch=LANDED).catch_source == ""
