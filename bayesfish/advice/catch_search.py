"""The search for the largest constant catch that meets a goal with a given probability.

A draw that meets the goal at some catch is taken to meet it at any lower one. So each trial
settles many draws, and later trials project only the few that are still in doubt.
"""

import math

import numpy as np
import pandas as pd

from bayesfish.advice.future import Future
from bayesfish.advice.population import Population, yearly_paths
from bayesfish.advice.risks import goals_met
from bayesfish.advice.states import Limit, LimitSpec
from bayesfish.core import checked, summaries
from bayesfish.errors import InputError
from bayesfish.fit import pool

_TOLERANCE, _TOLERANCE_FOR_ERROR = 1e-4, 5e-4
"""As shares of the catch. The search also stops below such a share of MSY."""
_DRAWS_AT_ONCE = 4000
"""So many draws are projected almost as soon as one is, so several catches are tried at once."""
_FEWEST_IN_TAIL = 20


class _Trials:
    """By draw, the largest catch that has ``met`` the goal, and the least that has ``missed``."""

    def __init__(self, future: Future, goal: str, limit: Limit | None) -> None:
        self.future, self.goal, self.limit = future, goal, limit
        unfished = self.meets(0.0, future.at_advice)
        self.met, self.missed = np.where(unfished, 0.0, -np.inf), np.where(unfished, np.inf, 0.0)

    def meets(self, catch: float | np.ndarray, first: Population) -> np.ndarray:
        after = [stock for stock, _ in self.future.under(lambda now: ("catch", catch), first)]
        met = goals_met(yearly_paths([first, *after], after), self.future.fit.reference, self.limit)
        return met[self.goal][len(after) - 1]  # The last year that is fished.

    def _try(self, catches: np.ndarray) -> None:
        in_doubt = (self.met[:, None] < catches) & (catches < self.missed[:, None])
        draw, column = np.nonzero(in_doubt)
        catch = catches[column]
        is_met = self.meets(catch, self.future.at_advice._repeated(in_doubt.sum(axis=1)))
        np.minimum.at(self.missed, draw[~is_met], catch[~is_met])
        is_met &= catch < self.missed[draw]
        np.maximum.at(self.met, draw[is_met], catch[is_met])

    def _bracket(self, probability: float) -> tuple[float, float]:
        rank = -math.ceil(probability * len(self.met) - 1e-9)
        return max(float(np.sort(self.met)[rank]), 0.0), float(np.sort(self.missed)[rank])

    def narrowed(self, probability: float, tolerance: float) -> tuple[float, float]:
        """A catch that meets the goal with this probability, and one just above that does not.

        The second is infinite if even a catch far beyond any draw's biomass meets it.
        """
        stock = self.future.at_advice
        MSY, ceiling = np.median(stock.MSY), 10 * np.maximum(stock.MSY, stock.biomass).max()
        low, high = self._bracket(probability)
        while high == math.inf and low < ceiling:
            self._try(np.array([max(2 * low, MSY)]))
            low, high = self._bracket(probability)
        while math.inf > high > max(low * (1 + tolerance), MSY * tolerance):
            in_doubt = int(np.sum((self.met <= low) & (self.missed >= high)))
            enough = int((high - low) / (tolerance * high))
            count = max(min(enough, _DRAWS_AT_ONCE // in_doubt), 1)
            self._try(np.linspace(low, high, count + 2)[1:-1])
            low, high = self._bracket(probability)
        return low, high


def search(
    future: Future, probability: float, goal: str, limit: LimitSpec, *, with_error: bool = True
) -> pd.Series:
    """As ``largest_catch`` gives it. Its ``mc_error`` takes more trials, and may be left out."""
    level = None if limit is None else Limit.of(future.fit, limit)
    _require_draws(len(future.start.MSY), probability)
    trials = _Trials(future, goal, level)
    catch, error, achieved = math.nan, math.nan, np.mean(trials.met >= 0)
    if achieved >= probability:
        catch, too_large = trials.narrowed(probability, _TOLERANCE)
        if too_large == math.inf:
            raise InputError("the limit is so low that every catch meets the goal.")
        if with_error:
            error = _standard_error(trials, catch, probability)
        # Where growth overshoots, a draw can meet the goal at one catch and miss it at a lower one.
        cut = 0.001
        while (achieved := trials.meets(catch, future.at_advice).mean()) < probability:
            catch, cut = catch * max(1 - cut, 0.0), cut * 2
    figures = {"catch": catch, "mc_error": error, "probability": float(achieved)}
    years = {"advice_year": future.years[0], "year": future.years[-1]}
    return pd.Series(figures | years | {"goal": goal})


def _require_draws(draws: int, probability: float) -> None:
    tail = min(checked.probability(probability), 1 - probability)
    if tail * draws < _FEWEST_IN_TAIL - 1e-6:
        raise InputError(
            f"{draws} draws are too few to find a probability of {probability:g}. Fit again with "
            f"at least {_FEWEST_IN_TAIL / tail:,.0f} in all."
        )


def _standard_error(trials: _Trials, catch: float, probability: float) -> float:
    """The error of the probability, by batch means along the chains, read off as a catch."""
    sizes = [len(rows) for _, rows in pool.members_of(trials.future.fit).values()]
    batch = np.concatenate([np.arange(size) * summaries.BATCHES // size for size in sizes])
    shares = np.bincount(batch, trials.met >= catch) / np.bincount(batch)
    either_side = probability + np.array([2, -2]) * summaries.error_of_mean(shares)
    levels = np.clip(either_side, 1 / len(batch), 1)
    lower, upper = (trials.narrowed(level, _TOLERANCE_FOR_ERROR)[0] for level in levels)
    return (upper - lower) / 4
