"""An age-structured stock in plain loops, which shares no equation with the package."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize

import bayesfish as bf
from simulators.series import autoregressive

LIFE = bf.age_structured.LifeHistory(
    M=0.35,
    age_at_selection=2.5,
    weight_at_age=[0.1, 0.4, 0.9, 1.4, 1.9, 2.3, 2.6, 3.0],
    length_at_age=[22, 34, 45, 52, 57, 61, 64, 67],
    maturity_at_age=[0, 0.1, 0.5, 0.9, 1, 1, 1, 1],
)
PARAMETERS = ["MSY", "M", "steepness", "age_at_selection", "initial_F_over_F_MSY", "sigma_F"]
PARAMETERS += ["F_level_over_F_MSY", "sigma_index", "sigma_index_ar"]
PARAMETERS += ["mean_weight_bias", "sigma_mean_weight"]


class ByHand:
    def __init__(self, weight, maturity, M, steepness, age_at_selection, K, ricker=False):
        self.weight, self.maturity, self.M, self.K = weight, maturity, M, K
        self.ages = range(len(weight))
        slope = math.log(19) / (0.4 * age_at_selection)
        logistic = [1 / (1 + math.exp(-slope * (a + 1 - age_at_selection))) for a in self.ages]
        self.selected = [x / max(logistic) for x in logistic]
        R0 = K / self.spawners(self.per_recruit(0))
        if ricker:
            b = math.log(5 * steepness) / (0.8 * K)
            self.recruits = lambda S: R0 / K * math.exp(b * K) * S * math.exp(-b * S)
        else:
            a, b = (
                4 * steepness * R0 / (5 * steepness - 1),
                K * (1 - steepness) / (5 * steepness - 1),
            )
            self.recruits = lambda S: a * S / (b + S)

    def Z(self, age, F):
        return self.M + F * self.selected[age]

    def per_recruit(self, F):
        numbers = [1.0]
        for a in self.ages[:-1]:
            numbers.append(numbers[-1] * math.exp(-self.Z(a, F)))
        numbers[-1] /= 1 - math.exp(-self.Z(self.ages[-1], F))
        return np.array(numbers)

    def spawners(self, numbers):
        return sum(numbers[a] * self.weight[a] * self.maturity[a] for a in self.ages)

    def caught(self, numbers, F):
        deaths = [numbers[a] * (1 - math.exp(-self.Z(a, F))) for a in self.ages]
        return np.array([deaths[a] * F * self.selected[a] / self.Z(a, F) for a in self.ages])

    def next_year(self, numbers, F, recruits):
        alive = [numbers[a] * math.exp(-self.Z(a, F)) for a in self.ages]
        return np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])

    def settled(self, F):
        each = self.spawners(self.per_recruit(F))

        def excess(R):
            return self.recruits(R * each) - R

        fewest = 1e-9 * self.K
        R = (
            optimize.brentq(excess, fewest, 1e12, xtol=1e-15, maxiter=999)
            if excess(fewest) > 0
            else 0.0
        )
        return R * self.per_recruit(F)

    def lasting_catch(self, F):
        return self.caught(self.settled(F), F) @ self.weight

    def F_MSY(self):
        grid = np.geomspace(1e-3, 5, 40)
        best = np.argmax([self.lasting_catch(F) for F in grid])
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        options = {"bounds": bounds, "method": "bounded", "options": {"xatol": 1e-8}}
        return optimize.minimize_scalar(lambda F: -self.lasting_catch(F), **options).x

    def SPR(self, F):
        return self.spawners(self.per_recruit(F)) / self.spawners(self.per_recruit(0))

    def slope_of_yield(self, F):
        low, high = (self.caught(self.per_recruit(x), x) @ self.weight for x in (F, F + 1e-7))
        return (high - low) / 1e-7

    def history(self, initial_F, recruits, rates):
        """Numbers by year and age."""
        path = [np.append(recruits[0], self.settled(initial_F)[1:])]
        for F, R in zip(rates, recruits[1:], strict=True):
            path.append(self.next_year(path[-1], F, R))
        return np.array(path)


def age_structured_stock(p: dict, years: int, rng: np.random.Generator) -> tuple:
    """A stock drawn from the age-structured model, with sizes and recruits in its last 15 years."""
    traits = LIFE.weight_at_age, LIFE.maturity_at_age, p["M"], p["steepness"], p["age_at_selection"]
    F_MSY = (unit := ByHand(*traits, K=1.0)).F_MSY()
    fish = ByHand(*traits, K=p["MSY"] / unit.lasting_catch(F_MSY))
    initial_F, level = p["initial_F_over_F_MSY"] * F_MSY, math.log(p["F_level_over_F_MSY"] * F_MSY)
    log_F = [math.log(initial_F) + 0.4 * rng.standard_t(4)]
    while len(log_F) < years:
        log_F.append(level + 0.95 * (log_F[-1] - level) + p["sigma_F"] * rng.standard_t(4))
    F = np.exp(log_F)

    # Below a fifth of the unfished recruits, those at the start level off towards a tenth.
    h, R0 = p["steepness"], fish.settled(0)[0]
    share = (4 * h - (1 - h) / fish.SPR(initial_F)) / (5 * h - 1)
    share = share if share > 0.2 else 0.2 - (0.2 - share) / (1 + 10 * (0.2 - share))
    luck = np.exp(autoregressive(0.6, 0.4, years, rng) - 0.18)
    path = [share * R0 * fish.per_recruit(initial_F)]
    path[0][0] *= luck[0]
    for rate, factor in zip(F, luck[1:], strict=False):
        path.append(fish.next_year(path[-1], rate, factor * fish.recruits(fish.spawners(path[-1]))))

    caught = np.array([fish.caught(*pair) for pair in zip(path, F, strict=True)])
    catch, spawners = caught @ fish.weight, np.array([fish.spawners(x) for x in path])
    errors = autoregressive(p["sigma_index_ar"], 0.8, years, rng)
    errors += rng.normal(0, p["sigma_index"], years)
    index = path @ np.multiply(fish.weight, fish.selected) * np.exp(errors)
    errors = autoregressive(p["sigma_mean_weight"], 0.7, years, rng) + rng.normal(0, 0.05, years)
    weight = catch / caught.sum(axis=1) * p["mean_weight_bias"] * np.exp(errors)
    recorded = catch * rng.lognormal(0, 0.1, years)
    errors = autoregressive(0.05, 0.7, years, rng) + rng.normal(0, 0.05 / 3, years)
    length = caught @ LIFE.length_at_age / caught.sum(axis=1) * rng.lognormal(0, 0.1 / 3)
    recruits = np.array(path)[:, 0] * rng.lognormal(0, 0.4, years)
    others = {"weight": weight, "length": length * np.exp(errors), "recruits": recruits}
    labels = np.arange(years) + 1
    covariates = {name: pd.Series(x, labels).iloc[-15:] for name, x in others.items()}
    stock = bf.Stock(labels, recorded, indices={"cpue": index}, covariates=covariates)
    B_MSY = fish.spawners(fish.settled(F_MSY))
    truth = {"MSY": p["MSY"], "B_MSY": B_MSY, "f_opt": F_MSY, "depletion": spawners.min() / fish.K}
    truth |= {"B_over_B_MSY": spawners[-1] / B_MSY, "F_over_F_MSY": F[-1] / F_MSY}
    return stock, xr.Dataset(truth)
