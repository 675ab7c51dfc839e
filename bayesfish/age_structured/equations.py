"""The equations of a stock with ages, for the fitted model and the simulator alike.

They take arrays or PyTensor variables. Ages are the first axis, from age 1 to a plus group.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array, Parameters

HIGHEST_F = 5.0
"""Per year. The simulator takes no catch with more, and F_MSY is not sought beyond it."""
_LOWEST_F, _NUDGE = 1e-4, 1e-3
_MIDDLE_LOG_F = np.log(_LOWEST_F * HIGHEST_F) / 2
_MOVES = np.log(HIGHEST_F / _LOWEST_F) / 2 ** np.arange(2.0, 22.0)
"""Of a search for log F by halving."""
_MOST_ITERATIONS = 100


def share_of_length(age: Array, K: Array, t0: Array) -> Array:
    """Von Bertalanffy's curve, over the asymptotic length."""
    return -xp.expm1(-K * (age - t0))


def weight_at_age(age: Array, W_inf: Array, K: Array, t0: Array) -> Array:
    """Isometric growth."""
    return W_inf * share_of_length(age, K, t0) ** 3


def ogive(ages: Array, age_of_half: Array, width: float) -> Array:
    """A logistic curve that reaches 95% at (1 + width) times the age of 50%."""
    log_odds = np.log(19) * (ages / age_of_half - 1) / width
    return 1 / (1 + xp.exp(xp.minimum(-log_odds, 300.0)))


def selectivity(ages: Array, age_at_selection: Array, width: float, dome: float) -> Array:
    """F at age, over the highest. The share ``dome`` is lost from the age of 95% to the last."""
    selected = ogive(ages, age_at_selection, width)
    if not dome:
        return selected / selected[-1]
    past_peak = xp.maximum(ages - age_at_selection * (1 + width), 0.0)
    selected = selected * (1 - dome * past_peak / xp.maximum(past_peak[-1], 1e-9))
    return selected / selected.max(axis=0)


