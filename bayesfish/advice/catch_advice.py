"""One catch to advise: the largest that meets a goal, or that of the ICES rule."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bayesfish import errors
from bayesfish.advice.future import MOST_YEARS, Future
from bayesfish.advice.intermediate import advice_year
from bayesfish.advice.population import Population
from bayesfish.advice.risks import KOBE_GOALS, check_goal, goals_met
from bayesfish.advice.rules import ICESRule, ices_rule_from
from bayesfish.advice.states import Limit, LimitSpec
from bayesfish.core import checked, summaries
from bayesfish.errors import InputError
from bayesfish.fit import pool

_HALVINGS = 16
_FEW = 4000
"""So many draws are projected almost as soon as one is, so several catches are tried at once."""
_MARGIN = 8
"""In standard errors of independent draws; two of the real ones must fit within it."""
_FEWEST_IN_TAIL = 20


def largest_catch(
    fit: pool.Assessment,
    *,
    probability: float = 0.6,
    year: int | None = None,
    goal: str | None = None,
    limit: LimitSpec = None,
    intermediate: Any = "catch",
    advice_season: int = 1,
    conditions: Any = "current",
    process_error: bool = True,
    seed: int | None = None,
) -> pd.Series:
    """The largest constant catch that meets a goal in a chosen year with a chosen probability.

    Parameters
    ----------
    fit : Fit or Ensemble
    probability : float
    year : int, optional
        By default the tenth year of that catch.
    goal : {"green", "not_overfished", "no_overfishing", "above_limit", "always_above_limit"}
        See ``risk``. The default is ``"green"``, or with a limit ``"always_above_limit"``.
    limit : float or dict, optional
        As in ``status``.
    intermediate, advice_season, conditions, process_error, seed
        As in ``project``.

    Returns
    -------
    pandas.Series
        ``catch`` and its Monte Carlo standard error ``mc_error``, in catch units; the
        ``probability`` that this catch gives; ``advice_year``, ``year`` and ``goal``. If even no
        fishing misses the goal, the catch is NaN and the probability is that of no fishing.

    Warns
    -----
    AssessmentWarning
        If no catch meets the goal, and as ``project`` does.

    Examples
    --------
    >>> bf.advice.largest_catch(fit, probability=0.95, limit=0.3, year=2000)
    """
    pool.warn_about(fit)
    goal = goal or ("green" if limit is None else "always_above_limit")
    check_goal(goal, limit)
    if limit is not None and goal in KOBE_GOALS:
        raise InputError(f"the goal {goal!r} takes no limit.")
    first = advice_year(fit, intermediate, advice_season)
    # A catch changes F in its own year, but the biomass only at the start of the next.
    earliest = first + (goal not in ("green", "no_overfishing"))
    last = checked.whole("year", first + 9 if year is None else year, earliest, first + MOST_YEARS)
    future = Future(
        fit, last - first + 1, intermediate, seed, process_error, advice_season, conditions
    )
    answer = search(future, probability, goal, limit)
    notes = future.cautions()
    if math.isnan(answer["catch"]):
        notes.append(
            f"The goal is out of reach: even with no fishing, the probability of {goal} in {last} "
            f"is {answer['probability']:.1%}."
        )
    for note in notes:
        errors.warn(note)
    return answer


def search(future: Future, probability: float, goal: str, limit: LimitSpec) -> pd.Series:
    """Find each draw's own largest catch; the answer is a quantile of those."""
    fit, start = future.fit, future.start
    level = None if limit is None else Limit.of(fit, limit)
    _require_draws(len(start.MSY), probability)

    def meets(catch: Any, first: Population = future.at_advice) -> np.ndarray:
        after = [population for population, _ in future.under(lambda now: ("catch", catch), first)]
        before = (first, *after[:-1])
        measures = [population._measures() for population in before]
        paths = {name: np.stack([year[name] for year in measures]) for name in measures[0]}
        paths[fit.reference.F_ratio] = np.stack(
            [end.previous_F / now.F_MSY for now, end in zip(before, after, strict=True)]
        )
        return goals_met(paths, fit.reference, level)[goal][-1]

    def answer(catch: float, error: float, achieved: float) -> pd.Series:
        figures = {"catch": catch, "mc_error": error, "probability": float(achieved)}
        years = {"advice_year": future.years[0], "year": future.years[-1]}
        return pd.Series(figures | years | {"goal": goal})

    unfished = meets(0.0)
    if unfished.mean() < probability:
        return answer(math.nan, math.nan, unfished.mean())
    floor, ceiling = 1e-4 * start.MSY, 10 * np.maximum(start.MSY, future.at_advice.biomass)
    low, high, left = floor.copy(), ceiling.copy(), _HALVINGS
    while left:
        near = _near_the_answer(low * unfished, high * unfished, probability)
        halvings = min(max(int(math.log2(1 + _FEW / near.sum())), 1), left)
        ends, left = np.geomspace(low[near], high[near], 2**halvings + 1, axis=1), left - halvings
        tried, rows = ends[:, 1:-1], np.arange(len(ends))
        met = meets(tried.ravel(), future.at_advice._repeated(near * tried.shape[1]))
        passed = met.reshape(tried.shape).cumprod(axis=1).sum(axis=1)
        low[near], high[near] = ends[rows, passed], ends[rows, passed + 1]
    if (high == ceiling).mean() >= probability:
        raise InputError("the limit is so low that every catch meets the goal.")
    own = np.where(unfished & (low > floor), low, 0.0)
    catch, cut = _supported(own, probability), 0.001
    # Where growth overshoots, a draw can meet the goal at one catch and miss it at a lower one.
    while (achieved := meets(catch).mean()) < probability:
        catch, cut = catch * max(1 - cut, 0.0), cut * 2
    return answer(catch, _standard_error(fit, own, probability), achieved)


