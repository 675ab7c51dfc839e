"""Fitting an assessment's cases side by side, and only those that have changed."""

import sys
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from bayesfish import errors
from bayesfish.advice.outlook import Request
from bayesfish.assessment.plan import BASE, Case
from bayesfish.batch import store
from bayesfish.batch.job import Job, job_with_seed
from bayesfish.cli.data import stock_from_arguments
from bayesfish.cli.model import model_from_arguments
from bayesfish.core.checked import whole
from bayesfish.core.folders import exchange
from bayesfish.errors import AssessmentWarning, InputError
from bayesfish.fit import Fit, load
from bayesfish.fit.run import checked_sampler
from bayesfish.model.binding import bind
from bayesfish.workers.executor import executor

FILES = ("fit.nc", "summary.json", "summary.csv")


def folder_of(out: Path, name: str) -> Path:
    return out / "scenarios" / store.plain_name(name)


def earlier_seed(out: Path) -> int | None:
    return store.read_json(folder_of(out, BASE) / "summary.json").get("seed")


def jobs_of(cases: Mapping[str, Case], seed: int, request: Request) -> dict[str, Job | str]:
    """Each case's job, or why it cannot be fitted. A fault in the base case is an error."""
    jobs: dict[str, Job | str] = {}
    for name, case in cases.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", AssessmentWarning)  # Each fit keeps its own.
                jobs[name] = _job(name, case, seed, request)
        except InputError as error:
            if name == BASE:
                raise
            jobs[name] = str(error)
    return jobs


def _job(name: str, case: Case, seed: int, request: Request) -> Job:
    args = case.arguments()
    args.priors = case.loaded_priors()
    stock, model = stock_from_arguments(args), model_from_arguments(args, args.model)
    problem = bind(model, stock)
    if name == BASE:
        request.check_against(problem)
    seed = whole("the seed", seed if args.seed is None else args.seed, 0)
    options = whole("draws", args.draws, 100), checked_sampler(args.sampler)
    return job_with_seed(stock, name, model, seed, *options, save_fit=True)


def fitted(
    jobs: Mapping[str, Job | str], out: Path, workers: int, progress: bool
) -> dict[str, Fit | str]:
    """Each case's fit, or why there is none."""
    found: dict[str, Fit | str] = {}

    def record(name: str, result: Fit | str, how: str) -> None:
        found[name] = result
        if isinstance(result, str):
            errors.warn(f"The scenario {name!r} failed: {result}")
            _remove(folder_of(out, name))
        elif progress:
            print(f"{name}: {how}{'' if result.converged else ', NOT CONVERGED'}", file=sys.stderr)

    for name, job in jobs.items():
        if isinstance(job, str):
            record(name, job, "")
        elif store.finished_in(folder := folder_of(out, name), job):
            with suppress(InputError):  # A damaged file is fitted again.
                record(name, load(folder / "fit.nc"), "unchanged")
    pending = (job for name, job in jobs.items() if name not in found and isinstance(job, Job))
    with executor(workers) as execute:
        for job, outcome in execute(pending):
            if outcome.summary is not None:
                store.keep_in(folder := folder_of(out, job.label), job.label, outcome)
            record(job.label, outcome.failure or load(folder / "fit.nc"), "fitted")
    for stale in set((out / "scenarios").glob("*")) - {folder_of(out, name) for name in jobs}:
        _remove(stale)
    return {name: found[name] for name in jobs}


def _remove(folder: Path) -> None:
    """The results of an earlier run, which would pass for this one's. Other files stay."""
    if "batch" in store.read_json(folder / "summary.json"):
        with suppress(OSError):
            exchange(folder, FILES)
            folder.rmdir()
