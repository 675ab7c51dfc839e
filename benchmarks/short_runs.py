"""How far the advice of a closed loop's short run is from that of a standard fit to the same data.

python benchmarks/short_runs.py [--every N]

The data are those that a procedure sees 12 years into simulated futures. Each short run starts
from one made three years earlier, as in the loop.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from accuracy_parts.simulated import simulations
from measuring import in_two_processes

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
    warnings.simplefilter("ignore", bf.AssessmentWarning)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=4, metavar="N", help="of the 80 simulations")
    args = parser.parse_args()
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    suites = {
        "Albacore": data_sets(bf.Model("schaefer").fit(bf.example("albacore"), seed=1), 20),
        "Age-structured": [data_sets(one, 1)[0] for one in simulations()[1 :: args.every]],
    }
    print("Short less full, as a share of MSY.\n")
    print("| Data | Advice | Mean | Median size | Largest |\n|---|---|---|---|---|")
    for name, stocks in suites.items():
        table = pd.DataFrame(in_two_processes(compared, stocks)).dropna()
        for rule in ("ICES rule", "Largest catch"):
            mean, size = table[rule].mean(), table[rule].abs()
            print(f"| {name} | {rule} | {mean:+.1%} | {size.median():.1%} | {size.max():.1%} |")
        print(f"{len(table)} of {len(stocks)}, in {table['time'].median():.0%} of the time.")


if __name__ == "__main__":
    main()