def _require_draws(draws: int, probability: float) -> None:
    tail = min(checked.probability(probability), 1 - probability)
    if tail * draws < _FEWEST_IN_TAIL - 1e-6:
        raise InputError(
            f"{draws} draws are too few to find a probability of {probability:g}. Fit again with "
            f"at least {_FEWEST_IN_TAIL / tail:,.0f} in all."
        )


def _near_the_answer(low: np.ndarray, high: np.ndarray, probability: float) -> np.ndarray:
    """The draws whose own catch may lie among those that the answer and its error are read from."""
    margin = _MARGIN * math.sqrt(probability * (1 - probability) / len(low))
    levels = np.clip(1 - probability + np.array([-margin, margin]), 0, 1)
    return (high >= np.quantile(low, levels[0])) & (low <= np.quantile(high, levels[1]))


def _supported(own: np.ndarray, probability: float) -> float:
    return float(np.sort(own)[-math.ceil(probability * len(own) - 1e-9)])


def _standard_error(fit: pool.Assessment, own: np.ndarray, probability: float) -> float:
    """The error of the probability, by batch means along the chains, read off as a catch."""
    sizes = [len(rows) for _, rows in pool.members_of(fit).values()]
    batch = np.concatenate([np.arange(size) * summaries.BATCHES // size for size in sizes])
    shares = np.bincount(batch, own >= _supported(own, probability)) / np.bincount(batch)
    error = summaries.error_of_mean(shares)
    lower, upper = np.quantile(own, np.clip(1 - probability + np.array([-2, 2]) * error, 0, 1))
    return float(upper - lower) / 4


def ices_advice(
    fit: pool.Assessment,
    *,
    rule: ICESRule | None = None,
    intermediate: Any = "F",
    advice_season: int = 1,
    conditions: Any = "current",
    seed: int | None = None,
) -> pd.Series:
    """The catch that the ICES rule advises for the advice year.

    Parameters
    ----------
    fit : Fit or Ensemble
    rule : ICESRule, optional
        With other fractiles than the usual ones.
    intermediate, advice_season, conditions, seed
        As in ``project``.

    Returns
    -------
    pandas.Series
        ``catch`` in catch units, the ``B_over_B_MSY`` that the rule reads at the start of the
        advice year, and the median ``F_over_F_MSY`` that it sets. Its name is the advice year.
    """
    pool.warn_about(fit)
    rule = ices_rule_from(rule)
    future = Future(fit, 1, intermediate, seed, True, advice_season, conditions).seen_by(rule)
    for note in future.cautions():
        errors.warn(note)
    now = future.at_advice
    figures = [rule._target(now)[1], rule._biomass_read(now), np.median(rule._F(now) / now.F_MSY)]
    return pd.Series(figures, ["catch", *fit.reference.ratios], name=now.year)
