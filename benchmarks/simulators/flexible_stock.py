"""A simulated stock under the recommended model, from code that shares nothing with the package."""

import numpy as np
import xarray as xr

import bayesfish as bf
from simulators.series import autoregressive

STEPS = 50
RHO_PRODUCTIVITY, RHO_F, RHO_INDEX = 0.9, 0.95, 0.8
PARAMETERS = ["MSY", "F_MSY", "m", "initial_depletion", "F_level_over_F_MSY", "MSY_sigma"]
PARAMETERS += [f"sigma_{name}" for name in ("process", "F", "catch", "index", "index_ar")]


def flexible_stock(p: dict, years: int, rng: np.random.Generator) -> tuple[bf.Stock, xr.Dataset]:
    """``MSY`` and ``F_MSY`` in ``p`` are the long-run ones; in the truth, the last year's.

    The truth's ``depletion`` is the lowest of any year.
    """
    m, B_MSY = p["m"], p["MSY"] / p["F_MSY"]
    K = B_MSY * m ** (1 / (m - 1))
    wandering = autoregressive(p["MSY_sigma"], RHO_PRODUCTIVITY, years, rng)
    F_MSY = p["F_MSY"] * np.exp(wandering - wandering.mean())
    log_level = np.log(p["F_level_over_F_MSY"] * p["F_MSY"])
    log_F = [rng.normal(log_level - 0.5, 1.0)]
    while len(log_F) < years:
        log_F.append(log_level + RHO_F * (log_F[-1] - log_level) + p["sigma_F"] * rng.standard_t(4))
    F = np.exp(log_F)

    log_P, starts, catch = (
        np.log(p["initial_depletion"]) + rng.normal(0, p["sigma_process"]),
        [],
        [],
    )
    for year in range(years):

        def growth(log_P: float, year: int = year) -> float:
            return F_MSY[year] * m * (1 - np.exp((m - 1) * log_P)) / (m - 1) - F[year]

        path = [log_P]
        for _ in range(STEPS):
            path.append(path[-1] + growth(path[-1] + growth(path[-1]) / STEPS / 2) / STEPS)
        path += np.linspace(0, rng.normal(0, p["sigma_process"]), STEPS + 1)
        starts.append(K * np.exp(log_P))
        catch.append(F[year] * K * np.exp((path[1:] + path[:-1]) / 2).mean())
        log_P = path[-1]

    lasting_error = autoregressive(p["sigma_index_ar"], RHO_INDEX, years, rng)
    index = starts * rng.lognormal(lasting_error, p["sigma_index"])
    recorded = catch * rng.lognormal(0, p["sigma_catch"], years)
    truth = p | {"MSY": F_MSY[-1] * B_MSY, "B_MSY": B_MSY, "F_MSY": F_MSY[-1], "f_opt": F_MSY[-1]}
    truth |= {"depletion": min(starts) / K}
    truth |= {"B_over_B_MSY": starts[-1] / B_MSY, "F_over_F_MSY": F[-1] / F_MSY[-1]}
    return bf.Stock(np.arange(years) + 1, recorded, indices={"cpue": index}), xr.Dataset(truth)
