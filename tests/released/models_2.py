"""Models as a program for release 53d3af7 wrote them, on small made-up stocks."""

import numpy as np
import pandas as pd

import bayesfish as bf
from bayesfish import effects

YEARS = np.arange(2000, 2008)
CATCH = np.array([5.0, 9, 0, 14, 12, 8, 7, 6])
SURVEY = bf.Index(
    "survey", [2001, 2003, 2008], [3.0, 2.2, 2.4], se=[0.1, 0.2, 0.1], timing=[0.5, 0.25, 0.4]
)
CPUE = bf.Index("cpue", [2000, 2003, 2007], [80.0, 75, 51], timing="average")
COVARIATES = {
    "warmth": pd.Series(np.sin(np.arange(10)), range(2000, 2010)),
    "lengths": pd.Series([0.6, 1.4], [2004, 2006]),
}
STOCK = bf.Stock(YEARS, CATCH, indices=[SURVEY, CPUE], covariates=COVARIATES)
FISHED = bf.Stock(YEARS, CATCH, effort=[1, 2, 0, None, 3, 2, 2, 1.5], indices=[SURVEY])
GAP = bf.Stock(YEARS, [5, 9, None, 14, 12, 8, 7, 6], indices=[CPUE], missing_catch="estimate")
HALVES = pd.DataFrame([[3.0, 2], [6, 3], [4, 4], [9, 5], [5, 7], [6, 2], [4, 3], [5, 1]], YEARS)
SEASONAL = bf.Stock(YEARS, HALVES.sum(axis=1), indices=[CPUE], seasonal_catch=HALVES)


class Smith(bf.production.Production):
    parameters = {"drag": {"median": 1.0, "cv": 0.5}}  # noqa: RUF012

    def surplus(self, depletion, p):
        return p["r"] * depletion * (1 - depletion) / (1 + p["drag"] * depletion)


def cases():
    robust = bf.fishing.RandomWalk(nu=5, sd_factor={2001: 2})
    changing = [
        effects.RandomWalk("MSY", mean_reverting=True),
        effects.Covariate("K", "warmth"),
        effects.Trend("q", index="cpue"),
    ]
    odd = [
        effects.Depensation(),
        effects.Hyperstability("cpue"),
        effects.Underreporting(2003, 2005, factor=[1.1, 1.8]),
        effects.Regimes("sigma_index", 2004, index="cpue"),
    ]
    lengths = bf.likelihoods.Evidence("F_over_F_MSY", "lengths", se=0.3, lag=1)
    ricker, effort = bf.production.JensenRicker(3), bf.fishing.RandomWalk(observe_effort=True)
    return {
        "schaefer": (bf.Model("schaefer"), STOCK),
        "robust": (bf.Model("pella-tomlinson", process="ar1", fishing=robust, steps=2), STOCK),
        "no process": (bf.Model("fox", process=None, fishing="random-walk"), STOCK),
        "changing": (bf.Model("schaefer", effects=changing), STOCK),
        "changing, known": (bf.Model("fox", effects=changing, fishing="known", steps=2), STOCK),
        "odd effects": (bf.Model("schaefer", effects=odd), STOCK),
        "evidence": (bf.Model("schaefer", likelihoods=[lengths]), STOCK),
        "gap": (bf.Model("schaefer"), GAP),
        "gap, known": (bf.Model(priors="jabba"), GAP),
        "seasons": (bf.Model("schaefer"), SEASONAL),
        "observed effort": (bf.Model("schaefer", fishing=effort), FISHED),
        "lagged walk": (bf.Model(ricker, process="lognormal", fishing="random-walk"), STOCK),
        "lagged, changing K": (bf.Model(ricker, effects=[effects.Regimes("K", 2004)]), FISHED),
        "own curve": (bf.Model(Smith()), STOCK),
    }
