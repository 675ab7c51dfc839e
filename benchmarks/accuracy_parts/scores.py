"""Score a table of estimates against a table of true values with the same rows.

Every stock whose truth is known counts. A fit that gave no estimate has an infinite error, an
interval that misses, and even odds of each status; only bias, rank and width cannot include it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

CLEAR_OVERFISHING = 1.2
RESAMPLES = 4000


class Accuracy(NamedTuple):
    stocks: int
    bias: float
    """The median of estimate / truth, less 1."""
    error: float
    """The median absolute log error."""
    rank_correlation: float
    coverage: float
    width: float
    """The median of upper / lower."""


class Alarms(NamedTuple):
    """An alarm is a probability above a half."""

    brier: float
    missed: int
    bad: int
    false: int
    good: int


def log_errors(estimates: pd.DataFrame, truth: pd.DataFrame, name: str) -> pd.Series:
    known = truth[name].dropna()
    with np.errstate(divide="ignore"):
        return np.log(estimates.loc[known.index, name] / known)


def absolute_errors(estimates: pd.DataFrame, truth: pd.DataFrame, name: str) -> pd.Series:
    return log_errors(estimates, truth, name).abs().fillna(np.inf)


def accuracy(
    estimates: pd.DataFrame, truth: pd.DataFrame, name: str, scale: pd.Series | float = 1.0
) -> Accuracy:
    """``scale`` divides both before they are ranked, lest the size of a stock count as skill."""
    known = truth[name].dropna()
    lower, upper = (estimates.loc[known.index, f"{name}_{end}"] for end in ("lower", "upper"))
    return Accuracy(
        stocks=len(known),
        bias=np.expm1(log_errors(estimates, truth, name).median()),
        error=absolute_errors(estimates, truth, name).median(),
        rank_correlation=(estimates[name] / scale).corr(known / scale, method="spearman"),
        coverage=known.between(lower, upper).mean(),
        width=(upper / lower).median(),
    )


def _alarms(probability: pd.Series, is_bad: pd.Series) -> Alarms:
    probability = probability[is_bad.index].fillna(0.5)
    raised = probability > 0.5
    return Alarms(
        brier=((probability - is_bad) ** 2).mean(),
        missed=(is_bad & ~raised).sum(),
        bad=is_bad.sum(),
        false=(~is_bad & raised).sum(),
        good=(~is_bad).sum(),
    )


def overfished(estimates: pd.DataFrame, truth: pd.DataFrame) -> Alarms:
    return _alarms(estimates["p_overfished"], truth["B_over_B_MSY"].dropna() < 1)


def overfishing(estimates: pd.DataFrame, truth: pd.DataFrame, above: float = 1.0) -> Alarms:
    """The alarm is always that F is above F_MSY; ``above`` says when it ought to be raised."""
    return _alarms(estimates["p_overfishing"], truth["F_over_F_MSY"].dropna() > above)


def error_ratio(
    estimates: pd.DataFrame, peer: pd.DataFrame, truth: pd.DataFrame, name: str
) -> tuple[float, float, float]:
    """One median absolute log error over a peer's, and its 95% interval.

    The bootstrap is paired: each resample has the same stocks for both.
    """
    errors = np.array([absolute_errors(table, truth, name) for table in (estimates, peer)])
    stocks = errors.shape[1]
    chosen = np.random.default_rng(1).integers(stocks, size=(RESAMPLES, stocks))
    with np.errstate(invalid="ignore"):
        ratio = np.divide(*np.median(errors, axis=-1))
        resampled = np.divide(*np.median(errors[:, chosen], axis=-1))
    lower, upper = np.quantile(resampled, [0.025, 0.975], method="nearest")
    return ratio, lower, upper
