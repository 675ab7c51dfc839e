"""Whether each option recovers a known truth, with honest intervals. All data are simulated."""

import argparse
import os
from functools import partial

import numpy as np
import pandas as pd
from common.markdown import print_frame
from common.options import add_count, add_only, add_workers
from common.processes import in_processes
from simulators.euler_effects import EFFECTS, status, with_effect
from simulators.euler_stock import PRIORS, simulate

import bayesfish as bf
from calibration_parts.rank_tables import recovery_table

PATTERN = np.array([2.0, 1.2, 0.3, 0.5])
Case = tuple[bf.Model, bf.Stock, dict[str, float]]
"""With the true values, by row of the summary."""


def seasons(rng: np.random.Generator) -> Case:
    """The catch is yearly for 8 years, and then quarterly for 16."""
    truth = simulate(rng, 24, pattern=PATTERN)
    total = truth.reported_catch(rng)
    split = truth.catch.reshape(24, 4, -1).sum(axis=2) * rng.lognormal(0, 0.2, (24, 4))
    quarters = pd.DataFrame(split * (total / split.sum(axis=1))[:, None], truth.years)
    survey = bf.Index("survey", truth.years, truth.index(rng, 0.5), timing=0.5)
    stock = bf.Stock(truth.years, total, indices=[survey], seasonal_catch=quarters[8:])
    pattern = {f"seasonal_F[{number}]": x for number, x in enumerate(PATTERN, 1)}
    return bf.Model(priors=PRIORS), stock, status(truth) | pattern


def ragged(rng: np.random.Generator) -> Case:
    """The catch lacks its first 3 years, 4 in the middle, and the last 2."""
    truth = simulate(rng)
    catch, removed = truth.reported_catch(rng), [0, 1, 2, 10, 17, 18, 19]
    catch[removed] = np.nan
    survey = bf.Index("survey", truth.years, truth.index(rng, 0.25), timing=0.25)
    stock = bf.Stock(truth.years[3:-2], catch[3:-2], indices=[survey], missing_catch="estimate")
    known = {f"missing_catch[{truth.years[row]}]": truth.catch[row].sum() for row in removed}
    known["latest_B_over_B_MSY"] = truth.biomass[-1, 12] / truth.p["B_MSY"]
    return bf.Model(priors=PRIORS), stock, status(truth, -3) | known


def effort(rng: np.random.Generator) -> Case:
    """Effort is the only series, and a third of it is missing."""
    truth = simulate(rng)
    days = truth.F / 0.002 * rng.lognormal(0, truth.p["sigma_index"], 30)
    days[rng.choice(30, 10, replace=False)] = np.nan
    model = bf.Model(priors=PRIORS, fishing=bf.fishing.RandomWalk(observe_effort=True))
    stock = bf.Stock(truth.years, truth.reported_catch(rng), effort=days)
    return model, stock, status(truth) | {"f_opt[effort]": truth.p["F_MSY"] / 0.002}


def underreporting(rng: np.random.Generator) -> Case:
    truth, factor = simulate(rng), rng.lognormal(np.log(1.5), 0.25)
    catch = truth.reported_catch(rng)
    catch[10:20] /= factor
    effect = bf.effects.Underreporting(2001, 2010, factor={"median": 1.5, "log_sd": 0.25})
    stock = bf.Stock(truth.years, catch, indices={"survey": truth.index(rng)})
    known = status(truth) | {"underreporting_2001": factor}
    return bf.Model(priors=PRIORS, effects=[effect]), stock, known


CASES = {case.__name__: case for case in (seasons, ragged, effort, underreporting)}
CASES |= {name: partial(with_effect, name) for name in EFFECTS}


def scores(name: str, replicate: int) -> pd.DataFrame:
    model, stock, known = CASES[name](np.random.default_rng([*name.encode(), replicate]))
    fit = model.fit(stock, seed=replicate, draws=300, escalate=False, progress=False)
    draws = fit.scalars()
    rows = [
        (row.split("[")[0], (draws[row] < true).mean(), np.median(draws[row]), true)
        for row, true in known.items()
    ]
    return pd.DataFrame(rows, columns=["quantity", "rank", "median", "true"])


def add_options(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--stocks", 60, "simulated for each case")
    add_only(parser, CASES)
    add_workers(parser, os.cpu_count())


def run(options: argparse.Namespace) -> None:
    for name in options.only or CASES:
        work = partial(scores, name)
        found = pd.concat(in_processes(work, range(options.stocks), options.workers))
        table = found.groupby("quantity", sort=False).apply(recovery_table, include_groups=False)
        print_frame(table.round(3), f"{name}, {options.stocks} simulated stocks")
