"""Simulation-based calibration, and interval coverage on Fox's shrimp. All data are simulated."""

import argparse
import os
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from common.markdown import print_frame
from common.options import add_count, add_only, add_workers
from common.processes import in_processes
from simulators import ages_by_hand, flexible_stock, walking_stock

import bayesfish as bf
from bayesfish.likelihoods import MeanWeight
from bayesfish.model.binding import bind
from calibration_parts.rank_tables import calibration_table

QUANTITIES = ["MSY", "B_MSY", "f_opt[cpue]", "B_over_B_MSY", "F_over_F_MSY"]
HISTORY = np.interp(np.arange(25), [0, 9, 14, 19, 24], [20, 100, 90, 45, 60])
# Under effort there is no catch to scale a prior by, and a flat q cannot be drawn from.
EFFORT_PRIORS = {"MSY": {"median": 70, "log_sd": 1.0}, "q": {"median": 0.002, "log_sd": 0.7}}
MODELS = ["schaefer", "pella-tomlinson", "jensen-logistic", "random-walk", "flexible"]
MODELS += ["age-structured"]
SHRIMP_TRUTH = {"MSY": 5.60, "f_opt": 1.118}


def ranks(name: str, replicate: int) -> dict[str, float]:
    """The share of the posterior below the truth, for one stock drawn from the priors."""
    draw = with_F_estimated if name in MODELS[3:] else known
    model, stock, truth = draw(name, replicate)
    fit = model.fit(stock, seed=replicate, draws=400, escalate=False, progress=False)
    below = (
        (fit.posterior < truth.drop_vars("depletion", errors="ignore"))
        .sel(year=stock.years[-1], index="cpue")
        .mean()
    )
    return {quantity: float(below[quantity.split("[")[0]]) for quantity in QUANTITIES}


def known(name: str, replicate: int) -> tuple[bf.Model, bf.Stock, xr.Dataset]:
    """Under known catch or effort, and the weak priors."""
    by_effort = name.startswith("jensen")
    model = bf.Model(name, priors=EFFORT_PRIORS if by_effort else "weak", fishing="known")
    rng = np.random.default_rng([MODELS.index(name), replicate])
    while True:  # The fit knows that the catch was taken, so collapsed stocks are drawn again.
        try:
            history = {model.driver: HISTORY}
            stock, truth = bf.simulate(model, **history, seed=rng.integers(2**31), with_truth=True)
            break
        except bf.InputError as error:
            if "collapsed" not in str(error):
                raise
    return model, stock, truth


def with_F_estimated(name: str, replicate: int) -> tuple[bf.Model, bf.Stock, xr.Dataset]:
    """The default priors, as they are for one catch history, since they depend on the catch."""
    curve, names, simulate = {
        "random-walk": ("schaefer", walking_stock.PARAMETERS, walking_stock.walking_stock),
        "flexible": ("flexible", flexible_stock.PARAMETERS, flexible_stock.flexible_stock),
        "age-structured": (name, ages_by_hand.PARAMETERS, ages_by_hand.age_structured_stock),
    }[name]
    example, options = bf.example("albacore"), {}
    if name == "age-structured":
        options = {"life_history": ages_by_hand.LIFE, "likelihoods": [MeanWeight("weight")]}
        example = example.replace(covariates={"weight": {1980: 1.0}})
    bound = bind(bf.Model(curve, **options), example).priors
    default = {name.removeprefix("average_").removesuffix("[cpue]"): x for name, x in bound.items()}
    priors = {name: default[name] for name in names} | {
        name: prior.for_catch(HISTORY).in_units(HISTORY.mean())
        for name, prior in bf.Model(curve, **options).priors.items()
        if name in names
    }
    rng = np.random.default_rng([99, replicate])
    while True:  # Choosing stocks by their data leaves the calibration as it is.
        p = {name: float(prior.sample(rng, 1)[0]) for name, prior in priors.items()}
        with np.errstate(all="ignore"), suppress(bf.InputError):
            stock, truth = simulate(p, len(HISTORY), rng)
            index, is_allowed = stock.indices[0].values, truth.get("depletion", 1) > 0.01
            if is_allowed and index.min() > 1e-3 * index.max():
                return bf.Model(curve, priors=priors, **options), stock, truth


def shrimp(replicate: int) -> dict[str, float]:
    """Whether each 95% interval covers the truth, with Fox's eq. 28 at σ = 0.1."""
    exact = bf.example("shrimp")
    noise = 1 + 0.1 * np.random.default_rng([9, replicate]).standard_normal(12)
    stock = bf.equilibrium.from_pairs(exact.indices[0].values * noise, exact.effort)
    method = bf.equilibrium.Equilibrium(4, earlier_effort=0)
    model = bf.Model(method, observation="constant-cv")
    fit = model.fit(stock, seed=replicate, draws=500, progress=False)
    classical = bf.equilibrium.prodfit(stock, method)
    found = {"converged": fit.converged, "PRODFIT's m at 0": classical.loc["m", "estimate"] < 1e-3}
    for name, truth in SHRIMP_TRUTH.items():
        lower, upper = fit.posterior[name].quantile([0.025, 0.975]).values
        estimate, se = classical.loc[name, ["estimate", "se"]]
        found[f"{name}: posterior covers"] = lower < truth < upper
        found[f"{name}: PRODFIT covers"] = abs(estimate - truth) < 1.96 * se
        found[f"{name}: posterior width"] = upper - lower
        found[f"{name}: PRODFIT width"] = 2 * 1.96 * se
        found[f"{name}: PRODFIT interval reaches below 0"] = estimate < 1.96 * se
    return found


def add_options(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--stocks", 200, "simulated for each case")
    add_only(parser, [*MODELS, "shrimp"])
    add_workers(parser, os.cpu_count())


def run(options: argparse.Namespace) -> None:
    for name in options.only or [*MODELS, "shrimp"]:
        work = shrimp if name == "shrimp" else partial(ranks, name)
        found = pd.DataFrame(in_processes(work, range(options.stocks), options.workers))
        if name == "shrimp":
            typical = found.apply(lambda x: x.mean() if x.dtype == bool else x.median())
            table = typical.round(3).to_frame("Share or median")
        else:
            table = calibration_table(found)
        print_frame(table, f"{name}, {options.stocks} simulated stocks")
