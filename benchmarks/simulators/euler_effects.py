"""Simulated stocks with one effect each. Its size is drawn from the default prior, unless given."""

import numpy as np
import pandas as pd

import bayesfish as bf
from bayesfish import effects
from simulators.euler_stock import PRIORS, Truth, simulate
from simulators.series import autoregressive

YEARS = 36
_LATER = np.arange(YEARS) >= 20
EFFECTS = {
    "regime": (effects.Regimes("MSY", 2011), "MSY_change_2011"),
    "regime-in-K": (effects.Regimes("K", 2011), "K_change_2011"),
    "covariate": (effects.Covariate("MSY", "sst", lag=1), "MSY_slope_sst"),
    "mean-reverting": (effects.RandomWalk("MSY", mean_reverting=True), "MSY_sigma"),
    "creep": (effects.Trend("q", index="cpue"), "q_cpue_trend"),
    "q-block": (effects.Regimes("q", 2011, index="cpue"), "q_cpue_change_2011"),
    "hyperstability": (effects.Hyperstability("cpue"), "hyperstability_cpue"),
    "depensation": (effects.Depensation(), "depensation_limit"),
    "evidence": (None, None),
}
_NEUTRAL = {"covariate": 0.0, "mean-reverting": 0.0, "creep": 0.0, "depensation": 1e-9}


def status(truth: Truth, row: int = -1) -> dict[str, float]:
    return {
        "MSY": truth.p["MSY"],
        "B_over_B_MSY": truth.biomass[row, 0] / truth.p["B_MSY"],
        "F_over_F_MSY": truth.F[row] / truth.p["F_MSY"],
    }


def neutral(name: str) -> float:
    """The size at which there is no effect."""
    return _NEUTRAL.get(name, 1.0)


def _size(name: str, rng: np.random.Generator) -> float:
    z = rng.standard_normal()
    sizes = {"covariate": 0.25 * z, "mean-reverting": 0.4 * abs(z), "creep": 0.02 * z}
    sizes |= {"hyperstability": np.exp(0.35 * z), "depensation": rng.random()}
    return sizes.get(name, np.exp(0.5 * z))


def with_effect(name: str, rng: np.random.Generator, size: float | None = None):
    """A model, a stock with a survey and a CPUE, and the true values by row of the summary."""
    size = _size(name, rng) if size is None else size
    sst = 10 + autoregressive(1, 0.6, YEARS + 1, rng)
    logs = {
        "regime": lambda: np.log(size) * _LATER,
        "covariate": lambda: size * sst[:-1] / sst[:-1].std(ddof=1),
        "mean-reverting": lambda: size * autoregressive(1, rng.beta(8, 2), YEARS, rng),
    }
    log = logs.get(name.removesuffix("-in-K"), lambda: np.zeros(YEARS))()
    options = {"capacity" if name.endswith("K") else "productivity": np.exp(log - log.mean())}
    if name == "depensation":  # It shows only in a stock that collapses and is then left alone.
        pressure = np.exp(np.interp(range(YEARS), [0, 9, 14, 22], np.log([0.7, 2.5, 2.5, 0.2])))
        options |= {"depensation": size, "pressure": pressure}
    truth = simulate(rng, YEARS, **options)
    departures = {
        "creep": lambda: (1 + size) ** np.arange(YEARS),
        "q-block": lambda: size**_LATER,
        "hyperstability": lambda: truth.biomass[:, 0] ** (size - 1),
    }
    indices = {
        "survey": truth.index(rng),
        "cpue": truth.index(rng) * departures.get(name, lambda: 1)(),
    }
    lengths = truth.F / truth.p["F_MSY"] * rng.lognormal(0, 0.25, YEARS)
    covariates = {
        "sst": pd.Series(sst, np.append(truth.years[0] - 1, truth.years)),
        "lengths": pd.Series(lengths[20:-2], truth.years[22:]),
    }
    stock = bf.Stock(truth.years, truth.reported_catch(rng), indices=indices, covariates=covariates)
    effect, parameter = EFFECTS[name]
    if effect is None:
        evidence = bf.likelihoods.Evidence("F_over_F_MSY", "lengths", se=0.25, lag=2)
        return bf.Model(priors=PRIORS, likelihoods=[evidence]), stock, status(truth)
    return bf.Model(priors=PRIORS, effects=[effect]), stock, {parameter: size} | status(truth)
