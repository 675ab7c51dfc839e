"""The scores of several models on one suite, as Markdown tables."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from common import markdown

from accuracy_parts import scores
from accuracy_parts.cases import Trial

LABELS = {"B_over_B_MSY": "B/B_MSY", "F_over_F_MSY": "F/F_MSY", "MSY": "MSY"}
BASELINES = ("schaefer", "jabba")
FEWEST_IN_REGION = 8

Estimates = Mapping[str, pd.DataFrame]
Rows = Iterator[dict[str, str]]


def report(title: str, trials: list[Trial], estimates: Estimates) -> str:
    truth = pd.DataFrame({trial.name: trial.truth for trial in trials}).T.reindex(columns=LABELS)
    mean_catch = pd.Series({trial.name: trial.case.stock.catch.mean() for trial in trials})
    estimates = {model: table.loc[truth.index] for model, table in estimates.items()}
    tables = [_accuracy(estimates, truth, mean_catch), _overall(estimates, truth)]
    tables += [_status(estimates, truth), _fits(estimates)]
    regions = pd.Series({trial.name: trial.region for trial in trials}).dropna()
    if (regions.value_counts() >= FEWEST_IN_REGION).any():
        tables.append(_by_region(estimates, truth, regions))
    return "\n\n".join([f"## {title}: {len(trials)} stocks", *map(markdown.table, tables)]) + "\n"


def _accuracy(estimates: Estimates, truth: pd.DataFrame, mean_catch: pd.Series) -> Rows:
    for name in truth.dropna(axis="columns", how="all"):
        for model, table in estimates.items():
            score = scores.accuracy(table, truth, name, mean_catch if name == "MSY" else 1.0)
            yield {
                "Quantity": f"{LABELS[name]} ({score.stocks})",
                "Model": model,
                "Bias": f"{score.bias:+.0%}",
                "Median absolute log error": f"{score.error:.3f}",
                "Rank correlation": f"{score.rank_correlation:.2f}",
                "90% interval covers": f"{score.coverage:.0%}",
                "Upper / lower": f"{score.width:.1f}",
                "CRPS": f"{score.crps:.3f}",
            }


def _overall(estimates: Estimates, truth: pd.DataFrame) -> Rows:
    for model, table in estimates.items():
        if table["MSY"].isna().all():
            continue
        total = np.nansum([scores.crps(table, truth, name).mean() for name in truth])
        row = {"Model": model, "Sum of the CRPS": f"{total:.3f}"}
        for peer in (name for name in BASELINES if name in estimates and name != model):
            ratio = scores.crps_ratio(table, estimates[peer], truth)
            row[f"Over {peer}'s"] = "{:.2f} ({:.2f} to {:.2f})".format(*ratio)
        yield row


def _status(estimates: Estimates, truth: pd.DataFrame) -> Rows:
    clearly = scores.CLEAR_OVERFISHING
    for status, score in (("overfished", scores.overfished), ("overfishing", scores.overfishing)):
        for model, table in estimates.items():
            alarms = score(table, truth)
            if not alarms.bad + alarms.good:
                continue
            row = {
                "Status": status,
                "Model": model,
                "Brier score": f"{alarms.brier:.3f}",
                "Missed": f"{alarms.missed} of {alarms.bad}",
                "False alarms": f"{alarms.false} of {alarms.good}",
            }
            if status == "overfishing":
                clear = scores.overfishing(table, truth, clearly)
                row[f"Missed above {clearly} F_MSY"] = f"{clear.missed} of {clear.bad}"
            yield row


def _fits(estimates: Estimates) -> Rows:
    def share(chosen: pd.Series) -> str:
        return f"{chosen.sum():.0f} ({chosen.mean():.1%})" if chosen.notna().any() else ""

    for model, table in estimates.items():
        seconds = table["seconds"]
        times = f"{seconds.median():.1f} and {seconds.max():.1f}" if seconds.notna().any() else ""
        yield {
            "Model": model,
            "Converged": share(table["converged"]),
            "At the first attempt": share(table["first_time"]),
            "No estimate": str(table["MSY"].isna().sum()),
            "Seconds, median and longest": times,
        }


def _by_region(estimates: Estimates, truth: pd.DataFrame, regions: pd.Series) -> Rows:
    for region, own in truth.groupby(regions):
        for model, table in estimates.items() if len(own) >= FEWEST_IN_REGION else ():
            each = [scores.accuracy(table, own, name) for name in LABELS if own[name].any()]
            yield {
                "Region": f"{region} ({len(own)})",
                "Model": model,
                "Bias": ", ".join(f"{score.bias:+.0%}" for score in each),
                "90% interval covers": ", ".join(f"{score.coverage:.0%}" for score in each),
                "CRPS": ", ".join(f"{score.crps:.2f}" for score in each),
            }
