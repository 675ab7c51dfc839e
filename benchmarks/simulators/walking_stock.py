"""A stock under a random walk in F, from code that shares nothing with the package."""

import numpy as np
import xarray as xr

import bayesfish as bf

PARAMETERS = ["MSY", "F_MSY", "initial_depletion", "F_over_F_MSY[mean]"]
PARAMETERS += [f"sigma_{name}" for name in ("process", "F", "catch", "index")]


def walking_stock(p: dict, years: int, rng: np.random.Generator) -> tuple[bf.Stock, xr.Dataset]:
    r, B_MSY = 2 * p["F_MSY"], p["MSY"] / p["F_MSY"]
    F = np.exp(np.cumsum(rng.normal(0, p["sigma_F"], years)))
    F *= p["F_over_F_MSY[mean]"] * p["F_MSY"] / F.mean()
    deviations, t = rng.normal(0, p["sigma_process"], years + 1), (np.arange(200) + 0.5) / 200
    P, catch = [p["initial_depletion"] * np.exp(deviations[0])], []
    for rate, deviation in zip(F, deviations[1:], strict=True):
        rise = np.exp((r - rate) * (times := np.append(t, 1)))
        path = P[-1] * rise / (1 + r * P[-1] * (rise - 1) / (r - rate)) * np.exp(deviation * times)
        catch.append(rate * 2 * B_MSY * path[:-1].mean() * rng.lognormal(0, p["sigma_catch"]))
        P.append(path[-1])
    index = 2 * B_MSY * np.array(P[:-1]) * rng.lognormal(0, p["sigma_index"], years)
    truth = {name: p[name] for name in p if "[" not in name} | {"B_MSY": B_MSY, "f_opt": p["F_MSY"]}
    truth |= {"B_over_B_MSY": 2 * P[-2], "F_over_F_MSY": F[-1] / p["F_MSY"]}
    return bf.Stock(np.arange(years) + 1, catch, indices={"cpue": index}), xr.Dataset(truth)
