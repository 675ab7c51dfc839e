"""How time and memory grow with years and indices, on simulated stocks."""

import argparse
import time

import numpy as np
from common.markdown import print_heading, print_row
from common.processes import in_new_process

import bayesfish as bf

SIZES = [(50, 5), (500, 5), (50, 50), (500, 50)]
TRUTH = {"r": 0.5, "K": 1000, "initial_depletion": 1, "sigma_process": 0.05, "sigma_index": 0.2}


def measure(years: int, indices: int) -> tuple[float, float]:
    """Seconds and added peak MB of a short fit, once the imports and the graph are in place."""
    import resource  # Windows has none, and the other studies must still load there.

    model = bf.Model("schaefer")
    options = {"seed": 1, "draws": 100, "escalate": False, "progress": False}
    model.fit(bf.example("albacore"), **options)
    catch = 60 + 50 * np.sin(np.arange(years) / 4)
    stock = bf.simulate(
        model, TRUTH, catch=catch, indices=[f"i{i}" for i in range(indices)], seed=1
    )
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    model.fit(stock, **options)
    added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return time.perf_counter() - start, added / 1024


def size(text: str) -> tuple[int, int]:
    years, indices = map(int, text.split("x"))
    return years, indices


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sizes", nargs="+", type=size, default=SIZES, metavar="YEARSxINDICES")


def run(options: argparse.Namespace) -> None:
    print_heading("Years", "Indices", "Observations", "Time", "Added memory")
    first = None
    for years, indices in options.sizes:
        seconds, memory = in_new_process(measure, years, indices)
        first = first or seconds
        observations = years * indices / np.prod(options.sizes[0])
        duration = f"×{seconds / first:.1f} ({seconds:.1f} s)"
        print_row(years, indices, f"×{observations:.0f}", duration, f"{memory:.0f} MB")
