"""Between plain arrays, which have their draws last, and ArviZ's labelled ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.core import by_year
from bayesfish.model.problem import Variables


def dataset(variables: Variables, coords: Mapping[str, Any], chains: int) -> xr.Dataset:
    arrays = {
        name: (
            ("chain", "draw", *dims),
            np.moveaxis(x, -1, 0).reshape(chains, x.shape[-1] // chains, *x.shape[:-1]),
        )
        for name, (dims, x) in variables.items()
    }
    result = xr.Dataset(arrays)
    plain = {dim: np.arange(size) for dim, size in result.sizes.items()}
    return result.assign_coords({dim: coords.get(str(dim), plain[dim]) for dim in plain})


def draws_last(draws: xr.Dataset) -> dict[str, np.ndarray]:
    """Chains are laid end to end."""
    return {str(name): _by_draw(draws.variables[name]) for name in draws}


def _by_draw(variable: xr.Variable) -> np.ndarray:
    x = variable.transpose("chain", "draw", ...).values
    return np.moveaxis(x.reshape(x.shape[0] * x.shape[1], *x.shape[2:]), 0, -1)


def scalars(draws: xr.Dataset, year: int | None) -> dict[str, np.ndarray]:
    """The draws behind each row of a summary, with yearly quantities in the given year."""
    unread = [x for x in map(str, draws) if by_year.is_yearly(x) or by_year.is_score(x)]
    draws = draws.drop_vars(unread)
    if year is not None:
        draws = draws.sel(year=year)
    found = {}
    for name, values in draws_last(draws).items():
        dims = [dim for dim in draws.variables[name].dims if dim not in ("chain", "draw")]
        for position in np.ndindex(values.shape[:-1]):
            labels = [str(draws.get_index(dim)[i]) for dim, i in zip(dims, position, strict=True)]
            found[f"{name}[{', '.join(labels)}]" if labels else name] = values[position]
    return found
