"""A simulated stock in small Euler steps, from code that shares nothing with the package."""

from typing import NamedTuple

import numpy as np

STEPS = 48
FIRST_YEAR = 1991
PRIORS = {
    "extends": "weak",
    "MSY": {"median": 100, "log_sd": 0.4},
    "F_MSY": {"median": 0.25, "log_sd": 0.3},
    "initial_depletion": {"median": 0.8, "log_sd": 0.15},
    "sigma_process": {"median": 0.06, "log_sd": 0.3},
    "sigma_F": {"median": 0.15, "log_sd": 0.3},
    "sigma_catch": {"median": 0.07, "log_sd": 0.3},
    "sigma_index": {"median": 0.12, "log_sd": 0.3},
}
"""The stocks' parameters are drawn from these, so that honest intervals cover as they say."""


class Truth(NamedTuple):
    p: dict[str, float]
    """With the reference points of the last year."""
    years: np.ndarray
    biomass: np.ndarray
    """By year and step."""
    catch: np.ndarray
    """By year and step."""
    F: np.ndarray

    def index(self, rng: np.random.Generator, timing: float = 0.0) -> np.ndarray:
        noise = rng.lognormal(0, self.p["sigma_index"], len(self.years))
        return 0.01 * self.biomass[:, round(timing * STEPS)] * noise

    def reported_catch(self, rng: np.random.Generator) -> np.ndarray:
        return self.catch.sum(axis=1) * rng.lognormal(0, self.p["sigma_catch"], len(self.years))


def simulate(
    rng: np.random.Generator,
    years: int = 30,
    *,
    pattern=(1.0,),
    productivity=1.0,
    capacity=1.0,
    depensation=1e-9,
    pressure=None,
) -> Truth:
    """Schaefer's curve. ``pattern`` is each season's F over the year's mean.

    ``productivity`` and ``capacity`` multiply r and K by year. ``depensation`` is over B_MSY.
    ``pressure`` is F/F_MSY by year, in place of a random walk.
    """
    stated = {name: x for name, x in PRIORS.items() if name != "extends"}
    p = {name: rng.lognormal(np.log(x["median"]), x["log_sd"]) for name, x in stated.items()}
    r = 2 * p["F_MSY"] * productivity * np.ones(years)
    K = 2 * p["MSY"] / p["F_MSY"] * capacity * np.ones(years)
    while True:  # A stock that is never fished, or fished out, shows nothing.
        F = 0.15 * np.exp(np.cumsum(rng.normal(0, p["sigma_F"], years)))
        if 0.25 < F.max() < 0.6:
            break
    F = F if pressure is None else pressure * p["F_MSY"]
    within, step_sd = np.repeat(pattern, STEPS // len(pattern)), p["sigma_process"] / STEPS**0.5
    B = K[0] * p["initial_depletion"] * rng.lognormal(0, p["sigma_process"])
    biomass, catch = np.empty((2, years, STEPS))
    for year, step in np.ndindex(years, STEPS):
        rate, biomass[year, step] = F[year] * within[step], B
        growth = r[year] * (1 - B / K[year]) * min(1, 2 * B / K[year] / depensation)
        B *= np.exp((growth - rate) / STEPS + rng.normal(0, step_sd))
        catch[year, step] = rate * (biomass[year, step] + B) / 2 / STEPS
    last = {"MSY": r[-1] * K[-1] / 4, "F_MSY": r[-1] / 2, "B_MSY": K[-1] / 2}
    return Truth(p | last, FIRST_YEAR + np.arange(years), biomass, catch, F)
