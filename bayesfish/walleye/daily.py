"""The daily loop of Jensen 1991, compiled by numba on first use. Weights are in grams."""

import math

import numba
import numpy as np

from bayesfish.age_structured.equations import weight_at_age
from bayesfish.walleye.parameters import DAYS, Parameters
from bayesfish.walleye.state import (
    BIOMASS,
    EGGS,
    IMMATURE,
    MATURE,
    OUTPUTS,
    RECRUITS,
    SPAWNERS,
    START_BIOMASS,
    WEIGHT,
    YIELD,
    Processes,
)

_compiled = numba.njit(error_model="numpy")


@_compiled
def _feeding_level(food: float, grazing: float, fish: float, satiation: float) -> float:
    """Ivlev's ration (eq. 6) on the prey that Larkin's equation leaves (eq. 2)."""
    return -math.expm1(-satiation * max(food - grazing * fish, 0.0))


@_compiled
def _mature(state: np.ndarray, age: int, share: float) -> float:
    """Raise the mature share of an age to ``share``, and count the newcomers."""
    new = max(share * state[IMMATURE, age] - (1 - share) * state[MATURE, age], 0.0)
    state[IMMATURE, age] -= new
    state[MATURE, age] += new
    return new


@_compiled
def _spawn(state: np.ndarray, p: Parameters, on: Processes, totals: np.ndarray) -> None:
    for age in range(1, state.shape[1]):
        if on.size_maturity:  # Eq. 9: weights within an age follow a logistic distribution.
            scale = p.maturity_sd * math.sqrt(3.0) / math.pi
            share = 1 / (1 + math.exp((p.maturity_weight - state[WEIGHT, age]) / scale))
            totals[RECRUITS] += _mature(state, age, share)
        totals[SPAWNERS] += state[MATURE, age]
        totals[EGGS] += p.eggs_per_gram * state[MATURE, age] * state[WEIGHT, age] / 2  # Eq. 1


@_compiled
def _live_a_day(
    state: np.ndarray,
    p: Parameters,
    on: Processes,
    fixed_growth: np.ndarray,
    F: float,
    day: int,
    totals: np.ndarray,
) -> None:
    """Feeding, then growth, then mortality."""
    juveniles = adults = 0.0
    for age in range(1, state.shape[1]):
        juveniles += state[IMMATURE, age]
        adults += state[MATURE, age]
    juvenile_feeding = _feeding_level(p.juvenile_food, p.juvenile_grazing, juveniles, p.satiation)
    adult_feeding = _feeding_level(p.adult_food, p.adult_grazing, adults, p.satiation)

    for age in range(state.shape[1]):
        immature, mature, weight = state[IMMATURE, age], state[MATURE, age], state[WEIGHT, age]
        if immature + mature == 0:
            continue
        if age == 0:
            # The day of metamorphosis is split, so that results are smooth in larval_days.
            larval = min(max(p.spawning_day + p.incubation_days + p.larval_days - day, 0.0), 1.0)
            as_larva = _feeding_level(p.larval_food, p.larval_grazing, immature, p.satiation)
            as_yoy = _feeding_level(p.yoy_food, p.yoy_grazing, immature, p.satiation)
            feeding = larval * as_larva + (1 - larval) * as_yoy
            M_immature = larval * p.larval_mortality + (1 - larval) * p.yoy_mortality
            M_of_a_gram = larval * p.larval_size_mortality + (1 - larval) * p.size_mortality
        else:
            feeding = (immature * juvenile_feeding + mature * adult_feeding) / (immature + mature)
            M_immature, M_of_a_gram = p.juvenile_mortality, p.size_mortality

        log_weight = math.log(weight)
        if on.food_limited:  # Eq. 7. Hungry fish shrink but, as in the paper, never starve.
            gain = p.consumption * feeding * math.exp(p.consumption_exponent * log_weight)
            loss = p.respiration * math.exp(p.respiration_exponent * log_weight)
            grown = max(weight + gain - loss, p.hatching_weight)
        else:
            grown = fixed_growth[age, day]
        M_mature = p.adult_mortality
        if on.size_mortality:
            M_immature = M_mature = M_of_a_gram * math.exp(-p.size_mortality_exponent * log_weight)

        state[WEIGHT, age] = grown
        if immature > 0:
            state[IMMATURE, age] = immature * math.exp(-M_immature / DAYS)  # Eq. 8
        if mature > 0:
            Z = M_mature + F
            died = -mature * math.expm1(-Z / DAYS)
            state[MATURE, age] = mature - died
            totals[BIOMASS] += died / Z * (weight + grown) / 2


def run(
    state: np.ndarray, p: Parameters, on: Processes, F: np.ndarray, stocked: float
) -> np.ndarray:
    """Move ``state`` on by a year for each F. ``stocked`` larvae join those of the first year.

    Returns a row of OUTPUTS for each year. The four periods of a year are winter, incubation,
    the time with larvae, and the time with young of year.
    """
    ends_of_days = np.arange(state.shape[1])[:, None] + np.arange(1, DAYS + 1) / DAYS
    return _run(
        state,
        p,
        on,
        weight_at_age(ends_of_days, p.asymptotic_weight, p.growth_coefficient, 0.0),
        F,
        stocked,
    )


@_compiled
def _run(
    state: np.ndarray,
    p: Parameters,
    on: Processes,
    fixed_growth: np.ndarray,
    F: np.ndarray,
    stocked: float,
) -> np.ndarray:
    years = np.zeros((len(F), len(OUTPUTS)))
    for year in range(len(F)):
        totals = years[year]
        if not on.size_maturity:
            totals[RECRUITS] = _mature(state, int(p.maturity_age), 1.0)
        for age in range(state.shape[1]):
            totals[START_BIOMASS] += state[MATURE, age] * state[WEIGHT, age]
        for day in range(DAYS):
            if day == p.spawning_day:
                _spawn(state, p, on, totals)
            if day == p.spawning_day + p.incubation_days:
                state[IMMATURE, 0] = p.egg_survival * totals[EGGS] + (stocked if year == 0 else 0)
                state[WEIGHT, 0] = p.hatching_weight
            _live_a_day(state, p, on, fixed_growth, F[year], day, totals)
        totals[YIELD] = F[year] * totals[BIOMASS]
        for row in range(3):
            for age in range(state.shape[1] - 1, 0, -1):
                state[row, age] = state[row, age - 1]
        state[IMMATURE, 0] = 0.0
    return years
