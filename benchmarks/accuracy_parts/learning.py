"""Priors learned from the assessed stocks, with any one fold left out.

Each is lognormal, with the median of the logs and 1.48 times their median absolute deviation: a
few odd assessments then decide nothing. Only the limits below are judgements.
"""

import functools

import numpy as np
import pandas as pd
from common.data import real_data
from scipy import optimize, stats

from accuracy_parts.cases import fold_of
from bayesfish.priors.prior import early_catch
from bayesfish.production import depletion_at_msy

_WIDEST_PROCESS_SD = 0.3
"""The spread among stocks is 1.1. So wide a prior lets the noise of real surveys pass for process
error, which then explains a decline in place of the fishing."""
_LOWEST_DEPLETION, _HIGHEST_DEPLETION = 0.01, 2.0
_SHAPE = {"median": 1.48, "log_sd": 0.6}
"""From the meta-analysis of Thorson et al. (2012)."""
_SPECIES_TO_HALF_WEIGHT = 3
_FEWEST_SPECIES = 5
_STARTS_FISHED = 0.25


def _process_sd(biomass: np.ndarray, catch: np.ndarray) -> float:
    def residuals(logs: np.ndarray) -> np.ndarray:
        F_MSY, K = np.exp(logs)
        expected = biomass + 2 * F_MSY * biomass * (1 - biomass / K) - catch
        found = np.log(biomass[1:] / np.maximum(expected, 0.05 * biomass)[:-1])
        return found[np.isfinite(found)]

    starts = (np.log([F_MSY, 1.5 * np.nanmax(biomass)]) for F_MSY in (0.05, 0.3))
    fits = [
        optimize.minimize(lambda x: (residuals(x) ** 2).sum(), x, method="Nelder-Mead")
        for x in starts
    ]
    best = min(fits, key=lambda fit: fit.fun)
    return np.sqrt(best.fun / (len(residuals(best.x)) - 2))


@functools.cache
def assessed_figures() -> pd.DataFrame:
    """By stock, the log of each quantity that has a prior, and what may predict it."""
    stocks = pd.read_csv(real_data("assessed", "stocks.csv"), index_col="stock")
    series = pd.read_csv(real_data("assessed", "inputs.csv")).merge(
        pd.read_csv(real_data("assessed", "assessed-by-year.csv"))
    )
    rows, early = {}, {}
    for name, own in series.groupby("stock"):
        catch, F, MSY = own["catch"].to_numpy(), own["F_over_F_MSY"], stocks.loc[name, "MSY"]
        early[name] = early_catch(catch)
        rows[name] = {
            "MSY": MSY / catch[catch > 0].mean(),
            "F_MSY": MSY / (own["biomass"] / own["B_over_B_MSY"]).median(),
            "initial_depletion": own["B_over_B_MSY"].iloc[0] / 2,
            "mean_F": F[catch > 0].mean(),
            "sigma_process": _process_sd(own["biomass"].to_numpy(), catch),
            "sigma_F": np.log(F.where(F > 0)).diff().std(),
        }
    figures = pd.DataFrame(rows).T
    return np.log(figures.where(figures > 0)).assign(
        early_catch=pd.Series(early),
        species=stocks["scientific_name"],
        order=stocks["order"],
        resilience=stocks["resilience"].str.lower().str.replace(" ", "-"),
        fold=stocks["scientific_name"].map(fold_of),
    )


def _training(without_fold: int | None) -> pd.DataFrame:
    figures = assessed_figures()
    return figures[figures["fold"] != without_fold]


def _lognormal(logs: pd.Series, early: pd.Series | None = None) -> dict:
    logs, found = logs.dropna(), {}
    if early is not None:
        slope = np.polyfit(early[logs.index], logs, 1)[0]
        logs, found = logs - slope * early[logs.index], {"early_catch_slope": round(slope, 2)}
    spread = stats.median_abs_deviation(logs, scale="normal")
    return {"median": float(f"{np.exp(logs.median()):.3g}"), "log_sd": round(spread, 2)} | found


@functools.cache
def default_priors(without_fold: int | None = None) -> dict:
    figures = _training(without_fold)
    early = figures["early_catch"]
    process = _lognormal(figures["sigma_process"])
    return {
        "MSY": _lognormal(figures["MSY"]) | {"relative_to": "mean_catch"},
        "F_MSY": _lognormal(figures["F_MSY"]),
        "initial_depletion": _lognormal(figures["initial_depletion"], early)
        | {"upper": _HIGHEST_DEPLETION},
        "F_over_F_MSY": {"mean": _lognormal(figures["mean_F"], early)},
        "sigma_process": process | {"log_sd": min(process["log_sd"], _WIDEST_PROCESS_SD)},
        "sigma_F": _lognormal(figures["sigma_F"]),
    }


@functools.cache
def flexible_priors(without_fold: int | None = None) -> dict:
    """They need no early catch, and the level of F takes the place of the prior on its mean."""
    first_over_B_MSY = _training(without_fold)["initial_depletion"] + np.log(2)
    first = _lognormal(first_over_B_MSY + np.log(depletion_at_msy(_SHAPE["median"])))
    shared = {k: x for k, x in default_priors(without_fold).items() if k != "F_over_F_MSY"}
    return shared | {
        "initial_depletion": first | {"upper": _HIGHEST_DEPLETION},
        "m": _SHAPE,
        "depletion": {"all": {"flat": "log", "soft_lower": _LOWEST_DEPLETION}},
    }


def species_figures() -> dict:
    """F_MSY of each group that has enough species, drawn towards that of all stocks."""
    figures = assessed_figures()
    known = figures.dropna(subset="F_MSY")
    found, centre = {"all": _lognormal(known["F_MSY"])}, known["F_MSY"].median()
    for kind in ("resilience", "order"):
        by_species = (known["F_MSY"] - centre).groupby([known[kind], known["species"]]).mean()
        groups = by_species.groupby(level=0)
        logs = centre + groups.sum() / (groups.size() + _SPECIES_TO_HALF_WEIGHT)
        logs = logs[groups.size() >= _FEWEST_SPECIES]
        found[kind] = {
            "log_sd": _lognormal(known["F_MSY"] - known[kind].map(logs))["log_sd"],
            "median": {name: float(f"{np.exp(x):.3g}") for name, x in logs.items()},
        }
    fished = figures.loc[figures["early_catch"] > _STARTS_FISHED, "initial_depletion"]
    note = "The record starts after the fishery did."
    return found | {"already_fished": _lognormal(fished) | {"upper": 1.0, "note": note}}
