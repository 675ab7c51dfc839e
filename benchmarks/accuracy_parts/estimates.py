"""Put a model's results, or SPiCT's, in the one table that the scores read.

It has a row for each stock. Its columns are each of ``QUANTITIES`` (the median), the same with
``_lower`` and ``_upper`` (95% limits), ``p_overfished``, ``p_overfishing``, ``converged``,
``first_time`` and ``seconds``. What a fit did not give is NaN.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.stats import norm

from accuracy_parts.cases import QUANTITIES
from accuracy_parts.fits import LEVELS, Result

ENDINGS = {"_lower": 0.025, "": 0.5, "_upper": 0.975}
COLUMNS = [
    *(name + ending for name in QUANTITIES for ending in ENDINGS),
    *("p_overfished", "p_overfishing", "converged", "first_time", "seconds"),
]


def of_results(results: Mapping[str, Result]) -> pd.DataFrame:
    """From each stock's cached result."""
    rows = []
    for result in results.values():
        row = result | {"first_time": result["converged"] and result["attempts"] == 1}
        for name, quantiles in result.get("quantiles", {}).items():
            for ending, level in ENDINGS.items():
                row[name + ending] = np.interp(level, LEVELS, quantiles)
        rows.append(row)
    return pd.DataFrame(rows, list(results)).reindex(columns=COLUMNS)


def of_spict(table: pd.DataFrame) -> pd.DataFrame:
    """SPiCT's intervals are normal on the log scale, which gives its probabilities."""

    def p_above_one(name: str) -> np.ndarray:
        log_sd = np.log(table[f"{name}_upper"] / table[f"{name}_lower"]) / (2 * norm.ppf(0.975))
        # Where it gave no interval, its estimate is taken at its word.
        return np.where(log_sd > 0, norm.cdf(np.log(table[name]) / log_sd), table[name] > 1)

    return table.assign(
        p_overfished=1 - p_above_one("B_over_B_MSY"), p_overfishing=p_above_one("F_over_F_MSY")
    ).reindex(columns=COLUMNS)
