"""Score models against age-structured assessments of real stocks, and on simulated stocks.

Models are named in accuracy_parts/models.py. SPiCT's stored results join them on real stocks,
and so does a pool of two parts flexible and one part jabba. The suites that end in -ages
are the stocks that also have a life history, and add an equal pool of flexible and age-structured.
Each fit is cached, so a run resumes. Fits that did not converge are counted and scored.
MSY is ranked relative to the mean catch. Seconds are of processor time.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd
from common.data import real_data
from common.options import add_count, add_every, add_only, add_workers

from accuracy_parts import estimates, real, simulated, tables
from accuracy_parts.cases import Trial
from accuracy_parts.fits import CACHE, Job, run_all
from accuracy_parts.models import MODELS, OF_AGES

REAL_SUITES = {"assessed": real.assessed, "earlier": real.earlier, "surveyed": real.surveyed}
REAL_SUITES |= {
    "assessed-ages": lambda: real.with_ages(real.assessed()),
    "surveyed-ages": lambda: real.with_ages(real.surveyed()),
}
SUITES = REAL_SUITES | {"simulated": simulated.simulated, "extremes": simulated.extremes}


def cached_estimates(model: str, jobs: list[Job]) -> pd.DataFrame:
    results = {job.case.stock.name: job.cached() for job in jobs}
    stale = sum(results[job.case.stock.name]["settings"] != job.settings_checksum() for job in jobs)
    if stale:
        print(
            f"Warning: {stale} results of {model} were cached with other draws, or when the model "
            f"printed differently. --refit {model} replaces them.\n"
        )
    return estimates.of_results(results)


def score(suite: str, options: argparse.Namespace) -> None:
    def jobs(model: str, trials: list[Trial]) -> list[Job]:
        settings = (
            options.draws,
            options.cache / suite.removesuffix("-ages"),
            not options.one_attempt,
        )
        return [Job(model, trial.case, *settings) for trial in trials]

    has_ages = suite.endswith("-ages")
    models = [x for x in dict.fromkeys(options.model) if has_ages or x not in OF_AGES]
    trials = SUITES[suite]()[:: options.every]
    wanted = [job for model in models for job in jobs(model, trials)]
    missing = [job for job in wanted if job.model in options.refit or job.cached() is None]
    if not options.no_fit:
        run_all(missing, options.workers)
    elif unfitted := {job.case.stock.name for job in missing}:
        print(f"{suite}: {len(unfitted)} of {len(trials)} stocks are not yet fitted.\n")
        trials = [trial for trial in trials if trial.name not in unfitted]
    if not trials:
        return
    found = {model: cached_estimates(model, jobs(model, trials)) for model in models}
    if broken := [model for model in models if found[model]["MSY"].isna().all()]:
        sys.exit(f"Every fit of {', '.join(broken)} failed on the suite {suite}.")
    if {"flexible", "jabba"} <= set(found):
        found["pool"] = estimates.of_pool([found["flexible"], found["flexible"], found["jabba"]])
    if {"flexible", "age-structured"} <= set(found):
        found["pool with ages"] = estimates.of_pool([found["flexible"], found["age-structured"]])
    if suite in ("assessed", "surveyed"):
        found["SPiCT"] = estimates.of_spict(pd.read_csv(real_data(suite, "spict.csv"), index_col=0))
    print(tables.report(suite, trials, found))
    if "SPiCT" in found:
        converged = [trial for trial in trials if found["SPiCT"].loc[trial.name, "converged"]]
        if 0 < len(converged) < len(trials):
            print(tables.report(f"{suite}, where SPiCT converged", converged, found))
    sys.stdout.flush()


def add_options(parser: argparse.ArgumentParser) -> None:
    add_only(parser, SUITES, "--suite")
    add_only(parser, MODELS, "--model")
    add_every(parser)
    add_workers(parser, 1)
    add_count(parser, "--draws", 1000, "from each chain")
    add = parser.add_argument
    add("--one-attempt", action="store_true", help="do not sample again where that is needed")
    add("--cache", type=Path, default=CACHE, metavar="DIR")
    fitting = parser.add_mutually_exclusive_group().add_argument
    fitting("--refit", nargs="+", default=(), choices=MODELS, help="replace these models' results")
    fitting("--no-fit", action="store_true", help="score the stocks cached for every model")


def run(options: argparse.Namespace) -> None:
    options.model = options.model or list(MODELS)
    if unscored := set(options.refit) - set(options.model):
        options.refuse(f"--refit names {', '.join(unscored)}, which --model does not")
    for suite in options.suite or SUITES:
        score(suite, options)
