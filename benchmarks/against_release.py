"""The time of a whole `assess`, as a ratio to that of release 60bfe5c on the same libraries.

python benchmarks/against_release.py [--batch]
"""

import argparse
import io
import os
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
CASES = {
    "Albacore, empty cache": (ALBACORE, 0.75),
    "Albacore": (ALBACORE, 0.5),
    "Bigeye": (["assess", DATA / "stocks" / "bigeye"], 0.5),
    "White marlin": (["assess", DATA / "stocks" / "white-marlin"], 0.5),
}


def timed(source: Path, arguments: list[object], scratch: Path) -> Run:
    own = {"PYTHONPATH": str(source), "BAYESFISH_CACHE": str(scratch / f"cache-{source.name}")}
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
    cases = CASES | (
        {"100 stocks": (every_fourth_stock(), 0.5)} if parser.parse_args().batch else {}
    )
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release := scratch / "release", filter="data")
        print("| | Release | Now | Ratio | Target | Peak memory |\n|---|---|---|---|---|---|")
        for name, (arguments, target) in cases.items():
            then, now = (timed(source, arguments, scratch) for source in (release, ROOT))
            times = f"{then.seconds:.0f} s | {now.seconds:.0f} s | {now.seconds / then.seconds:.2f}"
            print(f"| {name} | {times} | {target} | {now.megabytes:.0f} MB |", flush=True)
        fit = timed(ROOT, [*CASES["Bigeye"][0], "--fit-only"], scratch)
        print(f"Bigeye with --fit-only takes {fit.seconds:.0f} s.")


if __name__ == "__main__":
    main()
