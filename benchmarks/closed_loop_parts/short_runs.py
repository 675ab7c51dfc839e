"""How far the advice of a closed loop's short run is from that of a standard fit to the same data.

The data are those that a procedure sees 12 years into simulated futures. Each short run starts
from one made three years earlier, as in the loop.
"""

import argparse
import sys
import time

import numpy as np
import pandas as pd
from accuracy_parts.simulated import simulations
from common.markdown import print_heading, print_row
from common.options import add_count, add_workers
from common.processes import in_processes

import bayesfish as bf
from bayesfish.fit.short import short_fit
from bayesfish.model.binding import bind
from bayesfish.sampling.coordinates.warm_start import WarmStart


def data_sets(truth: object, replicates: int) -> list[tuple[bf.Stock, bf.Stock]]:
    seen = []

    def watch(data: bf.mse.Data) -> float:
        seen.append(data.stock)
        return 0.6 * float(data.stock.catch[-10:].mean())

    bf.mse.run(truth, [watch], replicates=replicates, years=13)
    return list(zip(seen[-2 * replicates : -replicates], seen[-replicates:], strict=True))


def advice(fit: bf.Fit) -> list[float]:
    return [
        bf.advice.ices_advice(fit)["catch"],
        np.nan_to_num(bf.advice.largest_catch(fit)["catch"]),
    ]


def compared(stocks: tuple[bf.Stock, bf.Stock]) -> dict[str, float]:
    earlier, now = (bind(bf.Model("schaefer"), stock) for stock in stocks)
    try:
        warm = WarmStart.of(earlier, short_fit(earlier, 1, None).state)
        started = time.perf_counter()
        short = short_fit(now, 2, warm)
    except bf.InputError:
        return {}
    halfway = time.perf_counter()
    full = bf.Model("schaefer").fit(stocks[1], seed=3)
    ratio = (halfway - started) / (time.perf_counter() - halfway)
    MSY = float(full.posterior["MSY"].median())
    differences = np.subtract(advice(short), advice(full)) / MSY
    return {"ICES rule": differences[0], "Largest catch": differences[1], "time": ratio}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--replicates", 20, "futures of albacore")
    add_count(parser, "--every", 4, "only every Nth of the 80 age-structured stocks")
    add_workers(parser)


def run(options: argparse.Namespace) -> None:
    albacore = bf.Model("schaefer").fit(bf.example("albacore"), seed=1)
    suites = {
        "Albacore": data_sets(albacore, options.replicates),
        "Age-structured": [data_sets(one, 1)[0] for one in simulations()[1 :: options.every]],
    }
    print("Short less full, as a share of MSY.")
    for name, stocks in suites.items():
        table = pd.DataFrame(in_processes(compared, stocks, options.workers)).dropna()
        if table.empty:
            sys.exit(f"{name}: no short run gave advice.")
        print_heading("Data", "Advice", "Mean", "Median size", "Largest")
        for rule in ("ICES rule", "Largest catch"):
            mean, size = table[rule].mean(), table[rule].abs()
            print_row(name, rule, f"{mean:+.1%}", f"{size.median():.1%}", f"{size.max():.1%}")
        print(f"{len(table)} of {len(stocks)}, in {table['time'].median():.0%} of the time.")
