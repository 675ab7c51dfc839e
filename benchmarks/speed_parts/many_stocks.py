"""Assess the 400 stocks of CMSY++ (Froese et al.) and report time, memory and convergence."""

import argparse
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from common.data import real_data
from common.markdown import print_frame, print_heading, print_row, share
from common.measuring import machine
from common.options import add_every, add_workers

import bayesfish as bf
from speed_parts.cmsy import INFORMATIVE_YEARS, listed_names, with_an_index


def sample_memory(samples: list[tuple[float, float]], stop: threading.Event) -> None:
    """Each second, the resident MB of this process and of its largest worker."""
    parent = psutil.Process()
    while not stop.wait(1):
        with suppress(psutil.Error):
            workers = [child.memory_info().rss for child in parent.children()]
            if len(workers) > 1:  # One child is multiprocessing's resource tracker.
                samples.append((parent.memory_info().rss / 1e6, max(workers) / 1e6))


def report(summary: pd.DataFrame, seconds: float, memory: np.ndarray) -> None:
    rich = summary[summary["index_years"].fillna(0) >= INFORMATIVE_YEARS]
    first_time = rich["converged"] & (rich["attempt"].fillna(0) == 1)
    fits = summary["seconds"]
    print_heading("Measure", "Result")
    print_row("Wall time", f"{seconds / 60:.1f} min")
    print_row("One fit, median and longest", f"{fits.median():.1f} s and {fits.max():.1f} s")
    print_row("Converged", share(summary["converged"]))
    print_row(f"Converged, with {INFORMATIVE_YEARS} or more index years", share(rich["converged"]))
    print_row("The same, at the first attempt", share(first_time))
    # The first quarter holds the imports, so the second is the baseline.
    _, early, _, late = np.array_split(memory, 4)
    for column, name in enumerate(("main process", "largest worker") if len(late) else ()):
        before, after = (np.median(part[:, column]) for part in (early, late))
        print_row(
            f"Memory of the {name}, median in the second and last quarters",
            f"{before:.0f} MB and {after:.0f} MB (ratio {after / before:.2f}; "
            f"peak {memory[:, column].max():.0f} MB)",
        )
    others = summary[~summary["converged"]].set_index("stock")
    if len(others):
        print_frame(others[["index_years", "outcome", "reason"]])


def add_options(parser: argparse.ArgumentParser) -> None:
    add_every(parser)
    add_workers(parser)
    add = parser.add_argument
    add("--with-index", action="store_true", help="only stocks with ten or more index years")
    add("--out", type=Path, metavar="DIR", help="keep the results in a new folder")
    add("--model", default="schaefer", help="by default schaefer")


def run(options: argparse.Namespace) -> None:
    if options.out and options.out.exists():
        options.refuse(f"{options.out} exists, and a resumed run would not measure the time")
    names = listed_names()
    if options.with_index:
        names = [stock.name for stock in with_an_index()]
        print(f"{len(names)} stocks have {INFORMATIVE_YEARS} or more index years.", flush=True)

    samples: list[tuple[float, float]] = []
    stop = threading.Event()
    threading.Thread(target=sample_memory, args=(samples, stop), daemon=True).start()
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch:
        summary = bf.batch(
            real_data("many"),
            options.out or scratch,
            models=options.model,
            stock=names[:: options.every],
            seed=1,
            workers=options.workers,
        )
    stop.set()
    print(f"{len(summary)} stocks on {options.workers} workers; {machine()}")
    report(summary, time.perf_counter() - started, np.array(samples))
    if not summary["converged"].any():
        sys.exit("No fit converged.")
