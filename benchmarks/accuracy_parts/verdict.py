"""Whether the verdict of the checks picks out the wrong answers among the assessed stocks.

Each is fitted with the recommended model.
An answer is wrong if B/B_MSY or F/F_MSY is over twice or under half the full assessment's.
"""

import argparse
import gc

import numpy as np
import pandas as pd
from common.markdown import print_frame
from common.options import add_every, add_workers
from common.processes import in_processes
from scipy import stats

import bayesfish as bf
from accuracy_parts.cases import Trial
from accuracy_parts.models import flexible
from accuracy_parts.real import assessed

STATUS = ["B_over_B_MSY", "F_over_F_MSY"]
LEVELS = ["usable", "usable with cautions", "not usable"]


def judged(trial: Trial) -> dict[str, object]:
    gc.set_threshold(100_000)
    fit = flexible(trial.case).fit(trial.case.stock, seed=1, progress=False)
    found, truth = fit.summary()["median"][STATUS], pd.Series(trial.truth).reindex(STATUS)
    with np.errstate(all="ignore"):
        errors = np.log(found / truth).abs()
    level, reasons = bf.checks.verdict(fit)
    print(trial.case.stock.name, level, *errors.round(2), *reasons, flush=True)
    is_missed = truth["F_over_F_MSY"] > 1 > found["F_over_F_MSY"]
    return {"verdict": level, "wrong": errors.max() > np.log(2), "missed": is_missed, **errors}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_every(parser)
    add_workers(parser)


def run(options: argparse.Namespace) -> None:
    table = pd.DataFrame(in_processes(judged, assessed()[:: options.every], options.workers))
    by_verdict = table.groupby("verdict").agg(
        stocks=("wrong", "size"),
        wrong=("wrong", "sum"),
        share_wrong=("wrong", "mean"),
        missed=("missed", "sum"),
        **{f"median error in {name}": (name, "median") for name in STATUS},
    )
    print_frame(by_verdict.reindex(LEVELS).round(2))
    ranks = table["verdict"].map(LEVELS.index)
    wrong, right = ranks[table["wrong"]], ranks[~table["wrong"]]
    if wrong.empty or right.empty:
        print("An ROC curve needs both wrong and right answers.")
        return
    test = stats.mannwhitneyu(wrong, right)
    area = test.statistic / len(wrong) / len(right)
    print(f"Area under the ROC curve {area:.2f}, where 0.5 is chance; p = {test.pvalue:.2f}.")
