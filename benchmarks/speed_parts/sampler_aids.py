"""What the sampler gains by straightening a curved ridge, and by jumping between modes.

Both are meant for models with little or no process error. Each is switched off in turn on real
stocks, and every fit gets one attempt. Speed is in effective draws a second of processor time.
"""

import argparse
import contextlib
import time
from unittest import mock

import pandas as pd
from common.markdown import print_frame
from common.options import add_count, add_workers
from common.processes import in_processes

import bayesfish as bf
from bayesfish.sampling.engine import bend, hops
from speed_parts.cmsy import with_an_index
from speed_parts.convergence import jensen_real

SAMPLERS = {
    "whole": contextlib.nullcontext,
    "no straightening": lambda: mock.patch.object(bend, "estimate", lambda *_: bend.Bend.none()),
    "no jumps": lambda: mock.patch.object(hops.Hops, "learn"),
}


def fitted_each_way(case: tuple[bf.Model, bf.Stock]) -> list[dict[str, object]]:
    (model, stock), rows = case, []
    options = {"seed": 1, "escalate": False, "progress": False}
    model.fit(stock, draws=100, **options)  # So that building the graph is not timed.
    for name, switched_off in SAMPLERS.items():
        started = time.process_time()
        with switched_off():
            verdict = model.fit(stock, **options).convergence
        speed = min(verdict.min_ess_bulk, verdict.min_ess_tail) / (time.process_time() - started)
        rows.append({"sampler": name, "converged": verdict.converged, "speed": speed})
    return rows


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("models", choices=["no-process-error", "jensen"])
    add_count(parser, "--every", 1, "only every Nth fit")
    add_workers(parser)


def run(options: argparse.Namespace) -> None:
    if options.models == "jensen":
        stocks, names = jensen_real(0)
        cases = [(bf.Model(name), stock) for stock in stocks for name in names]
    else:
        cases = [(bf.Model("schaefer", process=None), stock) for stock in with_an_index()[1::12]]
    cases = cases[:: options.every]
    by_case = in_processes(fitted_each_way, cases, options.workers)
    table = pd.DataFrame(row for rows in by_case for row in rows)
    by_sampler = table.groupby("sampler", sort=False)
    print(f"Of {len(cases)} fits, the number that converged and the median speed:")
    print_frame(by_sampler.agg({"converged": "sum", "speed": "median"}).round())
