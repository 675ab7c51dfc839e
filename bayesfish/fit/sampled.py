"""The posterior as PyMC and ArviZ need it: with the model's random variables, and with no gaps."""

import numpy as np
import xarray as xr

from bayesfish.fit import labelled
from bayesfish.model.containers import coords_of
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Problem, Realisation, Variables

_REPEATED = "last_year_repeats_the_one_before"


def random_variables(problem: Problem, values: dict[str, np.ndarray], chains: int) -> xr.Dataset:
    """Draws of those of the model's random variables that are not reported as they are."""
    dims = {name: ("year", "state")[: len(shape)] for name, shape in problem.latent.items()}
    dims |= {"log_F": ("catch_year",)} | problem.scores
    for parameter, variable, series in problem.parameters.free:
        is_by_index = series is not None and f"{parameter}_order" not in problem.data
        dims[variable.name] = ("index",) if is_by_index else ()
    variables: Variables = {}
    for name in (name for name in values if name in dims):
        is_labelled = len(dims[name]) == values[name].ndim - 1 and not name.endswith("_error")
        variables[name] = (dims[name] if is_labelled else (f"{name}_dim_0",)), values[name]
    return labelled.dataset(variables, coords_of(problem), chains)


def recovered(problem: Problem, state: Realisation) -> dict[str, np.ndarray]:
    """The random variables behind reported values, for a fit that did not keep them."""
    averages = problem.with_averages(state.p)
    values = {
        variable.name: variable.value(averages[name] if series is None else averages[name][series])
        for name, variable, series in problem.parameters.free
    }
    if not isinstance(problem, DynamicProblem):
        return values
    return values | problem.latent_behind(state)


def for_arviz(posterior: xr.Dataset, sampled: xr.Dataset) -> xr.Dataset:
    """ArviZ's diagnostics are NaN for a constant or a gap, and warn of it.

    So constants become coordinates. Fishing has no value in the year after the last catch, and
    there the last one is repeated, as an attribute says.
    """
    whole = posterior.assign({k: x for k, x in sampled.items() if k not in posterior})
    for name, x in posterior.items():
        if "year" in x.dims and x.isel(year=-1).isnull().all():
            last_again = np.minimum(np.arange(x.sizes["year"]), x.sizes["year"] - 2)
            whole[name] = x.copy(data=x.isel(year=last_again).values).assign_attrs({_REPEATED: 1})
    is_constant = {k: bool((x == x.isel(chain=0, draw=0)).all()) for k, x in whole.items()}
    return whole.set_coords([name for name in whole if is_constant[name]])


def as_reported(stored: xr.Dataset, names: list[str]) -> tuple[xr.Dataset, xr.Dataset]:
    """The inverse of ``for_arviz``, given the ``names`` of the posterior's own variables."""
    whole = stored.reset_coords()
    posterior = whole[names]
    for name, x in whole.items():
        if x.attrs.get(_REPEATED):
            posterior[name] = x.where(x["year"] < x["year"][-1]).drop_attrs()
    return posterior, whole.drop_vars(names)
