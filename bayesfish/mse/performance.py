"""The measures by which procedures are compared. Each has a Monte Carlo error over replicates."""

import math

import numpy as np
import xarray as xr

from bayesfish.advice.outcomes import COLLAPSE
from bayesfish.advice.states import is_overfished, kobe_states

_LEVELS = (0.1, 0.3, 0.5)
_SHORT_TERM, _LONG_TERM = 5, 10


def _in_worst_year(is_below: np.ndarray) -> np.ndarray:
    return is_below[None, is_below.mean(axis=1).argmax()]


def measures(draws: xr.Dataset, years: range, limit: float) -> dict[str, float]:
    """Of one procedure. Biomass counts at the end of each of ``years``, except in the Kobe plot."""
    fished = {str(name): x.values for name, x in draws.sel(year=list(years)).items()}
    after = draws.sel(year=[year + 1 for year in years])
    B, catch = after["B_over_B_MSY"].values, fished["catch"]
    kobe = kobe_states(fished["B_over_B_MSY"], fished["F_over_F_MSY"])
    changes = np.abs(np.diff(catch, axis=0)).sum(axis=0)
    total = (catch[1:] + catch[:-1]).sum(axis=0) / 2
    by_year = {
        "p_green": kobe["green"],
        "p_green_final": kobe["green"][-1:],
        "p_below_F_MSY": ~kobe["overfishing"],
        "p_above_B_MSY": ~is_overfished(B),
        **{f"p_above_{level:g}_B_MSY": level <= B for level in _LEVELS[::-1]},
        "risk_3": _in_worst_year(limit > B),
        "long_term_risk_3": _in_worst_year(limit > B[-_LONG_TERM:]),
        "p_collapse": (after["depletion"].values < COLLAPSE).any(axis=0, keepdims=True),
        "mean_catch": catch,
        "short_term_catch": catch[:_SHORT_TERM],
        "long_term_catch": catch[-_LONG_TERM:],
        "catch_over_MSY": catch / fished["MSY"],
        "catch_change": (changes / np.where(total > 0, total, 1.0))[None],
        "p_closed": fished["catch_limit"] == 0,
        "p_shortfall": fished["shortfall"],
    }
    found: dict[str, float] = {}
    for name, values in by_year.items():
        each = values.mean(axis=0)
        error = each.std(ddof=1) / math.sqrt(len(each)) if len(each) > 1 else math.nan
        found |= {name: float(each.mean()), f"{name}_mc_error": float(error)}
    return found
