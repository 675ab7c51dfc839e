"""The groups of ArviZ's schema that follow from the posterior."""

import numpy as np
import xarray as xr

from bayesfish.fit import labelled
from bayesfish.model.prior_draws import prior_state
from bayesfish.model.problem import Problem, State

PRIOR_DRAWS = 1000


def derived_groups(problem: Problem, state: State, chains: int, seed: int) -> dict[str, xr.Dataset]:
    rng = np.random.default_rng([seed, 1000])
    observations, coords = problem.observations, problem.coords()

    def by_observation(values: np.ndarray, chains: int) -> xr.Dataset:
        return labelled.dataset({"observed": (("observation",), values)}, coords, chains)

    with np.errstate(all="ignore"):  # Wide priors reach extinction and overflow.
        prior = prior_state(problem, rng, PRIOR_DRAWS)
        groups = {"prior": labelled.dataset(problem.variables(prior, rng), coords, 1)}
        if len(observations):
            replicates = problem.replicate(prior, observations, rng)
            groups["prior_predictive"] = by_observation(replicates, 1)
    if densities := problem.log_priors(state):
        groups["log_prior"] = labelled.dataset(
            {k: ((), x) for k, x in densities.items()}, {}, chains
        )
    if not len(observations):
        return groups
    columns = {
        "series": np.array(observations.names)[observations.series],
        "observation_year": observations.year,
        "timing": observations.timing,
        "se": observations.se,
    }
    rows = {"observation": coords["observation"]}
    return groups | {
        "posterior_predictive": by_observation(problem.replicate(state, observations, rng), chains),
        "log_likelihood": by_observation(problem.log_likelihood(state, observations), chains),
        "observed_data": xr.Dataset({"observed": ("observation", observations.value)}, rows),
        "constant_data": xr.Dataset({k: ("observation", x) for k, x in columns.items()}, rows),
    }
