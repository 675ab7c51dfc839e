"""The time of a whole `assess`, as a ratio to that of release 60bfe5c on the same libraries.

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
from pathlib import Path

from measuring import Run, measured

RELEASE = "60bfe5c"
ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
ALBACORE = ["assess", "--example", "albacore"]
COLD, BATCH = "Albacore, empty cache", "100 stocks"
CASES = {
    COLD: (ALBACORE, 0.75),
    "Albacore": (ALBACORE, 0.5),
    "Bigeye": (["assess", DATA / "stocks" / "bigeye"], 0.5),
    "White marlin": (["assess", DATA / "stocks" / "white-marlin"], 0.5),
}


def timed(source: Path, arguments: list[object], scratch: Path, is_cold: bool = False) -> Run:
    cache = scratch / f"cache-{source.name}"
    if is_cold:
        shutil.rmtree(cache, ignore_errors=True)
    own = {"PYTHONPATH": str(source), "BAYESFISH_CACHE": str(cache)}
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "bayesfish", *arguments, "--seed", "1", "--out", out]
        run = measured(command, env=os.environ | own, cwd=scratch)
    if run.status not in (0, 3):
        raise subprocess.CalledProcessError(run.status, command)
    return run


def every_fourth_stock() -> list[object]:
    import pandas as pd

    names = pd.read_csv(DATA / "many" / "cmsy-id.csv", encoding_errors="replace")["Stock"][::4]
    return ["batch", DATA / "many", *(f"--stock={name}" for name in names)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batch", action="store_true", help="also every fourth of the 400 stocks")
    parser.add_argument("--rounds", type=int, default=3, help="of each case but the batch")
    args = parser.parse_args()
    cases = CASES | ({BATCH: (every_fourth_stock(), 0.5)} if args.batch else {})
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release := scratch / "release", filter="data")
        print("| | Release | Now | Ratio | Target | Peak memory |\n|---|---|---|---|---|---|")
        for name, (arguments, target) in cases.items():
            rounds = [
                [timed(source, arguments, scratch, name == COLD) for source in (release, ROOT)]
                for _ in range(1 if name == BATCH else args.rounds)
            ]
            then, now = (statistics.median(x[side].seconds for x in rounds) for side in (0, 1))
            ratios = sorted(ours.seconds / theirs.seconds for theirs, ours in rounds)
            cells = [name, f"{then:.0f} s", f"{now:.0f} s"]
            cells += [f"{now / then:.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})", str(target)]
            print(
                "|",
                " | ".join(cells),
                f"| {max(x.megabytes for _, x in rounds):.0f} MB |",
                flush=True,
            )
        fit = timed(ROOT, [*CASES["Bigeye"][0], "--fit-only"], scratch)
        print(f"Bigeye with --fit-only takes {fit.seconds:.0f} s.")


if __name__ == "__main__":
    main()
