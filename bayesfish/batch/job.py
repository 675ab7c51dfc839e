"""One fit of one stock. A job carries all it needs and returns bytes, so no disk is shared."""

import time
from dataclasses import dataclass, field
from typing import Any

import cloudpickle

from bayesfish.core.version import __version__
from bayesfish.data import Stock
from bayesfish.fit import Fit, Model, files
from bayesfish.fit.draws import draws_of
from bayesfish.fit.refits import RESULTS_VERSION, digest
from bayesfish.model.binding import bind


@dataclass(frozen=True)
class Job:
    """``model`` is pickled by value, so that a curve defined in a notebook reaches the worker."""

    stock: Stock
    label: str
    model: bytes
    seed: int
    draws: int
    sampler: str
    save_fit: bool
    key: str
    version: str = __version__

    def run(self) -> "Outcome":
        return _fitted(self)

    def failed(self, reason: str) -> "Outcome":
        return Outcome(failure=reason)


@dataclass(frozen=True)
class Outcome:
    """A fit's summary and its files by name, or else why there is no fit."""

    summary: dict[str, Any] | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    failure: str = ""


def make_job(
    stock: Stock, label: str, model: Model, seed: int, draws: int, sampler: str, save_fit: bool
) -> Job:
    own_seed = int(digest(seed, stock.name, model.name), 16) % 2**31
    key = fit_key(stock, model, own_seed, draws, sampler)
    return Job(stock, label, cloudpickle.dumps(model), own_seed, draws, sampler, save_fit, key)


def fit_key(stock: Stock, model: Model, seed: int, draws: int, sampler: str) -> str:
    """A digest of all that decides a fit, so that a finished one can be reused.

    It is empty for a model with the user's own code, in which a change cannot be seen.
    """
    if model.has_own_code():
        return ""
    # Notes cite row numbers, which move when another stock in the same file grows.
    data = stock.to_dict() | {"notes": None}
    return digest(data, model.to_dict(), seed, draws, sampler, RESULTS_VERSION)


def _fitted(job: Job) -> Outcome:
    from bayesfish.fit.run import fit_problem

    started = time.perf_counter()
    problem = bind(cloudpickle.loads(job.model), job.stock)
    fit = fit_problem(
        problem, seed=job.seed, draws=job.draws, sampler=job.sampler, progress=False, warn=False
    )
    about = _standing(fit) | {"key": job.key, "seconds": round(time.perf_counter() - started, 1)}
    draws = {"fit.nc": files.netcdf(fit)} if job.save_fit else {}
    return Outcome(fit.summary_json() | {"batch": about}, draws | files.summaries(fit, batch=about))


def _standing(fit: Fit) -> dict[str, Any]:
    """What the table of all stocks needs beyond a fit's usual summary."""
    biomass, fishing = (draws_of(fit, name, fit.status_year) for name in fit.reference.ratios)
    return {
        "reference": list(fit.reference),
        "status_year": int(fit.status_year),
        "p_overfished": float((biomass < 1).mean()),
        "p_overfishing": float((fishing >= 1).mean()),
        "p_green": float(((biomass >= 1) & (fishing < 1)).mean()),
        "reason": "" if fit.converged else str(fit.convergence).removeprefix("NOT CONVERGED: "),
        "notes": list(fit.notes[len(fit.stock.notes) :]),
    }
