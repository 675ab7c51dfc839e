"""One fit of one stock. A job carries all it needs and returns bytes, so no disk is shared."""

import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

from bayesfish.core.tables import csv_text
from bayesfish.core.version import __version__
from bayesfish.data import Stock
from bayesfish.fit import Fit, Model
from bayesfish.fit.draws import draws_of
from bayesfish.fit.refits import digest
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
    """A fit's summary and its other files by name, or else why there is no fit."""

    summary: dict[str, Any] | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    failure: str = ""


def make_job(
    stock: Stock, label: str, model: Model, seed: int, draws: int, sampler: str, save_fit: bool
) -> Job:
    own_seed = int(digest(seed, stock.name, model.name), 16) % 2**31
    return job_with_seed(stock, label, model, own_seed, draws, sampler, save_fit)


def job_with_seed(
    stock: Stock, label: str, model: Model, seed: int, draws: int, sampler: str, save_fit: bool
) -> Job:
    # Notes cite row numbers, which move when another stock in the same file grows.
    data = stock.to_dict() | {"notes": None}
    # A change in the user's own code cannot be seen, so such a fit has no key and is never reused.
    key = digest(data, model.to_dict(), seed, draws, sampler, __version__) * (
        not model.has_own_code()
    )
    return Job(stock, label, cloudpickle.dumps(model), seed, draws, sampler, save_fit, key)


def _fitted(job: Job) -> Outcome:
    from bayesfish.fit.run import fit_problem

    started = time.perf_counter()
    problem = bind(cloudpickle.loads(job.model), job.stock)
    fit = fit_problem(
        problem, seed=job.seed, draws=job.draws, sampler=job.sampler, progress=False, warn=False
    )
    files = {
        "summary.csv": csv_text(fit.summary().assign(converged=fit.converged), index=True).encode()
    }
    if job.save_fit:
        with tempfile.TemporaryDirectory() as folder:
            fit.save(path := Path(folder) / "fit.nc")
            files["fit.nc"] = path.read_bytes()
    about = _standing(fit) | {"key": job.key, "seconds": round(time.perf_counter() - started, 1)}
    return Outcome(fit.summary_json() | {"batch": about}, files)


def _standing(fit: Fit) -> dict[str, Any]:
    """What the table of all stocks needs beyond a fit's usual summary."""
    biomass, fishing = (draws_of(fit, name, fit.status_year) for name in fit.reference[-2:])
    return {
        "reference": list(fit.reference),
        "status_year": int(fit.status_year),
        "p_overfished": float((biomass < 1).mean()),
        "p_overfishing": float((fishing >= 1).mean()),
        "p_green": float(((biomass >= 1) & (fishing < 1)).mean()),
        "reason": "" if fit.converged else str(fit.convergence).removeprefix("NOT CONVERGED: "),
        "notes": list(fit.notes[len(fit.stock.notes) :]),
    }
