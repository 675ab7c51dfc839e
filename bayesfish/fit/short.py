"""Short runs, for the hundreds of reassessments of a closed loop. They are never shown as fits."""

import contextlib

import numpy as np
import xarray as xr

from bayesfish.errors import InputError
from bayesfish.fit import labelled
from bayesfish.fit.result import Fit
from bayesfish.fit.run import Labeller
from bayesfish.model.problem import Problem
from bayesfish.sampling.coordinates.warm_start import WarmStart
from bayesfish.sampling.density import Density
from bayesfish.sampling.escalation import NoFurtherAttemptError, escalate
from bayesfish.sampling.schedules import ShortRun
from bayesfish.sampling.starts import chain_starts


def short_fit(problem: Problem, seed: int, warm: WarmStart | None) -> Fit:
    """Draws whose MSY and status meet the criteria of a ``ShortRun``, or else an ``InputError``."""
    density = Density(problem, warm, is_one_of_many=True)
    starts = chain_starts(density, np.random.default_rng([seed, 1]))
    if problem.model.has_own_code():
        density.verify(starts.T)
    posterior_of, posterior = Labeller(problem, density.model, {}, seed), xr.Dataset()

    def MSY_and_status(points: np.ndarray) -> dict[str, np.ndarray]:
        nonlocal posterior
        with np.errstate(all="ignore"):
            posterior = posterior_of(density.values(points))
        judged = posterior[[problem.reference.catch, *problem.reference.ratios]]
        return labelled.scalars(judged, problem.status_year)

    schedule = ShortRun(density, starts, seed=seed, is_warm=bool(warm))
    with contextlib.suppress(NoFurtherAttemptError):
        _, verdict = escalate(schedule, MSY_and_status)
        if schedule.is_enough(verdict):
            return Fit.of(problem, posterior, xr.Dataset(), verdict, seed, {})
    raise InputError("the chains did not converge.")
