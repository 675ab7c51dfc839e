"""Write each model's track record, from the surveyed stocks' fits that `scores` has cached.

``held`` is how often the 90% interval held the assessed value. ``Fit.track_record`` reads the other
two: the extra log-SD with which that would be nine times in ten, and the share of the verdicts on
status that were then at least 90% sure and right.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from common.options import add_every

from accuracy_parts import estimates, real, scores
from accuracy_parts.cases import QUANTITIES
from accuracy_parts.fits import CACHE, Job
from accuracy_parts.models import OF_AGES
from bayesfish.fit.track_record import FIGURES, SHARE, widened

MODELS = ["flexible", "schaefer", "jabba", "age-structured"]
CANDIDATES = np.arange(0, 3, 0.01)


def figures(table: pd.DataFrame, truth: pd.Series) -> dict[str, float]:
    quantiles = scores.quantiles_of(table, truth.index, str(truth.name))
    ends = quantiles[[0.05, 0.5, 0.95]].to_numpy().T

    def held(extra_sd: float) -> float:
        ranges = widened(*ends, extra_sd)
        return truth.between(ranges["lower"], ranges["upper"]).mean()

    extra_sd = next(sd for sd in CANDIDATES if held(sd) >= SHARE)
    found = {"held": truth.between(ends[0], ends[2]).mean(), "extra_sd": extra_sd}
    if truth.name != "MSY":
        p_above_1 = widened(*ends, extra_sd)["p_above_1"]
        found["surest"] = ((p_above_1 > 0.5) == (truth > 1))[abs(p_above_1 - 0.5) >= 0.4].mean()
    return found


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cache", type=Path, default=CACHE, metavar="DIR")
    parser.add_argument("--out", type=Path, metavar="FILE", help="by default the shipped one")
    parser.add_argument("--model", nargs="+", choices=MODELS, default=MODELS)
    add_every(parser)


def run(options: argparse.Namespace) -> None:
    if (options.every > 1 or options.model != MODELS) and not options.out:
        options.refuse("the shipped record is whole, so --every and --model need --out")
    folder, every_trial = options.cache / "surveyed", real.surveyed()[:: options.every]
    lines = ["# Written by `benchmarks/accuracy.py track-record`."]
    for model in options.model:
        trials = real.with_ages(every_trial) if model in OF_AGES else every_trial
        truth = pd.DataFrame({trial.name: trial.truth for trial in trials}).T
        results = {trial.name: Job(model, trial.case, 0, folder).cached() for trial in trials}
        if None in results.values():
            suite = "surveyed-ages" if model in OF_AGES else "surveyed"
            options.refuse(f"first run accuracy.py scores --suite {suite} --model {model}")
        table = estimates.of_results(results)
        found = pd.DataFrame({name: figures(table, truth[name].dropna()) for name in QUANTITIES})
        lines += ["", f"[{model}]", f"stocks = {len(trials)}"]
        for key, row in found.iterrows():
            lines += [f"{key}.{name} = {x:.2f}" for name, x in row.dropna().items()]
    (options.out or FIGURES).write_text("\n".join(lines) + "\n")
