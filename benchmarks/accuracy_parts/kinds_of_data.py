"""What each kind of data adds to the age-structured model, on stocks simulated from that model.

Every stock has 25 years of catch and index. Sizes and recruits are of the last 15 years, and the
survey's catchability is known within a factor of 1.5.
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from calibration_parts.ranks import with_F_estimated
from common.markdown import print_frame
from common.options import add_count, add_only, add_workers
from common.processes import in_processes
from simulators.ages_by_hand import LIFE

import bayesfish as bf
from accuracy_parts.cases import QUANTITIES
from bayesfish.likelihoods import MeanLength, MeanWeight, Recruits

KINDS = ["none", "weight", "length", "recruits", "catchability"]
LOG_SD_OF_Q = np.log(1.5) / 1.96


def scores(kind: str, replicate: int) -> dict[str, float]:
    """The CRPS of the log of each quantity."""
    model, stock, truth = with_F_estimated("age-structured", replicate)
    recruits = stock.covariate("recruits")
    likelihoods = {
        "weight": [MeanWeight("weight")],
        "length": [MeanLength("length")],
        "recruits": [Recruits(recruits.index, recruits)],
    }
    priors = dict(model.priors.own())
    if kind != "weight":
        priors = {name: prior for name, prior in priors.items() if "mean_weight" not in name}
    if kind == "catchability":  # The true q is 1, and the prior misses it as such a prior would.
        centre = np.random.default_rng(replicate).lognormal(0, LOG_SD_OF_Q)
        priors["q"] = {"median": centre, "log_sd": LOG_SD_OF_Q}
    model = bf.Model(life_history=LIFE, priors=priors, likelihoods=likelihoods.get(kind, []))
    draws = model.fit(stock, seed=replicate, draws=200, escalate=False, progress=False).scalars()
    found = {}
    for name in QUANTITIES:
        errors = np.log(draws[name] / truth[name].item())
        found[name] = abs(errors).mean() - abs(errors[:, None] - errors).mean() / 2
    return found


def add_options(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--stocks", 40, "simulated")
    add_only(parser, KINDS)
    add_workers(parser)


def run(options: argparse.Namespace) -> None:
    rows, first = {}, None
    for kind in options.only or KINDS:
        each = in_processes(partial(scores, kind), range(options.stocks), options.workers)
        found = pd.DataFrame(each)
        first = found if first is None else first
        change = (found - first).sum(axis=1) / first.sum(axis=1).mean()
        rows[kind] = found.mean().map("{:.3f}".format).to_dict()
        rows[kind]["Change in the sum"] = f"{change.mean():+.0%} ± {100 * change.sem():.0f}"
    print_frame(pd.DataFrame(rows).T, f"CRPS on {options.stocks} simulated stocks")
