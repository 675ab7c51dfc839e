"""Put a model's results, or SPiCT's, in the one table that the scores read.

It has a row for each stock. Its columns are each of ``QUANTITIES`` (the median), the same with
``_quantiles`` (at ``LEVELS``), ``p_overfished``, ``p_overfishing``, ``converged``,
``first_time`` and ``seconds``. What a fit did not give is NaN.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.stats import norm

from accuracy_parts.cases import QUANTITIES
from accuracy_parts.fits import LEVELS, Result

COLUMNS = [
    *(name + ending for name in QUANTITIES for ending in ("", "_quantiles")),
    *("p_overfished", "p_overfishing", "converged", "first_time", "seconds"),
]


def _table(rows: Mapping[str, dict]) -> pd.DataFrame:
    """From rows that have ``quantiles``, if the fit gave any."""
    for row in rows.values():
        for name, quantiles in row.get("quantiles", {}).items():
            row[f"{name}_quantiles"] = np.asarray(quantiles)
            row[name] = np.median(quantiles)
        if "quantiles" in row:
            row["p_overfished"] = np.mean(row["B_over_B_MSY_quantiles"] < 1)
            row["p_overfishing"] = np.mean(row["F_over_F_MSY_quantiles"] > 1)
    return pd.DataFrame(list(rows.values()), list(rows)).reindex(columns=COLUMNS)


def of_results(results: Mapping[str, Result]) -> pd.DataFrame:
    """From each stock's cached result."""
    return _table(
        {
            stock: result | {"first_time": result["converged"] and result["attempts"] == 1}
            for stock, result in results.items()
        }
    )


def of_pool(members: list[pd.DataFrame]) -> pd.DataFrame:
    """With equal weight on each member, so list one twice to double its weight."""
    rows = {}
    for stock in members[0].index:
        each = [member.loc[stock] for member in members if member.loc[stock].notna()["MSY"]]
        draws = {name: [x[f"{name}_quantiles"] for x in each] for name in QUANTITIES}
        rows[stock] = {
            "quantiles": {name: np.quantile(x, LEVELS) for name, x in draws.items()},
            "converged": all(x["converged"] for x in each),
        }
    return _table(rows)


def of_spict(table: pd.DataFrame) -> pd.DataFrame:
    """SPiCT's intervals are normal on the log scale. An estimate with none is taken at its word."""
    rows = {}
    for stock, row in table.iterrows():
        rows[stock] = {"converged": row["converged"]}
        if row[list(QUANTITIES)].notna().all():
            log_sds = {name: np.nan_to_num(_log_sd(row, name)) for name in QUANTITIES}
            with np.errstate(over="ignore"):
                spreads = {name: np.exp(sd * norm.ppf(LEVELS)) for name, sd in log_sds.items()}
            rows[stock]["quantiles"] = {name: row[name] * x for name, x in spreads.items()}
    return _table(rows)


def _log_sd(row: pd.Series, name: str) -> float:
    if (column := f"{name.partition('_')[0]}_log_sd") in row:
        return row[column]
    with np.errstate(divide="ignore"):
        return np.log(row[f"{name}_upper"] / row[f"{name}_lower"]) / (2 * norm.ppf(0.975))
