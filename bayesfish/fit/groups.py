"""The groups of ArviZ's schema that follow from the posterior."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import xarray as xr

from bayesfish.errors import InputError
from bayesfish.fit import labelled
from bayesfish.model.containers import container_name, coords_of, is_users_data
from bayesfish.model.prior_draws import prior_state
from bayesfish.model.problem import Problem, Realisation, Variables, by_draw
from bayesfish.observation import Observed

PRIOR_DRAWS = 1000
ALL_SERIES = "observed"


def derived_groups(
    problem: Problem, state: Realisation, chains: int, seed: int
) -> dict[str, xr.Dataset]:
    rng, rows = np.random.default_rng([seed, 1000]), problem.observations
    coords = coords_of(problem) | problem.coords()

    def of_each(state: Realisation, compute: Callable[[Observed], np.ndarray]) -> Variables:
        """By observed variable of the PyMC model, but ``observed`` has every series."""
        every, draws = problem.observed(state, by_draw(problem.data)), np.zeros(state.draws)
        found: Variables = {one.name: ((one.dim,), compute(one) + draws) for one in every}
        if series := [found[kind.label][1] for kind, _ in problem.by_likelihood(rows)]:
            found[ALL_SERIES] = ("observation",), np.concatenate(series)
        return found

    def replicate(one: Observed) -> np.ndarray:
        return one.prediction.draw(rng)

    groups = {}
    # Wide priors reach extinction and overflow, and flat ones have no draws.
    with np.errstate(all="ignore"), suppress(InputError):
        prior = prior_state(problem, rng, PRIOR_DRAWS)
        groups = {
            "prior": labelled.dataset(problem.variables(prior, rng), coords, 1),
            "prior_predictive": labelled.dataset(of_each(prior, replicate), coords, 1),
        }
    log_priors: Variables = {name: ((), x) for name, x in problem.log_priors(state).items()}
    pointwise = of_each(state, lambda one: one.prediction.log_density(one.values))
    values = labelled.dataset(of_each(state, lambda one: one.values), coords, 1)
    log_likelihood = labelled.dataset(pointwise, coords, chains)
    if len(rows):
        # ArviZ's loo and compare take the group's only data variable, unless told which.
        log_likelihood = log_likelihood.set_coords(pointwise.keys() - {ALL_SERIES})
    groups |= {
        "log_prior": labelled.dataset(log_priors, {}, chains),
        "posterior_predictive": labelled.dataset(of_each(state, replicate), coords, chains),
        "log_likelihood": log_likelihood,
        # It is empty where the catch is known and there is no index.
        "observed_data": values.isel(chain=0, draw=0, drop=True, missing_dims="ignore"),
        "constant_data": _constant_data(problem),
    }
    return {name: group for name, group in groups.items() if group.data_vars}


def _constant_data(problem: Problem) -> xr.Dataset:
    """Without the model's containers, PyMC would take the data to have changed since the fit."""
    rows = problem.observations
    columns = {
        "series": np.array(rows.names)[rows.series],
        "observation_year": rows.year,
        "timing": rows.timing,
        "se": rows.se,
    }
    found = {name: ("observation", x) for name, x in columns.items() if len(rows)}
    for key in filter(is_users_data, problem.data):
        found[container_name(key)] = (f"{container_name(key)}_dim_0", problem.data[key])
    return xr.Dataset(found, {"observation": np.arange(len(rows))} if len(rows) else {})
