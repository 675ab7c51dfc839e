"""Priors on depletion or status, in chosen years or on average.

They weigh the path as an observation of the quantity's log would.
"""

from collections.abc import Mapping

import numpy as np

from bayesfish import math as xp
from bayesfish.errors import InputError
from bayesfish.math import Array
from bayesfish.priors import Prior
from bayesfish.priors.families import FLAT, FLAT_IN_LOG, soft_bounds
from bayesfish.priors.sets import STATUS, split_name

_OF_FISHING = "F_over_F_MSY"


def among(priors: Mapping[str, Prior]) -> dict[str, Prior]:
    return {name: prior for name, prior in priors.items() if split_name(name)[0] in STATUS}


def years_of(priors: Mapping[str, Prior]) -> list[int]:
    """The years that the priors on status name."""
    return [int(when) for name in among(priors) if (when := split_name(name)[1] or "").isdecimal()]


def known_by(year: int, priors: Mapping[str, Prior], final_year: int) -> dict[str, Prior]:
    """The priors that an assessment made in ``year`` could have had."""
    when = {name: (split_name(name)[1] or "").replace("final", str(final_year)) for name in priors}
    return {k: priors[k] for k in priors if not when[k].isdecimal() or int(when[k]) <= year}


def data(
    priors: Mapping[str, Prior],
    years: np.ndarray,
    in_catch_years: np.ndarray,
    fishing: np.ndarray,
    notes: list[str],
) -> dict[str, np.ndarray]:
    """For each quantity, a column for each year under each prior, and which row that year is.

    ``years`` runs a year beyond ``fishing``, the catch or effort, which is NaN where unrecorded.
    The mean is a row after all the years.
    """
    found, final = {}, int(np.flatnonzero(in_catch_years)[-1])
    for quantity in STATUS:
        counted = in_catch_years & (fishing > 0 if quantity == _OF_FISHING else True)
        own = {name: prior for name, prior in priors.items() if split_name(name)[0] == quantity}
        placed = [
            (row, numbers)
            for name, prior in own.items()
            for numbers in [_numbers(name, prior, notes)]
            for row in _rows(name, years, final, counted, fishing != 0)
        ]
        if placed:
            rows, columns = zip(*placed, strict=True)
            found[f"{quantity}_row"] = np.array(rows, dtype=np.int64)
            found[f"{quantity}_prior"] = np.array(columns, dtype=float).T
            found[f"{quantity}_share"] = np.append(counted / counted.sum(), 0.0)
    if f"{_OF_FISHING}_row" in found:
        found["status_has_F"] = np.append(fishing != 0, 0.0)
    return found


def _numbers(name: str, prior: Prior, notes: list[str]) -> list[float]:
    """Centre and precision in the log, log bounds, and powers of x and of 1 − x."""
    if prior.family not in ("LogNormal", "Beta", FLAT, FLAT_IN_LOG):
        raise InputError(
            f"prior on {name}: {split_name(name)[0]} takes a median with a CV, a range, a Beta "
            "distribution or bounds. For a known value, give a small CV."
        )
    if prior.lower or prior.upper:
        notes.append(
            f"The bounds on {name} are applied softly: each 3% beyond one counts as one SD."
        )
    lower = max(prior.lower or 0, prior.soft_lower or 1e-300)
    upper = min(prior.upper or np.inf, prior.soft_upper or 1e300)
    if prior.family == "Beta":
        alpha, beta = prior.parameters
        return [0.0, 0.0, np.log(lower), np.log(min(upper, 1.0)), alpha, beta - 1]
    mu, sigma = prior.parameters or (0.0, np.inf)
    return [mu, 1 / sigma, np.log(lower), np.log(upper), float(prior.family == FLAT), 0.0]


def _rows(
    name: str, years: np.ndarray, final: int, counted: np.ndarray, is_fished: np.ndarray
) -> list[int]:
    quantity, when = split_name(name)
    if when in ("all", "mean"):
        return np.flatnonzero(counted).tolist() if when == "all" else [len(years)] * any(counted)
    row = final if when == "final" else int(when or 0) - int(years[0])
    if not 0 <= row < len(years):
        raise InputError(f"prior on {name}: the model runs from {years[0]} to {years[-1]}.")
    if quantity == _OF_FISHING and not is_fished[row : row + 1].any():
        raise InputError(f"prior on {name}: there is no fishing in {years[row]}.")
    return [row]


def log_densities(
    log_depletion: Array, F: Array, wholes: Mapping[str, Array], data: Mapping[str, Array]
) -> dict[str, Array]:
    """By quantity. ``wholes`` has what each is over; ``log_depletion`` runs a year beyond F."""
    found = {}
    for quantity in (quantity for quantity in STATUS if f"{quantity}_row" in data):
        share = data[f"{quantity}_share"]
        if quantity == _OF_FISHING:
            fished = xp.where(data["status_has_F"] > 0, xp.concatenate([F, F[-1:]]), 1.0)
            yearly = xp.log(fished) - xp.log(wholes[quantity])
        else:
            yearly = log_depletion - xp.log(wholes[quantity])
        mean = xp.log((share * xp.exp(yearly)).sum(axis=0))
        x = xp.concatenate([yearly, mean[None]])[data[f"{quantity}_row"]]
        centre, tightness, lower, upper, power, power_of_rest = (
            data[f"{quantity}_prior"][row] for row in range(6)
        )
        density = -0.5 * ((x - centre) * tightness) ** 2 + soft_bounds(x, lower, upper) + power * x
        rest = xp.where(abs(power_of_rest) > 0, xp.positive(1 - xp.exp(x)), 1.0)
        found[quantity] = (density + power_of_rest * xp.log(rest)).sum(axis=0)
    return found
