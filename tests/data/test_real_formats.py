"""Other programs' files, against what plain pandas and NumPy find in them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bayesfish.core.tables import csv_bytes
from bayesfish.data import read_stock
from bayesfish.data.read import stock_readers

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")


@pytest.fixture
def read(shared_data, tmp_path):
    def read(name, **options):
        path = shared_data / "formats" / name
        stock = read_stock(path, **options)
        (tmp_path / "tidy.csv").write_bytes(csv_bytes(stock.to_frame()))
        assert read_stock(tmp_path / "tidy.csv") == stock
        return stock, path

    return read


def points(index):
    return np.column_stack([index.years + index.timing, index.values])


@pytest.mark.parametrize("name", ["Cod.6a", "Cod.NS", "Had.6b", "Ple.7hk", "Sol.7a", "Whg.6a"])
def test_ices(read, name):
    stock, path = read(f"ices/{name}.Data.csv")
    frame = pd.read_csv(path)
    assert_allclose([stock.years, stock.catch], frame[["year", "catch"]].T)
    for index, column in zip(stock.indices, frame.filter(regex="^index"), strict=True):
        assert_allclose(points(index), frame.loc[frame[column] > 0, [f"year.{column}", column]])


@pytest.mark.parametrize(
    ("name", "count", "length"), [("bigeye", 1, 60), ("north-albacore", 5, 62)]
)
def test_aspic(read, name, count, length):
    stock, path = read(f"aspic/{name}.inp")
    blocks = [
        np.loadtxt(path, skiprows=24 + n * (length + 2), max_rows=length) for n in range(count)
    ]
    assert_allclose(stock.catch, sum(block[:, 2] for block in blocks))
    for index, block in zip(stock.indices, blocks, strict=True):
        assert_allclose(points(index), block[block[:, 1] > 0, :2] + [0.5, 0])


def test_spict(read):
    stock, path = read("spict/mako.txt")
    (_, catch), *fleets = pd.read_csv(path, comment="#").groupby("fleet")
    assert_allclose([stock.years, stock.catch], catch[["time_start", "obs"]].T)
    for index, (_, rows) in zip(stock.indices, fleets, strict=True):
        rows = rows[rows["time_start"] >= catch["time_start"].min()]
        assert_allclose(points(index), rows[["time_start", "obs"]])
        assert_allclose(index.sd_factor, rows["stdevfac"])


def test_jabba(read):
    stock, path = read("jabba")
    catch, cpue, se = (
        pd.read_csv(path / f"{n}SWO_SA.csv", index_col=0) for n in ("Catch", "cpue", "se")
    )
    assert_allclose(stock.catch, catch["Catch"])
    for index, column in zip(stock.indices, cpue, strict=True):
        assert_allclose(points(index), cpue[column].dropna().reset_index())
        assert_allclose(index.se, se[column][index.years])


def test_flounder(read):
    stock, path = read("flounder.dat")
    assert_allclose(
        [stock.years, stock.catch, stock.indices[0].values], np.loadtxt(path, skiprows=1).T
    )


def test_maine(read):
    columns = {"catch": "METRIC.TONS", "effort": "NUM_TRAPS_MILLIONS"}
    stock, path = read("maine-lobster-table.csv", years="1950:2019", **columns)
    frame = pd.read_csv(path, thousands=",").tail(70)
    assert stock.years.tolist() == list(range(1950, 2020))
    assert_allclose([stock.catch, stock.effort], frame[list(columns.values())].T)


def test_cmsy(shared_data):
    catch, ids = (
        pd.read_csv(shared_data / "many" / f"cmsy-{name}.csv", encoding_errors="replace")
        for name in ("catch", "id")
    )
    readers = stock_readers([shared_data / "many"])
    for row in ids.to_dict("records")[::4]:
        rows = catch[catch["Stock"] == row["Stock"]]
        rows = rows[rows["yr"].between(row["StartYear"], row["EndYear"])]
        stock = readers[row["Stock"]]()
        assert_allclose([stock.years, stock.catch], rows[["yr", "ct"]].T)
        assert sum(map(len, stock.indices)) == (rows["bt"] > 0).sum()
        if stock.indices and np.isnan(row["e.creep"]):
            assert_allclose(points(stock.indices[0]), rows.loc[rows["bt"] > 0, ["yr", "bt"]])
