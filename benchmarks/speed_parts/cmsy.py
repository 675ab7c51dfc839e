"""The 400 stocks of CMSY++ (Froese et al.)."""

import functools

import pandas as pd
from common.data import real_data

import bayesfish as bf
from bayesfish.data.read import stock_readers

INFORMATIVE_YEARS = 10


def listed_names() -> list[str]:
    """The catch file holds a few more stocks than the ID file lists."""
    return pd.read_csv(real_data("many", "cmsy-id.csv"), encoding_errors="replace")[
        "Stock"
    ].tolist()


@functools.cache
def listed_stocks() -> list[bf.Stock]:
    names = listed_names()
    readers = stock_readers([real_data("many")], stock=names)
    return [readers[name]() for name in names]


def with_an_index() -> list[bf.Stock]:
    return [x for x in listed_stocks() if sum(map(len, x.indices)) >= INFORMATIVE_YEARS]
