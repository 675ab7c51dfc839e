"""Reading a fit's draws."""

from typing import Any

import numpy as np

from bayesfish.core.by_year import is_score
from bayesfish.fit.labelled import draws_last


def draws_of(fit: Any, name: str, year: int | None = None) -> np.ndarray:
    """One posterior variable, with the draws of all chains on the last axis."""
    variable = fit.posterior[[name]]
    return draws_last(variable if year is None else variable.sel(year=year))[name]


def yearly_names(fit: Any) -> list[str]:
    names = [str(name) for name, x in fit.posterior.items() if x.dims[2:] == ("year",)]
    return [name for name in names if not is_score(name)]
