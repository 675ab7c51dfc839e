"""Assess the 400 stocks of CMSY++ (Froese et al.) and report time, memory and convergence.

python benchmarks/many_stocks.py [--model NAME] [--every N] [--with-index] [--workers N] [--out DIR]
"""

import argparse
import functools
import os
import platform
import tempfile
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import bayesfish as bf
from bayesfish.data.read import stock_readers

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "many"
INFORMATIVE_YEARS = 10


def listed_names() -> list[str]:
    """The catch file holds a few more stocks than the ID file lists."""
    return pd.read_csv(DATA / "cmsy-id.csv", encoding_errors="replace")["Stock"].tolist()


@functools.cache
def listed_stocks() -> list[bf.Stock]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.AssessmentWarning)
        readers = stock_readers([DATA], stock=listed_names())
        return [readers[name]() for name in listed_names()]


def sample_memory(samples: list[tuple[float, float]], stop: threading.Event) -> None:
    """Each second, the resident MB of this process and of its largest worker."""
    parent = psutil.Process()
    while not stop.wait(1):
        with suppress(psutil.Error):
            workers = [child.memory_info().rss for child in parent.children()]
            if len(workers) > 1:  # One child is multiprocessing's resource tracker.
                samples.append((parent.memory_info().rss / 1e6, max(workers) / 1e6))


def share(chosen: pd.Series) -> str:
    return f"{chosen.sum()} of {len(chosen)} ({chosen.mean():.1%})"


def report(summary: pd.DataFrame, seconds: float, memory: np.ndarray, workers: int) -> None:
    rich = summary[summary["index_years"].fillna(0) >= INFORMATIVE_YEARS]
    first_time = rich["converged"] & (rich["attempt"].fillna(0) == 1)
    fits = summary["seconds"]
    print(
        f"{len(summary)} stocks on {workers} workers; {os.cpu_count()} cores, "
        f"{platform.machine()}, Python {platform.python_version()}.\n",
        "| Measure | Result |\n|---|---|",
        f"| Wall time | {seconds / 60:.1f} min |",
        f"| One fit, median and longest | {fits.median():.1f} s and {fits.max():.1f} s |",
        f"| Converged | {share(summary['converged'])} |",
        f"| Converged, with {INFORMATIVE_YEARS} or more index years | {share(rich['converged'])} |",
        f"| The same, at the first attempt | {share(first_time)} |",
        sep="\n",
    )
    # The first quarter holds the imports, so the second is the baseline.
    _, early, _, late = np.array_split(memory, 4)
    for column, name in enumerate(("main process", "largest worker")):
        before, after = (np.median(part[:, column]) for part in (early, late))
        print(
            f"| Memory of the {name}, median in the second and last quarters | "
            f"{before:.0f} MB and {after:.0f} MB (ratio {after / before:.2f}; "
            f"peak {memory[:, column].max():.0f} MB) |"
        )
    others = summary[~summary["converged"]]
    if len(others):
        print("\n| Stock | Index years | Outcome | Reason |\n|---|---|---|---|")
    for row in others[["stock", "index_years", "outcome", "reason"]].itertuples(index=False):
        cells = (" ".join(str(cell).replace("|", "/").split()) for cell in row)
        print(f"| {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth stock")
    parser.add_argument(
        "--with-index", action="store_true", help="only stocks with ten or more index years"
    )
    parser.add_argument("--workers", type=int, default=2, metavar="N")
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep the results in a new folder")
    parser.add_argument("--model", default="schaefer", help="by default schaefer")
    args = parser.parse_args()
    if not DATA.is_dir():
        parser.error(f"the stocks are not in {DATA}")
    if args.out and args.out.exists():
        parser.error(f"{args.out} exists, and a resumed run would not measure the time")
    names = listed_names()
    if args.with_index:
        names = [x.name for x in listed_stocks() if sum(map(len, x.indices)) >= INFORMATIVE_YEARS]
        print(f"{len(names)} stocks have {INFORMATIVE_YEARS} or more index years.", flush=True)

    samples: list[tuple[float, float]] = []
    stop = threading.Event()
    threading.Thread(target=sample_memory, args=(samples, stop), daemon=True).start()
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch:
        summary = bf.batch(
            DATA,
            args.out or scratch,
            models=args.model,
            stock=names[:: args.every],
            seed=1,
            workers=args.workers,
        )
    stop.set()
    report(summary, time.perf_counter() - started, np.array(samples), args.workers)


if __name__ == "__main__":
    main()
