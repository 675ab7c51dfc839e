"""The advised catch, its risks and its reason, in words."""

import math

import numpy as np
import pandas as pd

from bayesfish.advice.frameworks import Advice
from bayesfish.advice.outlook import CHANGE_LIMITED, Largest, Outlook
from bayesfish.advice.request import ICES, KOBE, PRECAUTIONARY, Request
from bayesfish.advice.rules import HockeyStick, biomass_read_by
from bayesfish.advice.states import Limit
from bayesfish.core import summaries
from bayesfish.fit import wording
from bayesfish.fit.pool import Assessment
from bayesfish.fit.wording import percent

_GREEN = "of being neither overfished nor subject to overfishing"


def advice_digits(catch: float) -> int:
    """Sampling alone moves advice by a percent or so."""
    return summaries.digits_for(catch, 0.2 * catch)


def rounded_down(catch: float) -> float:
    """So that the catch that is shown still meets the goal."""
    step = 10.0 ** (math.floor(math.log10(catch)) + 1 - advice_digits(catch)) if catch else 1.0
    return math.floor(catch / step + 1e-9) * step


def advice(fit: Assessment, outlook: Outlook, request: Request) -> list[str]:
    if (found := outlook.advice) is None:
        return [f"None is given. The largest catch could not be found: {outlook.largest['green']}"]
    return [
        _catch(fit, found, request),
        _risks(found, request),
        *_split(fit, found),
        _reason(fit, outlook, request),
        *_limited(outlook, request),
        *outlook.usual.future.remarks(),
    ]


def _catch(fit: Assessment, found: Advice, request: Request) -> str:
    catch, previous = (
        summaries.amount(x, fit.stock.catch_unit) for x in (found.catch, found.previous_advice)
    )
    is_stated = request.previous_advice is not None
    base = "the previous advice" if is_stated else f"the catch of {fit.status_year}"
    lead = f"The advised catch for {found.year} is {catch}"
    if math.isnan(found.change):
        return f"{lead}; {base} was 0."
    size = wording.change(found.change).lstrip("+-")
    direction = "more than" if found.change > 0 else "less than"
    return (
        f"{lead}, {'the same as' if size == '0%' else f'{size} {direction}'} {base} ({previous})."
    )


def _split(fit: Assessment, found: Advice) -> list[str]:
    if found.discard_share is None:
        return []
    parts = found.row()[["landings", "discards"]]
    landings, discards = (summaries.amount(x, fit.stock.catch_unit) for x in parts)
    share = f"{found.discard_share:.0%}"
    return [f"If {share} is discarded, that is {landings} of landings and {discards} of discards."]


def _limited(outlook: Outlook, request: Request) -> list[str]:
    if request.max_change is None or outlook.advised_scenario != CHANGE_LIMITED:
        return []
    return [f"That rule's own catch is overridden, to keep the change to {request.max_change:.0%}."]


def _risks(found: Advice, request: Request) -> str:
    period = "By the end of that year"
    if found.last_year > found.year:
        period = f"If it is taken each year to {found.last_year}"
    said = (
        f"Its risk of overfishing in {found.year} is {percent(found.p_overfishing)}. {period}, the "
        f"risk of falling below {found.limit} is {percent(found.p_below_limit)}, and of collapse "
        f"{percent(found.p_collapse)}."
    )
    if round(found.p_below_limit, 2) > request.risk:
        said += f" The risk of breaching that limit is over the accepted {100 * request.risk:g}%"
        unfished = f"; with no fishing it would be {percent(found.p_below_limit_unfished)}"
        said += unfished * (found.catch > 0) + "."
    return said


def _reason(fit: Assessment, outlook: Outlook, request: Request) -> str:
    _, B_MSY, F_MSY = fit.reference.points
    if request.framework == KOBE:
        largest = outlook.largest["green"]
        if isinstance(largest, str) or math.isnan(largest["catch"]):
            return _largest(fit, "green", largest, request)
        return (
            "It is the largest constant catch that gives the stock a probability of "
            f"{100 * request.probability:g}% {_GREEN} in {largest['year']}."
        )
    rule = request.rules()[request.framework]
    if not isinstance(rule, HockeyStick):
        return "It follows the P* rule, which sets the catch by that risk of overfishing."
    B_ratio = biomass_read_by(rule, outlook.usual.future.at_advice)
    F_ratio = float(np.squeeze(rule.multiplier(B_ratio)))
    name = "the ICES rule" if request.framework == ICES else "the precautionary rule"
    said = f"It follows {name}: at {B_ratio:.2f} {B_MSY} in {outlook.usual.advice_year}, "
    if F_ratio == 0:
        return said + "that closes the fishery."
    return (
        f"{said}that allows {F_ratio:.2f} {F_MSY}, and takes percentile {rule.percentile:g} of "
        "the catch that this would give."
    ) + " Reassess at least every third year." * (request.framework == PRECAUTIONARY)


def largest_catches(fit: Assessment, largest: Largest, request: Request) -> list[str]:
    return [_largest(fit, goal, answer, request) for goal, answer in largest.items()]


def _largest(fit: Assessment, goal: str, answer: pd.Series | str, request: Request) -> str:
    if isinstance(answer, str):
        return f"The largest catch could not be found: {answer}"
    outcome = f"{_GREEN} in {answer['year']}"
    if goal != "green":
        level = Limit.of(fit, request.limit).written(fit)
        outcome = f"of staying above {level} up to {answer['year']}"
    wanted = f"{100 * request.probability_of(goal):g}%"
    if math.isnan(answer["catch"]):
        return (
            f"Even with no fishing from {answer['advice_year']}, the stock has a probability of "
            f"only {percent(answer['probability'])} {outcome}. "
            f"The goal of {wanted} is out of reach."
        )
    catch = rounded_down(answer["catch"])
    shown = summaries.amount(catch, fit.stock.catch_unit, advice_digits(catch))
    return (
        f"A constant catch of up to {shown} from {answer['advice_year']} gives the stock a "
        f"probability of {wanted} {outcome}."
    )
