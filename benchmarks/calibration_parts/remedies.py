"""Whether an effect clears the checks that point to it, and is near none where there is none."""

import argparse

import numpy as np
import pandas as pd
from common.markdown import print_frame
from common.options import add_count, add_only
from simulators.euler_effects import EFFECTS, neutral, with_effect
from simulators.euler_stock import PRIORS

import bayesfish as bf

FAULTS = {
    "regime": (0.15, "--regimes"),
    "regime-in-K": (0.3, "--regimes"),
    "covariate": (1.0, "--covariate"),
    "mean-reverting": (1.2, "--varying"),
    "creep": (0.02, "--creep"),
    "q-block": (1.5, "--q-blocks"),
    "hyperstability": (0.4, "--hyperstability"),
    "depensation": (0.99, "--depensation"),
}
"""A large size of each effect, and the option that a check's advice should name."""


def _fit(model: bf.Model, stock: bf.Stock, seed: int) -> bf.Fit:
    return model.fit(stock, seed=seed, draws=300, escalate=False, progress=False)


def alarms(fit: bf.Fit, option: str) -> int:
    """Checks that warn or fail, and name the option."""
    table = bf.check(fit, peels=0, leave_out=False)
    return int(
        (table["status"].isin(["warn", "fail"]) & table["advice"].str.contains(option)).sum()
    )


def trial(name: str, replicate: int) -> dict[str, float]:
    (size, option), parameter = FAULTS[name], EFFECTS[name][1]
    model, stock, _ = with_effect(name, np.random.default_rng([1, replicate]), size)
    before = alarms(_fit(bf.Model(priors=PRIORS), stock, replicate), option)
    after = alarms(fit := _fit(model, stock, replicate), option)
    model, stock, _ = with_effect(name, np.random.default_rng([2, replicate]), neutral(name))
    idle = _fit(model, stock, replicate).scalars()[parameter]
    return {
        "true size": size,
        "estimate": np.median(fit.scalars()[parameter]),
        "alarm without it": before > 0,
        "of those, also with it": before > 0 and after > 0,
        "no effect is": neutral(name),
        "estimate there": np.median(idle),
    }


def add_options(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--stocks", 10, "simulated with each effect, and again without")
    add_only(parser, FAULTS)


def run(options: argparse.Namespace) -> None:
    for name in options.only or FAULTS:
        found = pd.DataFrame([trial(name, replicate) for replicate in range(options.stocks)])
        shown = {k: x.sum() if x.dtype == bool else round(x.median(), 3) for k, x in found.items()}
        print_frame(pd.DataFrame([shown], [name]), f"{options.stocks} simulated stocks")
