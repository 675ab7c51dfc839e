"""Reading a fit's draws."""

from typing import Any

import numpy as np

from bayesfish.core.by_year import RELATIVE_CATCH, RELATIVE_Q, RELATIVE_SIGMA_INDEX, is_score, named
from bayesfish.fit.labelled import draws_last


def draws_of(fit: Any, name: str, year: int | None = None) -> np.ndarray:
    """One posterior variable, with the draws of all chains on the last axis."""
    variable = fit.posterior[[name]]
    return draws_last(variable if year is None else variable.sel(year=year))[name]


def changing(fit: Any) -> dict[str, np.ndarray]:
    """By year and draw, the reference points and the factors that the model's effects move."""
    found, names = {}, (*fit.reference.points, "K", RELATIVE_CATCH)
    for name in (name for name in map(named, names) if name in fit.posterior):
        found[name] = draws_of(fit, name)
    for name in (
        name for name in (RELATIVE_Q, RELATIVE_SIGMA_INDEX) if named(name) in fit.posterior
    ):
        by_index = draws_of(fit, named(name)).swapaxes(0, 1)
        pairs = zip(fit.posterior["index"].values, by_index, strict=True)
        found |= {f"{name}[{index}]": x for index, x in pairs if (x != 1).any()}
    return found


def yearly_names(fit: Any) -> list[str]:
    names = [str(name) for name, x in fit.posterior.items() if x.dims[2:] == ("year",)]
    return [name for name in names if not is_score(name)]
