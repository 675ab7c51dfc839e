"""What the sampler gains by straightening a curved ridge, and by jumping between modes.

python benchmarks/sampler_aids.py [--every N]

Both are meant for models with little or no process error. Each is switched off in turn on real
stocks, and every fit gets one attempt. Seconds are of processor time.
"""

import argparse
import contextlib
import time
import warnings
from unittest import mock

import pandas as pd
from convergence import with_an_index
from measuring import in_two_processes

import bayesfish as bf
from bayesfish.sampling.engine import bend, hops

SAMPLERS = {
    "whole": contextlib.nullcontext,
    "no straightening": lambda: mock.patch.object(bend, "estimate", lambda *_: bend.Bend.none()),
    "no jumps": lambda: mock.patch.object(hops.Hops, "learn"),
}


def fitted_each_way(stock: bf.Stock) -> list[dict[str, object]]:
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    model, rows = bf.Model("schaefer", process=None), []
    for name, switched_off in SAMPLERS.items():
        started = time.process_time()
        with switched_off():
            verdict = model.fit(stock, seed=1, escalate=False, progress=False).convergence
        seconds = time.process_time() - started
        speed = min(verdict.min_ess_bulk, verdict.min_ess_tail) / seconds
        rows.append({"sampler": name, "converged": verdict.converged, "speed": speed})
        print(stock.name, *rows[-1].values(), flush=True)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=12, metavar="N", help="only every Nth stock")
    stocks = with_an_index()[1 :: parser.parse_args().every]
    table = pd.DataFrame(row for rows in in_two_processes(fitted_each_way, stocks) for row in rows)
    by_sampler = table.groupby("sampler", sort=False)
    print(f"\nOf {len(stocks)} stocks without process error. Speed is in effective draws a second.")
    print(by_sampler.agg({"converged": "sum", "speed": "median"}).round().to_string())


if __name__ == "__main__":
    main()
