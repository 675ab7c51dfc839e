"""The simulator's parameters, and the file that gives each one's value and origin."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from bayesfish.errors import InputError
from bayesfish.priors import Prior
from bayesfish.priors.named import read_priors
from bayesfish.priors.sets import shipped_folder

DAYS = 365
WHOLE = ("maturity_age", "oldest_age", "spawning_day", "incubation_days")
_OLDEST = 100


class Parameters(NamedTuple):
    """Described in priors/walleye/jensen-1991.toml."""

    eggs_per_gram: float
    maturity_age: float
    oldest_age: float
    maturity_weight: float
    maturity_sd: float
    initial_larvae: float
    larval_food: float
    yoy_food: float
    juvenile_food: float
    adult_food: float
    larval_grazing: float
    yoy_grazing: float
    juvenile_grazing: float
    adult_grazing: float
    asymptotic_weight: float
    growth_coefficient: float
    adult_mortality: float
    size_mortality: float
    larval_size_mortality: float
    size_mortality_exponent: float
    consumption_exponent: float
    respiration_exponent: float
    egg_survival: float
    incubation_days: float
    spawning_day: float
    hatching_weight: float
    juvenile_mortality: float
    yoy_mortality: float
    consumption: float
    respiration: float
    satiation: float
    larval_mortality: float
    larval_days: float


@cache
def _shipped() -> dict[str, Prior]:
    return read_priors(shipped_folder() / "walleye" / "jensen-1991.toml", Parameters._fields)


def default_parameters() -> pd.DataFrame:
    """Each parameter's value, origin (paper, literature, assumed or calibrated) and meaning."""
    rows = {}
    for name, prior in _shipped().items():
        origin, meaning = prior.note.split(": ", 1)
        rows[name] = {"value": prior.parameters[0], "origin": origin.lower(), "meaning": meaning}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")


def with_defaults(source: Any) -> dict[str, Prior]:
    priors = _shipped() | read_priors(source, Parameters._fields)
    for name in WHOLE:
        if not priors[name].is_fixed or priors[name].parameters[0] % 1:
            raise InputError(f"{name} must be a whole number, but is {priors[name]}.")
    return priors


def checked(values: Mapping[str, float]) -> Parameters:
    p = Parameters(**{name: float(value) for name, value in values.items()})
    if not p.maturity_age < p.oldest_age <= _OLDEST:
        raise InputError(
            f"oldest_age ({p.oldest_age:g}) must be above maturity_age ({p.maturity_age:g}) "
            f"and at most {_OLDEST}."
        )
    if p.egg_survival > 1:
        raise InputError(f"egg_survival is a share, at most 1; got {p.egg_survival:g}.")
    if p.spawning_day + p.incubation_days + p.larval_days >= DAYS:
        raise InputError(
            "spawning_day + incubation_days + larval_days must end within the year's 365 days."
        )
    return p
