"""Missing catch, the catch's errors and seasons, as files give them."""

import numpy as np
import pytest

from bayesfish.data import Stock, read_stock
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

GAP = "year,catch,survey\n1989,,3\n1990,30,2.5\n1991,,2\n1992,70,1.5\n1993,,1\n1994,,2\n"
QUARTERS = "year,quarter,catch,survey\n" + "".join(
    f"{year},{quarter},{catch},{year - 1989 if quarter == 1 else ''}\n"
    for year, catches in {1990: [4, 3, 0, 1], 1991: [5, 2, 1, 2], 1992: [6, 4]}.items()
    for quarter, catch in enumerate(catches, 1)
)
SPICT = (
    "time_start,time_end,fleet,obs,stdevfac\n1990,1991,1,8,3\n1991,1991.5,1,7,1\n"
    "1991.5,1992,1,3,1\n1992,1992.5,1,10,1\n1990.2,1990.2,2,1,1\n1992.2,1992.2,2,2,1\n"
)


def same_after_storage(stock):
    return Stock.from_dict(stock.to_dict()) == stock == Stock.from_frame(stock.to_frame())


def test_a_gap_is_an_error_that_names_the_option(write):
    with pytest.raises(InputError, match=r"row 4.*--missing-catch estimate"):
        read_stock(write(GAP))
    stock = read_stock(write(GAP), missing_catch="estimate", timing=0.5)
    np.testing.assert_array_equal(stock.catch, [30, np.nan, 70])
    assert stock.indices[0].years.tolist() == list(range(1989, 1995))
    assert same_after_storage(stock)


def test_an_index_before_the_catch_is_left_out_with_the_option_named(write):
    stock = read_stock(write(GAP.replace("1991,,", "1991,50,")))
    assert stock.indices[0].years.tolist() == list(range(1990, 1995))
    assert any("1989" in note and "--missing-catch estimate" in note for note in stock.notes)


@pytest.mark.parametrize(
    ("header", "options"), [("catch_cv", {}), ("doubt", {"catch_se": "doubt"})]
)
def test_the_catchs_errors_come_from_a_column(write, header, options):
    stock = read_stock(write(f"year,catch,{header},survey\n1990,30,0.3,2\n1991,70,,1\n"), **options)
    assert stock.catch_se.tolist() == [0.3, 0] and not stock.indices[0].se.any()
    assert same_after_storage(stock)


def test_quarters_are_kept_with_an_unfinished_last_year(write):
    stock = read_stock(write(QUARTERS), seasons=4)
    assert stock.years.tolist() == [1990, 1991] and stock.catch.tolist() == [8, 10]
    expected = [[4, 3, 0, 1], [5, 2, 1, 2], [6, 4, np.nan, np.nan]]
    np.testing.assert_array_equal(stock.seasonal_catch, expected)
    assert same_after_storage(stock)
    halves = read_stock(write(QUARTERS), seasons=2).seasonal_catch
    np.testing.assert_array_equal(halves, [[7, 1], [7, 3], [10, np.nan]])


def test_without_the_option_quarters_are_summed_and_it_is_named(write):
    stock = read_stock(write(QUARTERS), years=(1990, 1991))
    assert stock.seasons == 1 and any("--seasons N" in note for note in stock.notes)


@pytest.mark.parametrize(
    ("seasons", "message"), [(12, "no 12 seasons"), (3, "3 equal seasons"), (5, "must be")]
)
def test_seasons_that_the_rows_do_not_make_are_refused(write, seasons, message):
    with pytest.raises(InputError, match=message):
        read_stock(write(QUARTERS), seasons=seasons)


def test_spicts_file_may_be_yearly_at_first(write):
    stock = read_stock(write(SPICT, "cod.txt"), seasons=2)
    assert stock.catch.tolist() == [8, 10] and stock.catch_sd_factor.tolist() == [3, 1]
    assert stock.seasonal_catch.index.tolist() == [1991, 1992]
    np.testing.assert_array_equal(stock.seasonal_catch, [[7, 3], [10, np.nan]])
    assert same_after_storage(stock)
