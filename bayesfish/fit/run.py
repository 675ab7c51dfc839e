"""From a bound model to a ``Fit``."""

import secrets
import sys
import warnings
from dataclasses import replace
from numbers import Integral

import numpy as np
import xarray as xr

from bayesfish.errors import AssessmentWarning, InputError
from bayesfish.fit import labelled, storage
from bayesfish.fit.causes import likely_causes
from bayesfish.fit.result import Fit
from bayesfish.model.problem import Problem
from bayesfish.sampling import escalation
from bayesfish.sampling.density import Density
from bayesfish.sampling.nuts import CHAINS


def fit_problem(
    problem: Problem,
    *,
    seed: int | None = None,
    draws: int = 1000,
    escalate: bool = True,
    progress: bool | None = None,
    warn: bool = True,
) -> Fit:
    seed = checked_seed(seed)
    if not isinstance(draws, Integral) or draws < 100:
        raise InputError(f"draws must be a whole number, 100 or more; got {draws!r}.")
    if progress is None:
        progress = sys.stderr.isatty() or "ipykernel" in sys.modules
    density = Density(problem)
    posterior = xr.Dataset()

    def reported(points: np.ndarray) -> dict[str, np.ndarray]:
        nonlocal posterior
        with np.errstate(all="ignore"):
            state = problem.state(density.split(points))
            variables = problem.variables(state, np.random.default_rng(seed))
        posterior = labelled.dataset(
            variables | density.added_variables(points), problem.coords(), CHAINS
        )
        return labelled.scalars(posterior, problem.status_year)

    runs = escalation.attempts(
        density, problem.starting_points, reported, seed=seed, draws=draws, progress=progress
    )
    run, verdict = list(runs)[-1] if escalate else next(runs)
    stats = labelled.dataset({k: ((), x.ravel()) for k, x in run.stats.items()}, {}, CHAINS)
    fit = Fit._of(problem, posterior, stats, verdict, seed, storage.versions())
    if not verdict.converged:
        fit.convergence = replace(verdict, advice=likely_causes(fit))
    own_notes = [*problem.notes, *problem.cautions(fit._state)]
    fit.notes = (*problem.stock.notes, *own_notes)
    for note in [*own_notes, *([] if fit.converged else [str(fit.convergence)])] if warn else []:
        warnings.warn(note, AssessmentWarning, stacklevel=3)
    return fit


def checked_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbelow(2**31)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more; got {seed!r}.")
    return int(seed)
