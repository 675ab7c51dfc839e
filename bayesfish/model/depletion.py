"""Priors on depletion in chosen years. They weigh the biomass path as observations would."""

from collections.abc import Mapping

import numpy as np

from bayesfish.errors import InputError
from bayesfish.math import Array
from bayesfish.priors import Prior
from bayesfish.priors.families import FLAT, FLAT_IN_LOG, soft_bounds
from bayesfish.priors.sets import split_name


def data(priors: Mapping[str, Prior], years: np.ndarray, notes: list[str]) -> dict[str, np.ndarray]:
    """One column for each year under each prior; ``years`` includes the year after the last."""
    rows, columns = [], []
    for name, prior in priors.items():
        if prior.family not in ("LogNormal", FLAT, FLAT_IN_LOG):
            raise InputError(
                f"prior on {name}: depletion takes a median with a CV, a range, or bounds. "
                "For a known value, give a small CV."
            )
        if prior.lower or prior.upper:
            notes.append(
                f"The bounds on {name} are applied softly: each 3% beyond one counts as one SD."
            )
        mu, sigma = prior.parameters or (0.0, np.inf)
        lower = max(prior.lower or 0, prior.soft_lower or 1e-300)
        upper = min(prior.upper or np.inf, prior.soft_upper or 1e300)
        tilt = float(prior.family == FLAT)
        for row in _rows(name, years):
            rows.append(row)
            columns.append([mu, 1 / sigma, np.log(lower), np.log(upper), tilt])
    return {
        "depletion_row": np.array(rows, dtype=np.int64),
        "depletion_prior": np.array(columns, dtype=float).reshape(-1, 5).T,
    }


def known_by(year: int, priors: Mapping[str, Prior], final_year: int) -> dict[str, Prior]:
    """The priors that an assessment made in ``year`` could have had."""
    when = {name: (split_name(name)[1] or "").replace("final", str(final_year)) for name in priors}
    return {name: priors[name] for name in priors if when[name] == "all" or int(when[name]) <= year}


def _rows(name: str, years: np.ndarray) -> list[int]:
    _, when = split_name(name)
    if when in ("all", "final"):
        return list(range(len(years) - 1)) if when == "all" else [len(years) - 2]
    row = int(when or 0) - int(years[0])
    if not 0 <= row < len(years):
        raise InputError(f"prior on {name}: the model runs from {years[0]} to {years[-1]}.")
    return [row]


def log_density(log_depletion: Array, data: Mapping[str, Array]) -> Array:
    x, numbers = log_depletion[data["depletion_row"]], data["depletion_prior"]
    bell = -0.5 * ((x - numbers[0]) * numbers[1]) ** 2
    return (bell + soft_bounds(x, numbers[2], numbers[3]) + numbers[4] * x).sum(axis=0)
