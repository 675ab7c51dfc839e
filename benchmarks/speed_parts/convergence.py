"""How often the models without process error, without an index, or of Jensen converge."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common.data import real_data
from common.markdown import print_heading, print_row, share
from common.options import add_every, add_only

import bayesfish as bf
from speed_parts.cmsy import listed_stocks, with_an_index

JENSEN = [f"jensen-{x}" for x in ("logistic", "asymptotic", "recruitment", "lagged", "ricker")]
Case = tuple[list[bf.Stock], list[str | bf.Model]]


def no_process_error(offset: int) -> Case:
    return with_an_index()[offset::8], [bf.Model(process=None)]


def catch_alone(offset: int) -> Case:
    return [x for x in listed_stocks() if not x.indices], ["schaefer"]


def jensen_real(offset: int) -> Case:
    """Three have only a CPUE, and their effort is the catch divided by it."""
    folder = real_data("stocks")
    java = pd.read_csv(folder / "java-trawl.csv")
    stocks = [bf.Stock(java["year"], java["Y"], effort=java["f"], name="java-trawl")]
    stocks += [
        bf.read_stock(folder / "yellowfin.csv"),
        *map(bf.example, ["maine-lobster", "shrimp"]),
    ]
    others = (bf.read_stock(folder / f"{x}.csv") for x in ("namibian-hake", "nz-rock-lobster"))
    for one in (bf.example("albacore"), *others):
        effort = one.catch / one.indices[0].values
        stocks.append(bf.Stock(one.years, one.catch, effort=effort, name=one.name))
    return stocks, list(JENSEN)


def jensen_simulated(offset: int) -> Case:
    """Two stocks from each model, each fitted by all five. Effort rises, and in half falls."""
    rng, stocks = np.random.default_rng(offset), []
    for number, name in enumerate(JENSEN * 2):
        truth = {"F_MSY": rng.lognormal(np.log(0.2), 0.4), "K": 1000, "q": 0.01, "sigma_index": 0.2}
        end = 0.7 if number % 2 else 2.0
        shape = np.interp(np.arange(30), [0, 18, 29], [0.1, 1.8, end]) * rng.lognormal(0, 0.15, 30)
        effort = shape * truth["F_MSY"] / truth["q"]
        stock = bf.simulate(name, truth, effort=effort, first_year=1991, seed=rng.integers(2**31))
        stocks.append(stock.replace(name=f"simulated {number} ({name})"))
    return stocks, list(JENSEN)


CASES = {x.__name__: x for x in (no_process_error, catch_alone, jensen_real, jensen_simulated)}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_only(parser, CASES)
    add_every(parser)
    parser.add_argument("--offset", type=int, default=0, help="take other stocks, from 0 to 7")
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep the results")


def run(options: argparse.Namespace) -> None:
    print_heading("", "Converged", "Median and longest fit", "The others")
    for name in options.only or CASES:
        stocks, models = CASES[name](options.offset)
        with tempfile.TemporaryDirectory() as scratch:
            out = Path(options.out or scratch) / name
            found = bf.batch(stocks[:: options.every], out, models=models, seed=1, progress=False)
        others = found[~found["converged"]]
        named = ", ".join(others["stock"] + " (" + others["model"] + ")")
        times = f"{found['seconds'].median():.1f} s, {found['seconds'].max():.0f} s"
        print_row(name, share(found["converged"]), times, named)
        if not found["converged"].any():
            sys.exit("No fit converged.")
