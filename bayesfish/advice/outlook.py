"""All that a report says of the future: the advised catch, the other rules, a range of catches."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesfish.advice.catch_search import search
from bayesfish.advice.frameworks import Advice, advice_for, advised_catch, within_change
from bayesfish.advice.future import Future
from bayesfish.advice.projection import Projection, by_name, planned_scenarios, usual_scenarios
from bayesfish.advice.request import KOBE, PRECAUTIONARY, PSTAR, Request
from bayesfish.advice.rules import label_of
from bayesfish.advice.scenarios import Catch
from bayesfish.advice.states import Limit
from bayesfish.errors import InputError
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment

CHANGE_LIMITED = "The rule, with its change limited"
Largest = dict[str, pd.Series | str]
"""By goal, the largest catch or why there is none. Empty if the fit has not converged."""


class Outlook(NamedTuple):
    usual: Projection
    options: Projection
    """Of a range of catches."""
    largest: Largest
    advice: Advice | None
    """``None`` if the fit has not converged, or the largest catch was wanted and not found."""
    advised_scenario: str
    """The name of the row of ``usual`` that gives the advice."""


def outlook(fit: Assessment, request: Request) -> Outlook:
    future, rules = request.future(fit), request.rules()
    largest = largest_catches(future, request)
    found = {goal: x for goal, x in largest.items() if not isinstance(x, str)}
    constant = [
        (_label(fit, request, goal), Catch(float(np.nan_to_num(x["catch"]))))
        for goal, x in found.items()
    ]
    usual: list[Any] = [
        *usual_scenarios(request.ices_rule),
        rules[PRECAUTIONARY],
        rules[PSTAR],
        *constant,
    ]
    catches = usual_catches(fit) if request.catch is None else request.catch
    options = planned_scenarios(catches, None, None, None, None)

    advice, is_kobe = None, request.framework == KOBE
    name = _label(fit, request, "green") if is_kobe else label_of(rules[request.framework], fit)
    if fit.converged and ("green" in found or not is_kobe):
        by_rule = advised_catch(future, request, found.get("green"))
        advice = advice_for(future, request, within_change(future, request, by_rule))
        if advice.catch != by_rule:
            usual.append((name := CHANGE_LIMITED, Catch(advice.catch)))
    return Outlook(
        Projection(future, by_name(fit, usual)),
        Projection(future, by_name(fit, options)),
        largest,
        advice,
        name,
    )


def _label(fit: Assessment, request: Request, goal: str) -> str:
    wanted = "green" if goal == "green" else f"above {Limit.of(fit, request.limit).written(fit)}"
    return f"Largest catch, {100 * request.probability_of(goal):g}% {wanted}"


def largest_catches(future: Future, request: Request) -> Largest:
    goals = ["green", *["always_above_limit"] * (request.limit is not None)]
    largest: Largest = {}
    for goal in goals if future.fit.converged else ():
        try:
            largest[goal] = search(future, request.probability_of(goal), goal, request.limit)
        except InputError as error:
            largest[goal] = str(error)
    return largest


def usual_catches(fit: Assessment) -> list[float]:
    """About ten round catches, from none to beyond both MSY and the last catch."""
    top = max(1.1 * np.median(draws_of(fit, fit.reference.catch)), fit.stock.catch[-1])
    power = 10.0 ** math.floor(math.log10(top / 11))
    step = next(power * digit for digit in (1, 2, 2.5, 4, 5, 10) if 11 * power * digit >= top)
    return [float(f"{step * count:.6g}") for count in range(math.ceil(top / step) + 1)]
