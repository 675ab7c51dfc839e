"""Latent paths that are sampled as they are, where a smoother would have too many states.

That suits numbers at age. The data tie down log recruits and log F themselves, whatever the
spawner-recruit curve, and the sampler's metric learns how those move together.
"""

import numpy as np

from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.prior_draws import run_under_record
from bayesfish.model.problem import Data

_MOST_SMOOTHED_STATES = 4
_HIGHEST_STARTING_F = 1.5


def has_many_states(problem: DynamicProblem) -> bool:
    dynamics = problem.model.production
    return len(dynamics.states) > _MOST_SMOOTHED_STATES or dynamics.exploitable is not None


def paths_under_the_catch(
    problem: DynamicProblem, values: Data, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Starting paths, with small shocks, on which these draws of the parameters take the catch."""
    transition, years = problem.transition, len(problem.years)
    p = problem.parameters_by_draw(values)
    draws = len(p["K"])
    shocks = {name: rng.normal(0, 0.3, (years, draws)) for name in transition.shocked}
    state = run_under_record(problem, p, np.zeros(years), shocks)
    state.fishing = np.minimum(state.fishing, _HIGHEST_STARTING_F)
    return problem.latent_behind(state)
