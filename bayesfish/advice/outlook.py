"""The advice that a report gives: the usual scenarios, a range of catches and the largest catch."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesfish.advice.catch_advice import search_at_each
from bayesfish.advice.future import MOST_YEARS, Future
from bayesfish.advice.intermediate import as_stated, check_season
from bayesfish.advice.projection import Projection, by_name, planned_scenarios, usual_scenarios
from bayesfish.advice.rules import ICESRule, ices_rule_from
from bayesfish.advice.states import LimitSpec
from bayesfish.core import checked
from bayesfish.errors import InputError
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment
from bayesfish.model.conditions import checked_conditions, described
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Problem

PRECAUTIONARY = 0.8
"""The probability of green that was safest in benchmarks/own_advice.py."""
Largest = dict[str, pd.Series | str]
"""By goal, the largest catch or why there is none. Empty if the fit has not converged."""


@dataclass(frozen=True)
class Request:
    """What a manager asks of a report. It is checked at once, before any fit is spent on it."""

    catch: Any = None
    years: int = 10
    probability: float = 0.6
    limit: LimitSpec = None
    intermediate: Any = "default"
    advice_season: int = 1
    ices_rule: ICESRule | None = None
    conditions: Any = "current"

    def __post_init__(self) -> None:
        planned_scenarios(self.catch, None, None, None, None)
        checked.whole("the number of projected years", self.years, 2, MOST_YEARS)
        checked.probability(self.probability)
        as_stated(self.intermediate)
        checked.whole("the advice season", self.advice_season, 1, 12)
        ices_rule_from(self.ices_rule)
        checked_conditions(self.conditions)
        if self.limit is not None and not isinstance(self.limit, Mapping):
            checked.amount("the limit", self.limit)

    def check_against(self, problem: Problem) -> None:
        """Refuse what this model and stock cannot give, before they are fitted."""
        if not isinstance(problem, DynamicProblem):
            return
        described([problem], self.conditions)
        if self.advice_season > 1:
            last = max(
                int(problem.years[-2]), problem.status_year + len(as_stated(self.intermediate))
            )
            check_season([problem], self.advice_season, last)

    def future(self, fit: Assessment) -> Future:
        options = self.intermediate, None, True, self.advice_season, self.conditions
        return Future(fit, self.years, *options)

    def arguments(self) -> str:
        return ", ".join(f"{name}={x!r}" for name, x in vars(self).items() if x is not None)


class Outlook(NamedTuple):
    usual: Projection
    options: Projection
    """Of a range of catches."""
    largest: Largest
    precautionary: float | None
    """The largest catch at the ``PRECAUTIONARY`` probability, unless as much was asked for."""

    @property
    def ices_label(self) -> str:
        return next(name for name, x in self.usual.scenarios.items() if isinstance(x, ICESRule))


def outlook(fit: Assessment, request: Request) -> Outlook:
    future = request.future(fit)
    catches = usual_catches(fit) if request.catch is None else request.catch
    options = by_name(fit, planned_scenarios(catches, None, None, None, None))
    largest, safer = _searched(
        future, request, [PRECAUTIONARY] * (request.probability < PRECAUTIONARY)
    )
    green, precautionary = largest.get("green"), None
    if isinstance(green, pd.Series) and green["catch"] > 0 and safer:
        precautionary = float(safer[0]["catch"])
    return Outlook(
        Projection(future, by_name(fit, usual_scenarios(request.ices_rule))),
        Projection(future, options),
        largest,
        precautionary,
    )


def largest_catches(future: Future, request: Request) -> Largest:
    return _searched(future, request, [])[0]


def _searched(
    future: Future, request: Request, others: list[float]
) -> tuple[Largest, list[pd.Series]]:
    """Also gives the largest catch at ``others`` probabilities of green, from one search."""
    goals = ["green", *["always_above_limit"] * (request.limit is not None)]
    largest: Largest = {}
    found: list[pd.Series] = []
    for goal in goals if future.fit.converged else ():
        try:
            probabilities = [request.probability, *(others if goal == "green" else ())]
            largest[goal], *rest = search_at_each(future, probabilities, goal, request.limit)
            found += rest
        except InputError as error:
            largest[goal] = str(error)
    return largest, found


def usual_catches(fit: Assessment) -> list[float]:
    """About ten round catches, from none to beyond both MSY and the last catch."""
    top = max(1.1 * np.median(draws_of(fit, fit.reference.catch)), fit.stock.catch[-1])
    power = 10.0 ** math.floor(math.log10(top / 11))
    step = next(power * digit for digit in (1, 2, 2.5, 4, 5, 10) if 11 * power * digit >= top)
    return [float(f"{step * count:.6g}") for count in range(math.ceil(top / step) + 1)]
