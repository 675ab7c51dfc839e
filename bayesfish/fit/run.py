"""From a bound model to a ``Fit``."""

import copy
import itertools
import secrets
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesfish import errors
from bayesfish._checked import whole
from bayesfish.errors import InputError
from bayesfish.fit import labelled, storage
from bayesfish.fit.causes import despite_convergence, likely_causes
from bayesfish.fit.result import Fit
from bayesfish.model.problem import Problem
from bayesfish.sampling import escalation
from bayesfish.sampling.convergence import Convergence
from bayesfish.sampling.density import Density
from bayesfish.sampling.engine.chains import CHAINS


def fit_problem(
    problem: Problem,
    *,
    seed: int | None = None,
    draws: int = 1000,
    escalate: bool = True,
    progress: bool | None = None,
    warn: bool = True,
    most_attempts: int | None = None,
) -> Fit:
    seed = checked_seed(seed)
    if not problem.free:
        raise InputError("every parameter is fixed, so there is nothing to estimate.")
    borrowed, lender_notes = _borrowed(problem, seed=seed, draws=draws, progress=progress)
    problem = copy.copy(problem)  # Tuning recentres it.
    density = Density(problem)

    def posterior_of(points: np.ndarray) -> xr.Dataset:
        with np.errstate(all="ignore"):
            state = problem.state(density.split(points))
            state.p |= borrowed
            variables = problem.variables(state, np.random.default_rng(seed))
        variables |= density.added_variables(points, state.log_depletion)
        return labelled.dataset(variables, problem.coords(), CHAINS)

    posterior, stats, verdict = converged_draws(
        density,
        problem.starting_points,
        posterior_of,
        status_year=problem.status_year,
        seed=seed,
        draws=draws,
        most_attempts=most_attempts if escalate else 1,
        progress=progress,
    )
    fit = Fit._of(problem, posterior, stats, verdict, seed, storage.versions())
    if not verdict.converged:
        fit.convergence = replace(verdict, advice=likely_causes(fit))
    own_notes = [*problem.notes, *lender_notes, *problem.cautions(fit._state)]
    own_notes += despite_convergence(fit)
    fit.notes = (*problem.stock.notes, *own_notes)
    for note in [*own_notes, *([] if fit.converged else [str(fit.convergence)])] if warn else []:
        errors.warn(note)
    return fit


def converged_draws(
    density: Density,
    starting_points: escalation.StartingPoints,
    posterior_of: Callable[[np.ndarray], xr.Dataset],
    *,
    seed: int,
    draws: int,
    progress: bool | None,
    status_year: int | None = None,
    most_attempts: int | None = None,
) -> tuple[xr.Dataset, xr.Dataset, Convergence]:
    """The posterior, sampler statistics and verdict of the last attempt that was needed."""
    draws = whole("draws", draws, 100)
    if progress is None:
        progress = sys.stderr.isatty() or "ipykernel" in sys.modules
    posterior = xr.Dataset()

    def reported(points: np.ndarray) -> dict[str, np.ndarray]:
        nonlocal posterior
        posterior = posterior_of(points)
        return labelled.scalars(posterior, status_year)

    runs = escalation.attempts(
        density, starting_points, reported, seed=seed, draws=draws, progress=progress
    )
    *_, (run, verdict) = itertools.islice(runs, most_attempts)
    stats = labelled.dataset({k: ((), x.ravel()) for k, x in run.stats.items()}, {}, CHAINS)
    return posterior, stats, verdict


def _borrowed(problem: Problem, **options: Any) -> tuple[dict[str, np.ndarray], list[str]]:
    """Draws of parameters that another curve's fit supplies, and any doubt about that fit."""
    lender = copy.copy(problem.model)
    curve = lender.production._borrows_from()
    if curve is None or not problem.is_whole:
        return {}, []
    lender.production = curve
    fit = fit_problem(lender._bind(problem.stock), warn=False, **options)
    names = list(problem.model.production.parameters)
    doubt = f"{', '.join(names)} comes from a {curve.name} fit that is {fit.convergence}"
    return {name: fit._state.p[name] for name in names}, [] if fit.converged else [doubt]


def checked_seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else whole("the seed", seed, 0)