class Schedules(NamedTuple):
    """What happens to a fish of each age. M is the same at all of them."""

    M: Array
    selectivity: Array
    weight: Array
    maturity: Array

    def total_mortality(self, F: Array) -> Array:
        return self.M + F * self.selectivity

    def survival(self, F: Array, years: float = 1.0) -> Array:
        return xp.exp(-years * self.total_mortality(F))

    def a_year_older(self, numbers: Array, F: Array) -> Array:
        """The survivors, from age 2. The plus group keeps its own."""
        survivors = numbers * self.survival(F)
        return xp.concatenate([survivors[:-2], survivors[-2:-1] + survivors[-1:]])

    def mean_selected(self, numbers: Array, F: Array) -> Array:
        """Exploitable numbers, as a mean over the year. Times F it is Baranov's catch at age."""
        return numbers * self.selectivity * (1 - self.survival(F)) / self.total_mortality(F)

    def catch(self, numbers: Array, F: Array) -> Array:
        return F * self.biomass(self.mean_selected(numbers, F))

    def biomass(self, numbers: Array) -> Array:
        return (numbers * self.weight).sum(axis=0)

    def spawning_biomass(self, numbers: Array) -> Array:
        return (numbers * (self.weight * self.maturity)).sum(axis=0)

    def numbers_per_recruit(self, F: Array) -> Array:
        survival = self.survival(F)
        reaching = survival[:-1].cumprod(axis=0)
        plus_group = reaching[-1:] / (1 - survival[-1:])
        return xp.concatenate([xp.zeros_like(plus_group) + 1, reaching[:-1], plus_group])

    def spawning_per_recruit(self, F: Array) -> Array:
        return self.spawning_biomass(self.numbers_per_recruit(F))

    def yield_per_recruit(self, F: Array) -> Array:
        return self.catch(self.numbers_per_recruit(F), F)

    def F_for(self, catch: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """By Newton's method. Catch is concave in F, so from 0 the steps never overshoot."""
        F, M = np.zeros(catch.shape), self.M
        for _ in range(_MOST_ITERATIONS):
            Z = self.total_mortality(F)
            slope_at_age = M * -np.expm1(-Z) / Z**2 + (1 - M / Z) * np.exp(-Z)
            slope = self.biomass(numbers * self.selectivity * slope_at_age)
            shortfall = catch - self.catch(numbers, F)
            with np.errstate(divide="ignore", over="ignore"):  # An empty stock has no slope.
                change = np.divide(shortfall, slope, out=np.zeros(F.shape), where=shortfall != 0)
            previous, F = F, np.minimum(F + change, HIGHEST_F)
            if np.allclose(F, previous, rtol=1e-12, atol=0):
                break
        return F


class BevertonHolt(NamedTuple):
    """Recruits and spawners are both shares of their unfished levels."""

    steepness: Array
    """Recruits at a fifth of the unfished spawners."""

    def recruits(self, spawners: Array) -> Array:
        h = self.steepness
        return 4 * h * spawners / (1 - h + (5 * h - 1) * spawners)

    def settled(self, SPR: Array) -> Array:
        """Recruits in equilibrium at a spawning potential ratio; below 0 if the stock dies out."""
        h = self.steepness
        return (4 * h - (1 - h) / SPR) / (5 * h - 1)

    def scaled(self, factor: float) -> tuple[Array, Array]:
        """Unfished spawners and steepness, if recruitment at every stock size is multiplied."""
        spawners = factor * self.settled(factor)
        return spawners, factor * self.recruits(0.2 * spawners) / spawners


class Ricker(BevertonHolt):
    def recruits(self, spawners: Array) -> Array:
        return spawners * xp.exp(1.25 * xp.log(5 * self.steepness) * (1 - spawners))

    def settled(self, SPR: Array) -> Array:
        return (1 + xp.log(SPR) / (1.25 * xp.log(5 * self.steepness))) / SPR


RECRUITMENT = {"beverton-holt": BevertonHolt, "ricker": Ricker}


class Equilibrium(NamedTuple):
    """Where a stock settles under a constant F. Results are over the unfished spawning biomass."""

    schedules: Schedules
    curve: BevertonHolt
    unfished_per_recruit: Array
    """Spawning biomass."""

    @classmethod
    def of(cls, schedules: Schedules, curve: BevertonHolt) -> "Equilibrium":
        return cls(schedules, curve, schedules.spawning_per_recruit(0.0))

    def SPR(self, F: Array) -> Array:
        """The spawning potential ratio: spawning biomass per recruit, over that with no fishing."""
        return self.schedules.spawning_per_recruit(F) / self.unfished_per_recruit

    def recruits(self, F: Array) -> Array:
        """Below 0 where that F would drive the stock to extinction."""
        return self.curve.settled(self.SPR(F)) / self.unfished_per_recruit

    def spawning_biomass(self, F: Array) -> Array:
        return self.recruits(F) * self.schedules.spawning_per_recruit(F)

    def catch(self, F: Array) -> Array:
        return self.recruits(F) * self.schedules.yield_per_recruit(F)

    def _catch_about(self, log_F: Array) -> tuple[Array, Array]:
        return self.catch(xp.exp(log_F - _NUDGE)), self.catch(xp.exp(log_F + _NUDGE))

    def _by_halving(
        self, is_too_low: Callable[["Equilibrium", Array], Array], moves: np.ndarray = _MOVES
    ) -> Array:
        """The log F at which ``is_too_low`` turns false."""

        def halved(last: Parameters, now: Parameters) -> Parameters:
            # A scan's step may read only its inputs, so this equilibrium is built again from them.
            schedules = Schedules(*(now[name] for name in Schedules._fields))
            same = Equilibrium(schedules, type(self.curve)(now["steepness"]), now["unfished"])
            move = xp.where(is_too_low(same, last["log_F"]), now["move"], -now["move"])
            return {"log_F": last["log_F"] + move}

        known = self.schedules._asdict() | self.curve._asdict()
        known["unfished"] = self.unfished_per_recruit
        start = {"log_F": _MIDDLE_LOG_F + xp.zeros_like(self.unfished_per_recruit)}
        return xp.scan(halved, start, known, {"move": moves})["log_F"][-1]

    def F_MSY(self) -> Array:
        """The F with the largest catch, or ``HIGHEST_F`` if the catch still rises there."""

        def is_rising(stock: Equilibrium, log_F: Array) -> Array:
            lower, higher = stock._catch_about(log_F)
            return higher > xp.maximum(lower, 0.0)

        # Halving has no gradient. One step of Newton's method gives it, and the last digits.
        log_F = self._by_halving(is_rising, _MOVES[:13])
        lower, higher = self._catch_about(log_F)
        slope = (higher - lower) / (2 * _NUDGE)
        bend = (2 * self.catch(xp.exp(log_F)) - lower - higher) / _NUDGE**2
        # Where there is no peak, this keeps the step short.
        return xp.minimum(xp.exp(log_F + slope / xp.maximum(bend, 50 * abs(slope))), HIGHEST_F)

    def F_for_SPR(self, SPR: float) -> np.ndarray:
        return np.exp(self._by_halving(lambda stock, log_F: stock.SPR(np.exp(log_F)) > SPR))

    def F_tenth(self) -> np.ndarray:
        """F_0.1, at which yield per recruit rises a tenth as fast as it does at first."""
        schedules = self.schedules
        unfished = schedules.mean_selected(schedules.numbers_per_recruit(0.0), 0.0)
        tenth_slope = 0.1 * schedules.biomass(unfished)

        def is_steeper(stock: Equilibrium, log_F: np.ndarray) -> np.ndarray:
            lower, higher = np.exp(log_F) * (1 - _NUDGE), np.exp(log_F) * (1 + _NUDGE)
            per_recruit = stock.schedules.yield_per_recruit
            gain = per_recruit(higher) - per_recruit(lower)
            return gain > tenth_slope * (higher - lower)

        return np.exp(self._by_halving(is_steeper))
