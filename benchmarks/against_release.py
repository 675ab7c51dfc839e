"""The time of a whole `assess --model schaefer`, over release 0.2.0's on the same libraries.

python benchmarks/against_release.py [--batch] [--rounds N]

The two take turns, and the median of each one's times is compared.
"""

import argparse
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measuring import measured, seconds_of

RELEASE = "53d3af7"
ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
ALBACORE = ["assess", "--example", "albacore"]
COLD, BATCH = "Albacore, empty cache", "100 stocks"
CASES = {
    COLD: ALBACORE,
    "Albacore": ALBACORE,
    "Bigeye": ["assess", DATA / "stocks" / "bigeye"],
    "White marlin": ["assess", DATA / "stocks" / "white-marlin"],
}


def run(
    measure: Callable[..., Any], source: Path, arguments: list[object], scratch: Path, is_cold: bool
) -> Any:
    cache = scratch / f"cache-{source.name}"
    if is_cold:
        shutil.rmtree(cache, ignore_errors=True)
    own = {"PYTHONPATH": str(source), "BAYESFISH_CACHE": str(cache)}
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "bayesfish", *arguments, "--model", "schaefer"]
        command += ["--seed", "1", "--out", out]
        return measure(command, env=os.environ | own, cwd=scratch)


def every_fourth_stock() -> list[object]:
    import pandas as pd

    names = pd.read_csv(DATA / "many" / "cmsy-id.csv", encoding_errors="replace")["Stock"][::4]
    return ["batch", DATA / "many", *(f"--stock={name}" for name in names)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batch", action="store_true", help="also every fourth of the 400 stocks")
    parser.add_argument("--rounds", type=int, default=3, help="of each case but the batch")
    args = parser.parse_args()
    cases = CASES | ({BATCH: every_fourth_stock()} if args.batch else {})
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release := scratch / "release", filter="data")
        print("| | Release | Now | Ratio | Peak memory |\n|---|---|---|---|---|")
        for name, arguments in cases.items():
            case = arguments, scratch, name == COLD
            memory = "" if name == BATCH else f"{run(measured, ROOT, *case).megabytes:.0f} MB"
            rounds = [
                [run(seconds_of, source, *case) for source in (release, ROOT)]
                for _ in range(1 if name == BATCH else args.rounds)
            ]
            then, now = map(statistics.median, zip(*rounds, strict=True))
            ratios = sorted(ours / theirs for theirs, ours in rounds)
            ratio = f"{now / then:.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
            cells = name, f"{then:.0f} s", f"{now:.0f} s", ratio, memory
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
