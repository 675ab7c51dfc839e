"""The further fits that checks and comparisons make. A folder can keep them for the next run."""

import contextlib
import hashlib
import json
import tempfile
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from bayesfish.core.version import versions
from bayesfish.errors import InputError
from bayesfish.fit import storage
from bayesfish.fit.result import Fit
from bayesfish.model.problem import Problem
from bayesfish.sampling.convergence import Convergence
from bayesfish.sampling.coordinates.warm_start import WarmStart

DRAWS = 500
_keeping: ContextVar[tuple[Path, IO[bytes]] | None] = ContextVar("keeping", default=None)


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()


@contextlib.contextmanager
def kept_in(folder: Path) -> Iterator[None]:
    """Reuse the refits in a folder, add new ones, and in the end remove those not asked for."""
    with tempfile.TemporaryFile("a+b", buffering=0) as names:  # Forks can add to a file.
        token = _keeping.set((folder, names))
        try:
            yield
        finally:
            _keeping.reset(token)
        names.seek(0)
        used = {folder / name for name in names.read().decode().split()}
    for path in set(folder.glob("refit-*.nc")) - used:
        with contextlib.suppress(OSError):
            path.unlink()


def warm_fit(fit: Fit, problem: Problem, most_attempts: int) -> Fit:
    """A refit to nearly the same data. It is shorter, and held to the same criteria."""
    # Where the fit itself was hard, a brief tuning would only waste an attempt.
    is_easy = fit.converged and len(fit.convergence.attempts) == 1
    if not is_easy or not fit.problem.has_dynamics:
        return quiet_fit(problem, seed=fit.seed, most_attempts=most_attempts)
    warm = WarmStart.of(fit.problem, fit.state)
    return quiet_fit(problem, seed=fit.seed, most_attempts=most_attempts, draws=DRAWS, warm=warm)


def quiet_fit(problem: Problem, *, seed: int, **options: Any) -> Fit:
    from bayesfish.fit.run import fit_problem  # It imports PyTensor.

    if (keeping := _keeping.get()) is None or problem.model.has_own_code():
        return fit_problem(problem, seed=seed, progress=False, warn=False, **options)
    inputs = problem.model.to_dict(), problem.stock.to_dict() | {"notes": None}
    held_back = problem.last_year, problem.observations.names
    key = digest(inputs, held_back, seed, options, versions())
    path = keeping[0] / f"refit-{key[:24]}.nc"
    keeping[1].write(f"{path.name}\n".encode())
    with contextlib.suppress(InputError):  # There is none, or it is damaged.
        groups, record = storage.read(path)
        verdict = Convergence(**record["convergence"])
        return Fit.of(problem, groups["posterior"], groups["stats"], verdict, seed, versions())
    fit = fit_problem(problem, seed=seed, progress=False, warn=False, **options)
    groups = {"posterior": fit.posterior, "stats": fit._sample_stats}
    with contextlib.suppress(OSError):  # Only time is lost.
        path.parent.mkdir(parents=True, exist_ok=True)
        storage.write(path, groups, {"convergence": fit.convergence.to_dict()})
    return fit
