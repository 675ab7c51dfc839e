"""The scores of several models on one suite, as Markdown tables."""

from collections.abc import Iterator, Mapping

import pandas as pd

from accuracy_parts import scores
from accuracy_parts.cases import Trial

LABELS = {"B_over_B_MSY": "B/B_MSY", "F_over_F_MSY": "F/F_MSY", "MSY": "MSY"}
BASELINE = "jabba"
MOST_STOCKS_LISTED = 20

Estimates = Mapping[str, pd.DataFrame]
Rows = Iterator[dict[str, str]]


def report(title: str, trials: list[Trial], estimates: Estimates) -> str:
    truth = pd.DataFrame({trial.name: trial.truth for trial in trials}).T.reindex(columns=LABELS)
    mean_catch = pd.Series({trial.name: trial.case.stock.catch.mean() for trial in trials})
    estimates = {model: table.loc[truth.index] for model, table in estimates.items()}
    tables = [_accuracy(estimates, truth, mean_catch), _status(estimates, truth), _fits(estimates)]
    if len(trials) <= MOST_STOCKS_LISTED:
        tables.append(_each_stock(estimates, truth))
    return "\n\n".join([f"## {title}: {len(trials)} stocks", *map(_markdown, tables)]) + "\n"


def _markdown(rows: Rows) -> str:
    table = pd.DataFrame(rows).fillna("")
    lines = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _accuracy(estimates: Estimates, truth: pd.DataFrame, mean_catch: pd.Series) -> Rows:
    for name in truth.dropna(axis="columns", how="all"):
        for model, table in estimates.items():
            score = scores.accuracy(table, truth, name, mean_catch if name == "MSY" else 1.0)
            row = {
                "Quantity": f"{LABELS[name]} ({score.stocks})",
                "Model": model,
                "Bias": f"{score.bias:+.0%}",
                "Median absolute log error": f"{score.error:.3f}",
                "Rank correlation": f"{score.rank_correlation:.2f}",
                "95% interval covers": f"{score.coverage:.0%}",
                "Upper / lower": f"{score.width:.1f}",
            }
            if model != BASELINE and BASELINE in estimates:
                ratio = scores.error_ratio(table, estimates[BASELINE], truth, name)
                row[f"Error / {BASELINE}'s"] = "{:.2f} ({:.2f} to {:.2f})".format(*ratio)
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


def _each_stock(estimates: Estimates, truth: pd.DataFrame) -> Rows:
    name = "F_over_F_MSY"
    for stock, true in truth[name].sort_index().sort_values(kind="stable").items():
        row = {"Stock": stock, "True F/F_MSY": f"{true:.2f}"}
        for model, table in estimates.items():
            values = table.loc[stock, [name, f"{name}_lower", f"{name}_upper"]]
            row[model] = "{:.2f} ({:.2f} to {:.2f})".format(*values)
        yield row
