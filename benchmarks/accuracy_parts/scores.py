"""Score a table of estimates against a table of true values with the same rows.

Every stock whose truth is known counts. A fit that gave no estimate has an infinite error, an
interval that misses, and even odds of each status; only bias, rank, width and CRPS leave it out.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from accuracy_parts.fits import LEVELS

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
    """Of the 90% interval."""
    width: float
    """The median of upper / lower."""
    crps: float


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


def quantiles_of(estimates: pd.DataFrame, stocks: pd.Index, name: str) -> pd.DataFrame:
    rows = [x + np.zeros(len(LEVELS)) for x in estimates.loc[stocks, f"{name}_quantiles"]]
    return pd.DataFrame(rows, stocks, LEVELS)


def crps(estimates: pd.DataFrame, truth: pd.DataFrame, name: str) -> pd.Series:
    """By stock, the continuous ranked probability score of the log: E|x − truth| − E|x − x′| / 2.

    That is twice the mean quantile loss. Lower is better.
    """
    known = truth[name].dropna()
    with np.errstate(divide="ignore"):
        errors = np.log(quantiles_of(estimates, known.index, name).div(known, axis=0))
    return 2 * (errors * ((errors > 0) - LEVELS)).mean(axis=1, skipna=False)


def crps_ratio(
    estimates: pd.DataFrame, peer: pd.DataFrame, truth: pd.DataFrame
) -> tuple[float, float, float]:
    """The sum of the three mean CRPS over a peer's, and its 95% interval by a paired bootstrap."""
    names = truth.dropna(axis="columns", how="all").columns
    scores = np.array(
        [[crps(x, truth, name).reindex(truth.index) for name in names] for x in (estimates, peer)]
    )
    chosen = np.random.default_rng(1).integers(len(truth), size=(RESAMPLES, len(truth)))
    resampled = np.divide(*np.nanmean(scores[..., chosen], axis=-1).sum(axis=1))
    ratio = np.divide(*np.nanmean(scores, axis=-1).sum(axis=1))
    return ratio, *np.quantile(resampled, [0.025, 0.975])


def accuracy(
    estimates: pd.DataFrame, truth: pd.DataFrame, name: str, scale: pd.Series | float = 1.0
) -> Accuracy:
    """``scale`` divides both before they are ranked, lest the size of a stock count as skill."""
    known = truth[name].dropna()
    quantiles = quantiles_of(estimates, known.index, name)
    lower, upper = quantiles[0.05], quantiles[0.95]
    return Accuracy(
        stocks=len(known),
        bias=np.expm1(log_errors(estimates, truth, name).median()),
        error=absolute_errors(estimates, truth, name).median(),
        rank_correlation=(estimates[name] / scale).corr(known / scale, method="spearman"),
        coverage=known.between(lower, upper).mean(),
        width=(upper / lower).median(),
        crps=crps(estimates, truth, name).mean(),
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
