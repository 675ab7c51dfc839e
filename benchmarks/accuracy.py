"""Score models against age-structured assessments of real stocks, and on simulated stocks.

python benchmarks/accuracy.py [--suite NAME...] [--model NAME...] [--every N] [--workers N]

Models are named in accuracy_parts/models.py. SPiCT's stored results join them on real stocks,
and so does a pool of two parts flexible and one part jabba. The suites that end in -ages
are the stocks that also have a life history, and add an equal pool of flexible and age-structured.
 Each fit is cached, so a run resumes.
Fits that did not converge are counted and scored.
MSY is ranked relative to the mean catch. Seconds are of processor time.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd
from accuracy_parts import estimates, real, simulated, tables
from accuracy_parts.cases import Trial
from accuracy_parts.fits import Job, run_all
from accuracy_parts.models import MODELS, OF_AGES

REAL_SUITES = {"assessed": real.assessed, "earlier": real.earlier, "surveyed": real.surveyed}
REAL_SUITES |= {
    "assessed-ages": lambda: real.with_ages(real.assessed()),
    "surveyed-ages": lambda: real.with_ages(real.surveyed()),
}
SUITES = REAL_SUITES | {"simulated": simulated.simulated, "extremes": simulated.extremes}


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--suite", nargs="+", action="extend", choices=SUITES, help="by default all")
    add("--model", nargs="+", action="extend", choices=MODELS, help="by default all")
    add("--every", type=int, default=1, metavar="N", help="only every Nth stock")
    add("--workers", type=int, default=1, metavar="N")
    add("--draws", type=int, default=1000, metavar="N", help="from each chain")
    add("--one-attempt", action="store_true", help="do not sample again where that is needed")
    add("--cache", type=Path, default=Path("out/accuracy"), metavar="DIR")
    fitting = parser.add_mutually_exclusive_group().add_argument
    fitting("--refit", nargs="+", default=(), choices=MODELS, help="replace these models' results")
    fitting("--no-fit", action="store_true", help="score the stocks cached for every model")
    options = parser.parse_args()
    options.suite, options.model = options.suite or list(SUITES), options.model or list(MODELS)
    if min(options.every, options.workers, options.draws) < 1:
        parser.error("--every, --workers and --draws must be 1 or more")
    if unscored := set(options.refit) - set(options.model):
        parser.error(f"--refit names {', '.join(unscored)}, which --model does not")
    if REAL_SUITES.keys() & options.suite and not real.ASSESSED.is_dir():
        parser.error(f"the real stocks are not in {real.DATA}; try --suite simulated extremes")
    return options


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
    if {"flexible", "jabba"} <= set(found):
        found["pool"] = estimates.of_pool([found["flexible"], found["flexible"], found["jabba"]])
    if {"flexible", "age-structured"} <= set(found):
        found["pool with ages"] = estimates.of_pool([found["flexible"], found["age-structured"]])
    if suite in ("assessed", "surveyed"):
        found["SPiCT"] = estimates.of_spict(
            pd.read_csv(real.DATA / suite / "spict.csv", index_col=0)
        )
    print(tables.report(suite, trials, found))
    if "SPiCT" in found:
        converged = [trial for trial in trials if found["SPiCT"].loc[trial.name, "converged"]]
        if 0 < len(converged) < len(trials):
            print(tables.report(f"{suite}, where SPiCT converged", converged, found))
    sys.stdout.flush()


if __name__ == "__main__":
    chosen = read_options()
    for name in chosen.suite:
        score(name, chosen)
