"""Short runs, for the hundreds of reassessments of a closed loop. They are never shown as fits."""

import contextlib

import numpy as np
import xarray as xr

from bayesfish.errors import InputError
from bayesfish.fit import labelled
from bayesfish.fit.result import Fit
from bayesfish.fit.run import Labeller
from bayesfish.model.problem import Problem
from bayesfish.sampling.convergence import Convergence, divergent_share, judge
from bayesfish.sampling.coordinates.warm_start import WarmStart
from bayesfish.sampling.density import Density
from bayesfish.sampling.engine.chains import Attempt, Chains, OverBudgetError
from bayesfish.sampling.starts import chain_starts

DRAWS = 80
MAX_RHAT, MIN_ESS, MAX_DIVERGENT = 1.1, 50, 0.02
"""Of MSY and status. The error that this leaves in the advice is measured in the benchmarks."""
_ATTEMPTS = (
    Attempt(40, 1, 0.8, maxdepth=6, most_pieces=64),
    Attempt(20, 2, 0.87, maxdepth=7, most_pieces=256),
    Attempt(20, 6, 0.9, maxdepth=7, most_pieces=256),
)
_COLD_TUNE = 150
_MOST_PASSES = 90_000


def short_fit(problem: Problem, seed: int, warm: WarmStart | None) -> Fit:
    """A few hundred draws that meet the looser criteria above, or else an ``InputError``."""
    density = Density(problem, warm)
    starts = chain_starts(density, np.random.default_rng([seed, 1]))
    if problem.model.has_own_code():
        density.verify(starts.T)
    chains = Chains(density, starts, np.random.default_rng(seed), lambda iterations: None)
    chains.budget = _MOST_PASSES * density.cost
    posterior_of = Labeller(problem, density.model, {}, seed)
    with contextlib.suppress(OverBudgetError):
        for number, attempt in enumerate(_ATTEMPTS):
            if number:
                chains.retune(attempt)
            elif warm:
                chains.tune_briefly(attempt)
            else:
                chains.tune(attempt._replace(tune=_COLD_TUNE))
            run = chains.sample(DRAWS, attempt.thin)
            with np.errstate(all="ignore"):
                posterior = posterior_of(density.values(run.points.reshape(density.size, -1)))
            judged = posterior[[problem.reference.catch, *problem.reference[-2:]]]
            record = attempt._asdict() | {"divergences": run.divergences}
            scalars = labelled.scalars(judged, problem.status_year)
            verdict = judge(scalars, run.stats["diverging"], record, [])
            if _is_enough(verdict):
                return Fit.of(problem, posterior, xr.Dataset(), verdict, seed, {})
    raise InputError("the chains did not converge.")


def _is_enough(verdict: Convergence) -> bool:
    has_mixed = verdict.max_rhat < MAX_RHAT and verdict.min_ess_bulk >= MIN_ESS
    return has_mixed and divergent_share(verdict) <= MAX_DIVERGENT
