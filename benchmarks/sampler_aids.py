"""What the sampler gains by straightening a curved ridge, and by jumping between modes.

python benchmarks/sampler_aids.py {no-process-error,jensen}

Both are meant for models with little or no process error. Each is switched off in turn on real
stocks, and every fit gets one attempt. Speed is in effective draws a second of processor time.
"""

import argparse
import contextlib
import time
import warnings
from unittest import mock

import pandas as pd
from convergence import jensen_real, with_an_index
from measuring import in_two_processes

import bayesfish as bf
from bayesfish.sampling.engine import bend, hops

SAMPLERS = {
    "whole": contextlib.nullcontext,
    "no straightening": lambda: mock.patch.object(bend, "estimate", lambda *_: bend.Bend.none()),
    "no jumps": lambda: mock.patch.object(hops.Hops, "learn"),
}


def fitted_each_way(case: tuple[bf.Model, bf.Stock]) -> list[dict[str, object]]:
    warnings.simplefilter("ignore", bf.AssessmentWarning)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", choices=["no-process-error", "jensen"])
    if parser.parse_args().models == "jensen":
        stocks, names = jensen_real(0)
        cases = [(bf.Model(name), stock) for stock in stocks for name in names]
    else:
        cases = [(bf.Model("schaefer", process=None), stock) for stock in with_an_index()[1::12]]
    table = pd.DataFrame(row for rows in in_two_processes(fitted_each_way, cases) for row in rows)
    by_sampler = table.groupby("sampler", sort=False)
    print(f"Of {len(cases)} fits, the number that converged and the median speed:")
    print(by_sampler.agg({"converged": "sum", "speed": "median"}).round().to_string())


if __name__ == "__main__":
    main()
