"""Models as a program for release 60bfe5c wrote them, on small made-up stocks."""

import numpy as np

import bayesfish as bf

YEARS = np.arange(2000, 2008)
CATCH = np.array([5.0, 9, 0, 14, 12, 8, 7, 6])
SURVEY = bf.Index(
    "survey", [2001, 2003, 2008], [3.0, 2.2, 2.4], se=[0.1, 0.2, 0.1], timing=[0.5, 0.25, 0]
)
CPUE = bf.Index("cpue", [2000, 2002, 2007], [80.0, 75, 51], timing="average")
STOCK = bf.Stock(YEARS, CATCH, indices=[SURVEY, CPUE])
FISHED = bf.Stock(YEARS, CATCH, effort=[1, 2, 0, None, 3, 2, 2, 1.5], indices=[SURVEY])
ODD_PRIORS = {
    "r": {"distribution": "Gamma", "alpha": 4, "beta": 10, "upper": 1},
    "K": {"distribution": "Weibull", "alpha": 2, "beta": 12, "relative_to": "max_catch"},
    "initial_depletion": {"distribution": "Beta", "alpha": 6, "beta": 2},
    "sigma_process": {"distribution": "HalfCauchy", "beta": 0.1, "soft_upper": 0.1},
    "sigma_index": {
        "survey": {"distribution": "Exponential", "lam": 20, "on": "variance", "upper": 0.5},
        "cpue": {"distribution": "StudentT", "nu": 4, "mu": 0.1, "sigma": 0.1},
    },
    "q": {"survey": {"flat": "linear", "lower": 0.001, "upper": 0.1}},
    "depletion": {"2004": [0.3, 0.8], "final": {"flat": "linear", "soft_upper": 0.5}},
}


def cases(**old_default):
    """``old_default`` is how a later release is asked for this one's default."""
    fishing = {key: old_default[key] for key in old_default if key == "fishing"}
    odd = {"extends": old_default.get("priors", "default")} | ODD_PRIORS
    shape = bf.production.ThetaLogistic(B_MSY_over_K=[0.4, 0.6])
    return {
        "default": (bf.Model(**old_default), STOCK),
        "odd priors": (bf.Model(priors=odd, **fishing), STOCK),
        "jabba": (bf.Model(priors="jabba", min_index_sd=0.05), STOCK),
        "meyer-millar": (bf.Model(priors="meyer-millar"), bf.example("albacore")),
        "no process": (bf.Model("fox", process=None, steps=3, priors="low-resilience"), STOCK),
        "catch error": (
            bf.Model("pella-tomlinson", process="ar1", observation="student-t", catch_sd=0.1),
            STOCK,
        ),
        "shared": (
            bf.Model(
                shape,
                driver="catch",
                process="student-t",
                observation="constant-cv",
                steps=2,
                share_variance=["survey", "cpue"],
            ),
            STOCK,
        ),
        "effort": (bf.Model(driver="effort", observation="additive"), FISHED),
        "jensen": (bf.Model(bf.production.JensenRicker(2), process="lognormal"), FISHED),
        "asymptotic": (bf.Model("jensen-asymptotic"), FISHED),
        "equilibrium": (
            bf.Model(bf.equilibrium.Equilibrium(4, earlier_effort=0)),
            bf.example("shrimp"),
        ),
    }
