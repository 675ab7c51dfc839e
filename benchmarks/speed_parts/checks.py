"""The cost of every check, as a multiple of one warm `assess --fit-only` process."""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from common.data import STOCKS, stock_arguments
from common.markdown import print_heading, print_row
from common.measuring import BAYESFISH, machine, seconds_of

import bayesfish as bf
from bayesfish.checks import _refits


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of processor time, which other programs disturb less."""
    clock, processor = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - clock, sum(os.times()[:4]) - processor


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="in place of --stock")
    parser.add_argument("--stock", choices=STOCKS, default="bigeye", help="default: bigeye")


def run(options: argparse.Namespace) -> None:
    source = options.files or stock_arguments(options.stock)
    stock = bf.example(options.stock) if "--example" in source else bf.read_stock(*source)
    # This fills the cache of compiled code, and imports what `assess` has by the time it checks.
    bf.Model("schaefer").fit(stock, seed=1, draws=100, escalate=False)
    with tempfile.TemporaryDirectory() as folder:
        command = [*BAYESFISH, "assess", *source, "--fit-only", "--model", "schaefer"]
        base = cost(lambda: seconds_of([*command, "--seed", "1", "--out", folder]))
        fit = bf.load(Path(folder) / "fit.nc")
    if not fit.converged:
        sys.exit(f"The fit did not converge, so it would get no refits. {fit.convergence}")
    print(machine())
    print_heading("", "Clock", "Ratio", "Processor", "Ratio")

    def show(name: str, pair: tuple[float, float]) -> None:
        (clock, processor), (base_clock, base_processor) = pair, base
        on_the_clock = f"{clock:.1f} s", f"{clock / base_clock:.2f}"
        print_row(name, *on_the_clock, f"{processor:.1f} s", f"{processor / base_processor:.2f}")

    show("`assess --fit-only`", base)
    show("Checks without refits", cost(lambda: bf.check(fit, peels=0, leave_out=False)))
    show("Every check", cost(lambda: bf.check(fit)))
    refits = _refits._made[fit].values()
    print(f"\nThe fit took {len(fit.convergence.attempts)} attempt(s). The refits:")
    for refit in refits:
        verdict = "; ".join(refit.convergence.faults) or "converged"
        print(f"  {len(refit.convergence.attempts)} attempt(s): {verdict}")
