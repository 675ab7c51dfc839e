"""The further fits that checks and comparisons make. A folder can keep them for the next run."""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from bayesfish.core.files import write_file
from bayesfish.core.version import versions
from bayesfish.errors import InputError
from bayesfish.fit import storage
from bayesfish.fit.result import Fit
from bayesfish.model.problem import Problem
from bayesfish.sampling.convergence import LAPLACE, Convergence
from bayesfish.sampling.coordinates.warm_start import WarmStart

DRAWS = 500
RESULTS_VERSION = "0.1.0"
"""Results that were stored under another are worked out again. Set it to the package's version
whenever a release changes what the same data, model and seed give."""
_keeping: ContextVar[tuple[Path, set[Path]] | None] = ContextVar("keeping", default=None)


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()


@contextlib.contextmanager
def kept_in(folder: Path) -> Iterator[None]:
    """Reuse the refits in a folder, add new ones, and in the end remove those not asked for."""
    used: set[Path] = set()
    token = _keeping.set((folder, used))
    try:
        yield
    finally:
        _keeping.reset(token)
    for path in set(folder.glob("refit-*.nc")) - used:
        with contextlib.suppress(OSError):
            path.unlink()


def threads_for(fit: Fit) -> int | None:
    """For ``in_parallel``. A user's own code may not be safe on several at once."""
    try:
        return 1 if fit.model.has_own_code() else None
    except InputError:  # The fit was loaded without that code.
        return 1


def warm_fit(fit: Fit, problem: Problem, most_attempts: int) -> Fit:
    """A refit to nearly the same data. It is shorter, and held to the same criteria."""
    # Where the fit itself was hard, a brief tuning would only waste an attempt.
    is_easy = fit.converged and len(fit.convergence.attempts) == 1
    if not is_easy or not fit.problem.has_dynamics:
        return refit(fit, problem, seed=fit.seed, most_attempts=most_attempts)
    warm = WarmStart.of(fit.problem, fit.state)
    return refit(fit, problem, seed=fit.seed, most_attempts=most_attempts, draws=DRAWS, warm=warm)


def refit(fit: Fit, problem: Problem, *, seed: int, **options: Any) -> Fit:
    """By Laplace's method if ``fit`` was. Else by bayesfish's sampler, if that can be built."""
    from bayesfish.sampling.engine.cache import NoKernelError

    options |= {"sampler": LAPLACE} if fit.is_approximate else {}
    try:
        return _kept_or_fitted(problem, seed, options)
    except NoKernelError:
        return _kept_or_fitted(problem, seed, options | {"sampler": fit.convergence.sampler})


def _kept_or_fitted(problem: Problem, seed: int, options: dict[str, Any]) -> Fit:
    from bayesfish.fit.run import fit_problem  # It imports PyTensor.

    if (keeping := _keeping.get()) is None or problem.model.has_own_code():
        return fit_problem(problem, seed=seed, progress=False, warn=False, **options)
    inputs = problem.model.to_dict(), problem.stock.to_dict() | {"notes": None}
    left_in = problem.last_year, problem.observations.names
    key = digest(inputs, left_in, seed, options, versions())
    folder, used = keeping
    used.add(path := folder / f"refit-{key[:24]}.nc")
    with contextlib.suppress(InputError):  # There is none, or it is damaged.
        groups, record = storage.read(path)
        verdict = Convergence.from_dict(record["convergence"])
        return Fit.of(problem, groups["posterior"], groups["stats"], verdict, seed, versions())
    fit = fit_problem(problem, seed=seed, progress=False, warn=False, **options)
    groups = {"posterior": fit.posterior, "stats": fit._sample_stats}
    with contextlib.suppress(OSError):  # Only time is lost.
        write_file(path, storage.encoded(groups, {"convergence": fit.convergence.to_dict()}))
    return fit
