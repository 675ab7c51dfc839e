"""The closed loop's cost on albacore."""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from common.measuring import BAYESFISH, measured
from common.options import add_count

import bayesfish as bf

REPLICATES = 200


def loop_command(fit: Path, replicates: int, out: Path) -> list[object]:
    settings = ["--rule", "ices", "--replicates", replicates, "--workers", 2, "--quiet"]
    return [*BAYESFISH, "mse", fit, *settings, "--out", out]


def add_options(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--replicates", REPLICATES, "futures")


def run(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        bf.Model("schaefer").fit(bf.example("albacore"), seed=1).save(folder / "fit.nc")
        cost = measured(loop_command(folder / "fit.nc", options.replicates, folder))
        row = pd.read_csv(folder / "performance.csv").iloc[0]
    print(
        f"{options.replicates} replicates of 20 years: {cost.seconds / 60:.1f} min, "
        f"{cost.megabytes / 1000:.2f} GB in all processes. "
        f"{row['fallbacks']} of {row['reassessments']} reassessments gave no advice."
    )
