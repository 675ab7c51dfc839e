"""The closed loop's cost on albacore.

python benchmarks/closed_loop_cost.py [--replicates N]
"""

import argparse
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
from measuring import measured

import bayesfish as bf


def cost(fit: bf.Fit, replicates: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        fit.save(path := Path(folder) / "fit.nc")
        options = ["--rule", "ices", "--replicates", str(replicates), "--workers", "2", "--quiet"]
        run = measured([sys.executable, "-m", "bayesfish", "mse", path, *options, "--out", folder])
        if run.status:
            raise subprocess.CalledProcessError(run.status, "bayesfish mse")
        row = pd.read_csv(Path(folder) / "performance.csv").iloc[0]
    print(
        f"{replicates} replicates of 20 years: {run.seconds / 60:.1f} min, "
        f"{run.megabytes / 1000:.2f} GB in all processes. "
        f"{row['fallbacks']} of {row['reassessments']} reassessments gave no advice.",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200, metavar="N")
    args = parser.parse_args()
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    cost(bf.Model("schaefer").fit(bf.example("albacore"), seed=1), args.replicates)


if __name__ == "__main__":
    main()
