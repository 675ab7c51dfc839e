"""The cost of every check on bigeye tuna, as a multiple of one warm `assess --fit-only` process.

python benchmarks/checks.py [FILE...]
"""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bayesfish as bf
from bayesfish.checks import _refits

BIGEYE = Path(__file__).resolve().parents[2] / "shared" / "data" / "stocks" / "bigeye"


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of processor time, which other programs disturb less."""
    clock, processor = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - clock, sum(os.times()[:4]) - processor


def main() -> None:
    files = sys.argv[1:] or [str(BIGEYE)]
    # This fills the cache of compiled code, and imports what `assess` has by the time it checks.
    bf.Model("schaefer").fit(bf.read_stock(*files), seed=1, draws=100, escalate=False)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "bayesfish", "assess", *files, "--fit-only"]
        command += ["--model", "schaefer"]
        command += ["--seed", "1", "--out", folder]
        base = cost(lambda: subprocess.run(command, capture_output=True))
        fit = bf.load(Path(folder) / "fit.nc")
    if not fit.converged:
        sys.exit(f"The fit did not converge, so it would get no refits. {fit.convergence}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.\n")
    print("| | Clock | Ratio | Processor | Ratio |\n|---|---|---|---|---|")

    def show(name: str, pair: tuple[float, float]) -> None:
        cells = (f"{x:.1f} s | {x / unit:.2f}" for x, unit in zip(pair, base, strict=True))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)

    show("`assess --fit-only`", base)
    show("Checks without refits", cost(lambda: bf.check(fit, peels=0, leave_out=False)))
    show("Every check", cost(lambda: bf.check(fit)))
    refits = _refits._made[fit].values()
    print(f"\nThe fit took {len(fit.convergence.attempts)} attempt(s). The refits:")
    for refit in refits:
        verdict = "; ".join(refit.convergence.faults) or "converged"
        print(f"  {len(refit.convergence.attempts)} attempt(s): {verdict}")


if __name__ == "__main__":
    main()
