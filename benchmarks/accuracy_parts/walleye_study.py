"""Bias and interval coverage of production models when the walleye simulator is the truth.

Every replicate has the same 25 years of overfishing and recovery, with new errors in the catch
and effort records. Models have their default priors and errors.
"""

import argparse
import time

import numpy as np
import pandas as pd
from common.markdown import print_frame
from common.options import add_count

import bayesfish as bf
from bayesfish.fit.run import fit_problem
from bayesfish.model.binding import bind
from bayesfish.walleye.fishery import CATCHABILITY, rise_and_fall

DYNAMIC = ("schaefer", "fox", "pella-tomlinson", "jensen-logistic")
QUANTITIES = ("MSY", "f_opt", "B_over_B_MSY", "F_over_F_MSY")
FAILURES = ["unconverged", "R-hat > 1.05"]


def replicate(population, models, seed, **sampling):
    effort = rise_and_fall(25) * population.reference_points()["F_MSY"] / CATCHABILITY
    stock, truth, _ = bf.walleye.simulate_stock(population, effort, seed=seed)
    for name, model in models.items():
        fit = fit_problem(bind(model, stock), seed=seed, warn=False, progress=False, **sampling)
        summary = fit.summary().rename(lambda row: row.split("[")[0])
        for quantity in summary.index.intersection(QUANTITIES):
            lower, median, upper = summary.loc[quantity, ["lower", "median", "upper"]]
            yield {
                "model": name,
                "seed": seed,
                "unconverged": not fit.converged,
                "R-hat > 1.05": fit.convergence.max_rhat > 1.05,
                "quantity": quantity,
                "error": median / truth[quantity] - 1,
                "covered": lower <= truth[quantity] <= upper,
            }


def report(results):
    """Unconverged fits are counted, and stay in the figures."""

    def cell(fits):
        error = 100 * fits["error"]
        return f"{error.mean():+.0f}% ± {error.sem():.0f}; {fits['covered'].sum()}/{len(fits)}"

    table = results.groupby(["model", "quantity"], sort=False)[["error", "covered"]].apply(cell)
    failed = results.drop_duplicates(["model", "seed"]).groupby("model")[FAILURES].sum()
    table = table.unstack().join(failed)
    count = results["seed"].nunique()
    print("Mean error of the median ± its standard error; 95% intervals that cover the truth")
    print_frame(table.loc[results["model"].unique(), [*QUANTITIES, *FAILURES]])
    errors = np.sqrt(count * np.array([0.95 * 0.05, 0.25]))
    print("Binomial error of a count: {:.1f} at 95% coverage, {:.1f} at 50%".format(*errors))


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--variant", default="size-mortality")
    add_count(parser, "--replicates", 30, "simulated stocks")
    add_count(parser, "--draws", 1000, "from each chain")
    add_count(parser, "--attempts", 3, "the most for one fit")
    parser.add_argument("--csv", help="keep every fit's result here")


def run(options: argparse.Namespace) -> None:
    population = bf.walleye.Population(options.variant)
    models = {name: bf.Model(name, fishing="known", priors="weak") for name in DYNAMIC}
    models["equilibrium"] = bf.Model(bf.equilibrium.Equilibrium(year_classes=4, earlier_effort=0))
    sampling = {"draws": options.draws, "most_attempts": options.attempts}
    rows, start = [], time.perf_counter()
    for seed in range(options.replicates):
        rows += replicate(population, models, seed, **sampling)
        if options.csv:
            pd.DataFrame(rows).to_csv(options.csv, index=False)
    report(pd.DataFrame(rows))
    print(f"{time.perf_counter() - start:.0f} s")
