"""How time and memory grow with years and indices, on simulated stocks.

python benchmarks/scaling.py
"""

import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import bayesfish as bf

SIZES = [(50, 5), (500, 5), (50, 50), (500, 50)]
TRUTH = {"r": 0.5, "K": 1000, "initial_depletion": 1, "sigma_process": 0.05, "sigma_index": 0.2}


def measure(years: int, indices: int) -> tuple[float, float]:
    """Seconds and added peak MB of a short fit, once the imports and the graph are in place."""
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    model, options = (
        bf.Model("schaefer"),
        {"seed": 1, "draws": 100, "escalate": False, "progress": False},
    )
    model.fit(bf.example("albacore"), **options)
    catch = 60 + 50 * np.sin(np.arange(years) / 4)
    stock = bf.simulate(
        model, TRUTH, catch=catch, indices=[f"i{i}" for i in range(indices)], seed=1
    )
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    model.fit(stock, **options)
    added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return time.perf_counter() - start, added / 1024


if __name__ == "__main__":
    print("| Years | Indices | Observations | Time | Added memory |\n|---|---|---|---|---|")
    context, first = multiprocessing.get_context("spawn"), None
    for years, indices in SIZES:
        with ProcessPoolExecutor(1, context) as pool:
            seconds, memory = pool.submit(measure, years, indices).result()
        first = first or seconds
        size = years * indices / np.prod(SIZES[0])
        cost = f"×{seconds / first:.1f} ({seconds:.1f} s) | {memory:.0f} MB"
        print(f"| {years} | {indices} | ×{size:.0f} | {cost} |", flush=True)
