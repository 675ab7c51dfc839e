"""Parameters that change from year to year.

Beside ``r``, the value in force in the status year, the parameters may hold ``r_by_year``. It has a
row for each of the grid's ``years``: every fished year, and the one after.
"""

from bayesfish.math import Array, Parameters

SUFFIX = "_by_year"
AVERAGE = "average_"
"""Starts the name of a changing parameter's geometric mean over the catch years."""
RELATIVE_K = "relative_K"
"""K over the status year's K, which is the unit of the model's states."""
RELATIVE_Q = "relative_q"
"""By index, catchability over that of the status year."""
RELATIVE_SIGMA_INDEX = "relative_sigma_index"
RELATIVE_CATCH = "relative_catch"
"""The real catch over the reported one."""
RELATIVE_CPUE = "relative_cpue"
"""By index, the reported catch over effort, as a share of the real catch over effort."""
SEASONAL_F = "seasonal_F"
"""By season, F over the year's mean F."""
WITHIN_YEAR = "within_year_score"
"""Standard normal scores of the process error at the joins between a year's seasons."""


def named(parameter: str) -> str:
    return parameter + SUFFIX


def is_yearly(name: str) -> bool:
    return name.endswith(SUFFIX)


def is_score(name: str) -> bool:
    """Scores are standard normal variables, which mean nothing to a reader."""
    return name.removesuffix(SUFFIX).endswith("_score")


def rows(p: Parameters, chosen: slice) -> dict[str, Array]:
    return {name: x[chosen] if is_yearly(name) else x for name, x in p.items()}


def value(p: Parameters, parameter: str, at: Array = slice(None), otherwise: Array = None) -> Array:
    """A parameter in the chosen rows if it changes, or else its one value."""
    if named(parameter) in p:
        return p[named(parameter)][at]
    return p[parameter] if otherwise is None else otherwise
