"""One catch to advise: the largest that meets a goal, or that of the ICES rule."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bayesfish import errors
from bayesfish.advice.catch_search import search
from bayesfish.advice.future import MOST_YEARS, Future
from bayesfish.advice.intermediate import advice_year
from bayesfish.advice.risks import KOBE_GOALS, check_goal
from bayesfish.advice.rules import ICESRule, ices_rule_from
from bayesfish.advice.states import LimitSpec
from bayesfish.core import checked
from bayesfish.errors import InputError
from bayesfish.fit import pool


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
