"""How often the models without process error, without an index, or of Jensen converge.

python benchmarks/convergence.py [--only NAME] [--offset N] [--out DIR]
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from many_stocks import DATA, INFORMATIVE_YEARS, listed_stocks, share

import bayesfish as bf

JENSEN = [f"jensen-{x}" for x in ("logistic", "asymptotic", "recruitment", "lagged", "ricker")]
Case = tuple[list[bf.Stock], list[str | bf.Model]]


def with_an_index() -> list[bf.Stock]:
    return [x for x in listed_stocks() if sum(map(len, x.indices)) >= INFORMATIVE_YEARS]


def no_process_error(offset: int) -> Case:
    return with_an_index()[offset::8], [bf.Model(process=None)]


def catch_alone(offset: int) -> Case:
    return [x for x in listed_stocks() if not x.indices], ["schaefer"]


def jensen_real(offset: int) -> Case:
    """Three have only a CPUE, and their effort is the catch divided by it."""
    folder = DATA.parent / "stocks"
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


CASES = (no_process_error, catch_alone, jensen_real, jensen_simulated)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[case.__name__ for case in CASES])
    parser.add_argument("--offset", type=int, default=0, help="take other stocks, from 0 to 7")
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep the results")
    args = parser.parse_args()
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    print("| | Converged | Median and longest fit | The others |\n|---|---|---|---|")
    for case in (x for x in CASES if not args.only or x.__name__ in args.only):
        stocks, models = case(args.offset)
        with tempfile.TemporaryDirectory() as scratch:
            out = Path(args.out or scratch) / case.__name__
            found = bf.batch(stocks, out, models=models, seed=1, progress=False)
        others = found[~found["converged"]]
        named = ", ".join(others["stock"] + " (" + others["model"] + ")")
        times = f"{found['seconds'].median():.1f} s, {found['seconds'].max():.0f} s"
        print(f"| {case.__name__} | {share(found['converged'])} | {times} | {named} |", flush=True)


if __name__ == "__main__":
    main()
