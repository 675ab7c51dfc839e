"""R's files. Those in files/ were written by R itself, from made-up.R; all data are made up."""

import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata

from bayesfish.data import Index, Stock, read_stock
from bayesfish.data.read import stock_readers
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

WORKSPACE = Path(__file__).parent / "files" / "made-up.RData"
YEARS, CATCH, CPUE = [2011, 2012, 2013], [410, 520, 615], [9.1, 8.4, 7.7]
EXPECTED = Stock(YEARS, CATCH, indices={"cpue": CPUE})
FRAME = pd.DataFrame({"year": YEARS, "catch": CATCH, "cpue": CPUE}, dtype=float)


@pytest.fixture
def spict(tmp_path):
    def read(options=(), **elements):
        vectors = {name: np.array(values, dtype=float) for name, values in elements.items()}
        rdata.write_rds(tmp_path / "inp.rds", vectors)
        return read_stock(tmp_path / "inp.rds", **dict(options))

    return read


@pytest.mark.parametrize("name", ["falling", "tibble", "dated", "zoned", "rows", "grid", "jabba"])
def test_each_table_of_a_workspace_is_a_stock(name):
    stock = read_stock(WORKSPACE, stock=name)
    assert stock == EXPECTED
    for unread in ("never_run", "yearless"):
        assert f"Object {unread!r} holds no table of years and is not read." in stock.notes


@pytest.mark.parametrize(
    ("name", "message"),
    [("doubled", "two of its columns have the same name"), ("unzoned", "no zone: use as.Date")],
)
def test_a_table_that_could_be_misread_is_refused(name, message):
    with pytest.raises(InputError, match=f"object '{name}'.*{message}"):
        read_stock(WORKSPACE, stock=name)


def test_the_data_of_a_spict_fit():
    stock = read_stock(WORKSPACE.with_name("made-up-fit.rds"))
    first = Index("fleet 2", YEARS, CPUE, timing=0.25, sd_factor=[1, 2, 1])
    assert stock == Stock(YEARS, CATCH, indices=[first, Index("fleet 3", [2012], [3])])
    assert stock.notes == ("made-up-fit.rds: not applied: 'priors'.",)


def test_spicts_quarters_and_effort(spict):
    given = {"timeC": 2011 + np.arange(8) / 4, "obsC": range(1, 9)}
    stock = spict(**given, timeE=[2011, 2012], obsE=[2, 4])
    assert stock == Stock([2011, 2012], [10, 26], effort=[2, 4])
    assert spict({"seasons": 2}, **given).seasonal_catch.loc[2012].tolist() == [11, 15]
    mixed = spict(timeC=[2011, 2012, 2012.5], dtc=[1, 0.5, 0.5], obsC=[9, 2, 3])
    assert mixed.catch.tolist() == [9, 5]


@pytest.mark.parametrize(
    ("elements", "message"),
    [
        ({}, "each value of obsC needs its year, in timeC"),
        ({"timeC": YEARS[:2]}, "timeC has 2 values for 3 observations"),
        ({"timeC": YEARS, "obsI": CPUE, "timeI": [2011]}, "timeI has 1 values for 3"),
        ({"timeC": [2011, 2012, 2014]}, r"obsC\[3\]: the years jump"),
        ({"timeC": YEARS, "dtc": [0.5]}, "must cover 2011 exactly once"),
    ],
)
def test_a_spict_list_that_does_not_hold_together(spict, elements, message):
    with pytest.raises(InputError, match=f"inp.rds.*{message}"):
        spict(obsC=CATCH, **elements)


def test_a_folders_r_files_are_read_only_if_it_has_no_other_data(tmp_path):
    rdata.write_rds(tmp_path / "ling.rds", FRAME)
    assert read_stock(tmp_path) == stock_readers([tmp_path])["ling"]() == EXPECTED
    FRAME.to_csv(tmp_path / "cod.csv", index=False)
    assert list(stock_readers([tmp_path])) == ["cod"]


def test_damaged_and_oversized_files(write, monkeypatch):
    for content in (WORKSPACE.read_bytes()[:200], b"year,catch\n2011,410\n"):
        with pytest.raises(InputError, match=r"cod\.rds: is not an \.rds or \.RData file"):
            read_stock(write(content, "cod.rds"))
    monkeypatch.setattr("bayesfish.data.r_files.LARGEST_FILE", 1_000_000)
    with pytest.raises(InputError, match="unpacked"):
        read_stock(write(gzip.compress(bytes(2_000_000)), "cod.rds"))


def test_rdata_is_not_imported_for_other_files(write):
    code = (
        "import sys, bayesfish.data as d; d.read_stock(sys.argv[1]); print('rdata' in sys.modules)"
    )
    command = [sys.executable, "-c", code, write("year,catch\n2011,410\n")]
    assert subprocess.run(command, capture_output=True, text=True).stdout.strip() == "False"
