"""Whether the verdict of the checks picks out the wrong answers among the assessed stocks.

python benchmarks/verdict.py [--every N]

An answer is wrong if B/B_MSY or F/F_MSY is over twice or under half the full assessment's.
"""

import argparse
import gc
import warnings

import numpy as np
import pandas as pd
from accuracy_parts.cases import Trial
from accuracy_parts.models import schaefer
from accuracy_parts.real import assessed
from measuring import in_two_processes
from scipy import stats

import bayesfish as bf

STATUS = ["B_over_B_MSY", "F_over_F_MSY"]
LEVELS = ["usable", "usable with cautions", "not usable"]


def judged(trial: Trial) -> dict[str, object]:
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    gc.set_threshold(100_000)
    fit = schaefer(trial.case).fit(trial.case.stock, seed=1, progress=False)
    found, truth = fit.summary()["median"][STATUS], pd.Series(trial.truth).reindex(STATUS)
    with np.errstate(all="ignore"):
        errors = np.log(found / truth).abs()
    level, reasons = bf.checks.verdict(fit)
    print(trial.case.stock.name, level, *errors.round(2), *reasons, flush=True)
    is_missed = truth["F_over_F_MSY"] > 1 > found["F_over_F_MSY"]
    return {"verdict": level, "wrong": errors.max() > np.log(2), "missed": is_missed, **errors}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth stock")
    table = pd.DataFrame(in_two_processes(judged, assessed()[:: parser.parse_args().every]))
    columns = {"wrong": ["size", "sum", "mean"], "missed": "sum"} | dict.fromkeys(STATUS, "median")
    print(table.groupby("verdict").agg(columns).reindex(LEVELS).round(2).to_string())
    ranks = table["verdict"].map(LEVELS.index)
    wrong, right = ranks[table["wrong"]], ranks[~table["wrong"]]
    test = stats.mannwhitneyu(wrong, right)
    area = test.statistic / len(wrong) / len(right)
    print(f"Area under the ROC curve {area:.2f}, where 0.5 is chance; p = {test.pvalue:.2f}.")


if __name__ == "__main__":
    main()
