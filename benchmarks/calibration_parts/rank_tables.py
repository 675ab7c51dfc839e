"""Tables of ranks. A rank is the share of a posterior that lies below the truth."""

import numpy as np
import pandas as pd
from scipy import stats

LEVELS = (0.5, 0.95)


def covers(ranks: pd.Series, level: float) -> pd.Series:
    """Whether each central interval holds the truth."""
    return abs(ranks - 0.5) <= level / 2


def calibration_table(found: pd.DataFrame) -> pd.DataFrame:
    n, rows = len(found), {}
    for quantity, rank in found.items():
        counts, _ = np.histogram(rank, bins=10, range=(0, 1))
        rows[quantity] = {"uniform ranks, p": f"{stats.chisquare(counts).pvalue:.2f}"}
        for level in LEVELS:
            low, high = stats.binom.interval(0.95, n, level)
            covered = covers(rank, level).sum()
            mark = "" if low <= covered <= high else " (outside)"
            rows[quantity][f"{level:.0%} ({low / n:.1%} to {high / n:.1%})"] = (
                f"{covered / n:.1%}{mark}"
            )
    return pd.DataFrame(rows).T


def recovery_table(found: pd.DataFrame) -> pd.Series:
    """Errors are in the log, unless the quantity can be zero."""
    error = found["median"] - found["true"]
    if found["true"].min() > 0:
        error = np.log(found["median"] / found["true"])
    return pd.Series(
        {"n": len(found), "bias": error.median(), "error": error.abs().median()}
        | {f"{level:.0%} covers": covers(found["rank"], level).mean() for level in LEVELS}
    )
