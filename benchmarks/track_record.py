"""Calibrate the default model's track record, from the fits that accuracy.py has cached.

python benchmarks/track_record.py [--cache DIR] [--write]

Each quantity gets one figure: the extra log-SD with which nine assessed values in ten fall in the
range. Coverage is scored with each fold's figure learned on the other folds. Status also gets
the share of verdicts at least 90% sure that were right, which no stated probability may exceed.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy_parts import real, simulated
from accuracy_parts.cases import QUANTITIES, Trial
from accuracy_parts.fits import LEVELS, Job

from bayesfish.fit.track_record import FIGURES, SHARE, widened

SUITES = {"assessed": real.assessed, "earlier": real.earlier, "simulated": simulated.simulated}
CANDIDATES = np.arange(0, 2, 0.01)


def posteriors(trials: list[Trial], folder: Path, name: str) -> pd.DataFrame:
    rows = []
    for trial in trials:
        result = Job("default", trial.case, 0, folder).cached()
        if result and "quantiles" in result and name in trial.truth:
            ends = np.interp(
                [(1 - SHARE) / 2, 0.5, (1 + SHARE) / 2], LEVELS, result["quantiles"][name]
            )
            rows.append(
                [*ends, trial.truth[name], -1 if trial.case.fold is None else trial.case.fold]
            )
    return pd.DataFrame(rows, columns=["lower", "median", "upper", "truth", "fold"])


def with_record(found: pd.DataFrame, extra_sd: float | np.ndarray) -> pd.DataFrame:
    ends = (found[column].to_numpy() for column in ("lower", "median", "upper"))
    return found.assign(**widened(*ends, extra_sd))


def coverage(found: pd.DataFrame) -> float:
    return found["truth"].between(found["lower"], found["upper"]).mean()


def calibrated(found: pd.DataFrame) -> float:
    return round(next(sd for sd in CANDIDATES if coverage(with_record(found, sd)) >= SHARE), 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, default=Path("out/accuracy"), metavar="DIR")
    parser.add_argument("--write", action="store_true", help="replace the package's figures")
    options = parser.parse_args()
    trials, figures, rows = {name: make() for name, make in SUITES.items()}, {}, {}
    for name in QUANTITIES:
        found = {k: posteriors(x, options.cache / k, name) for k, x in trials.items()}
        assessed = found["assessed"]
        figures[name] = calibrated(assessed)
        by_fold = {k: calibrated(assessed[assessed["fold"] != k]) for k in range(-1, 5)}
        for suite, own in ((suite, own) for suite, own in found.items() if len(own)):
            record = with_record(own, own["fold"].map(by_fold).to_numpy())
            sure = record[abs(record["p_above_1"] - 0.5) >= 0.4]
            rows[name, suite] = {
                "stocks": len(own),
                "posterior's 90% covers": coverage(own),
                "record covers": coverage(record),
                "record's upper / lower": (record["upper"] / record["lower"]).median(),
            }
            if name != "MSY":
                right = (sure["p_above_1"] > 0.5) == (sure["truth"] > 1)
                rows[name, suite] |= {"90% sure": len(sure), "of which right": right.sum()}
    print(figures, pd.DataFrame(rows).T.round(3).to_string(), sep="\n")
    if options.write:
        lines = ["# Written by benchmarks/track_record.py.", f"stocks = {len(trials['assessed'])}"]
        lines += ["", "[extra_sd]", *(f"{name} = {sd}" for name, sd in figures.items())]
        status = {name: rows[name, "assessed"] for name in QUANTITIES if name != "MSY"}
        lines += ["", "[surest]"]
        lines += [f"{k} = {x['of which right'] / x['90% sure']:.2f}" for k, x in status.items()]
        FIGURES.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
