"""The first screen, in words."""

import math

import numpy as np
import pandas as pd

from bayesfish.advice import scenario_table
from bayesfish.advice.outlook import PRECAUTIONARY, Largest, Outlook, Request
from bayesfish.advice.states import Limit, LimitSpec, probabilities
from bayesfish.checks.usability import NOT_USABLE, USABLE, WITH_CAUTIONS, verdict
from bayesfish.core import by_year, summaries
from bayesfish.core.by_year import AVERAGE
from bayesfish.fit import Fit, wording
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment, members_of
from bayesfish.model.reference import DETERMINISTIC

_NOTABLE_CHANGE = 0.1
_VERDICTS = {
    USABLE: ("pass", "This assessment is usable."),
    WITH_CAUTIONS: ("warn", "This assessment is usable, with these cautions."),
    NOT_USABLE: ("fail", "This assessment is not usable for advice as it stands."),
}
_LIKELIHOODS = (
    (0.9, "very likely"),
    (0.6, "likely"),
    (0.4, "about as likely as not"),
    (0.1, "unlikely"),
    (0.0, "very unlikely"),
)


def _likely(fit: Assessment, probability: float) -> str:
    words = next(words for least, words in _LIKELIHOODS if round(probability, 2) >= least)
    # A plainer model is surer only because it allows for less.
    if not any(one.has_good_record for one, _ in members_of(fit).values()):
        words = words.removeprefix("very ")
    return f"{words} ({wording.percent(probability)})"


def advice_digits(catch: float) -> int:
    """Sampling alone moves advice by a percent or so."""
    return summaries.digits_for(catch, 0.2 * catch)


def _advised(fit: Assessment, catch: float) -> str:
    return summaries.amount(catch, fit.stock.catch_unit, advice_digits(catch))


def rounded_down(catch: float) -> float:
    """So that the catch that is shown still meets the goal."""
    step = 10.0 ** (math.floor(math.log10(catch)) + 1 - advice_digits(catch)) if catch else 1.0
    return math.floor(catch / step + 1e-9) * step


def status(fit: Assessment, limit: LimitSpec) -> list[str]:
    chances, year, names = probabilities(fit, limit), fit.status_year, fit.reference
    B, F = (np.median(draws_of(fit, name, year)) for name in names.ratios)
    when = str(year) if year >= 1000 else f"year {year}"
    said = [
        f"It is {_likely(fit, chances['overfished'])} that the stock was overfished in {when}: "
        f"biomass was about {B:.2f} times {names.biomass}.",
        f"It is {_likely(fit, chances['overfishing'])} that there was overfishing: "
        f"fishing mortality was about {F:.2f} times {names.F}.",
    ]
    if isinstance(fit, Fit) and names.latest_B_ratio in fit.posterior:
        lower, median, upper = np.quantile(
            draws_of(fit, names.latest_B_ratio), summaries.quantiles(0.95)
        )
        said.append(
            f"At the latest index, in {fit.problem.observations.year.max()}, biomass was about "
            f"{median:.2f} times {names.biomass} ({lower:.2f} to {upper:.2f})."
        )
    if limit is not None:
        level = Limit.of(fit, limit).written(fit)
        said.append(f"It is {_likely(fit, chances['below_limit'])} that biomass was below {level}.")
    said.append(fit.about_track_record())
    if (one := next(iter(members_of(fit).values())).fit).is_stochastic:
        said.append(_stochastic(one) if one is fit else "The reference points are stochastic.")
    if any(by_year.named(names.catch) in one.posterior for one, _ in members_of(fit).values()):
        said.append(f"The reference points change over time, and those given are of {when}.")
    if AVERAGE + "MSY" in fit.posterior:
        now, long_run = (
            summaries.amount(np.median(draws_of(fit, name)), fit.stock.catch_unit, 2)
            for name in (names.catch, AVERAGE + "MSY")
        )
        said[-1] += f" {names.catch} was then about {now}, and its long-run average is {long_run}."
    if names.catch != "MSY":
        said.append(
            f"This model's yield has no peak, so {names.F} and {names.biomass} stand in for "
            "F_MSY and B_MSY."
        )
    return said


def _stochastic(fit: Fit) -> str:
    changes = {
        name: np.median(draws_of(fit, name) / draws_of(fit, DETERMINISTIC + name)) - 1
        for name in fit.reference.points
    }
    large = [
        f"{name} is {abs(change):.0%} {'higher' if change > 0 else 'lower'}"
        for name, change in changes.items()
        if abs(change) > _NOTABLE_CHANGE
    ]
    lead = "The reference points are stochastic, and "
    if large:
        return f"{lead}differ from the deterministic ones: {', '.join(large)}."
    return f"{lead}within {_NOTABLE_CHANGE:.0%} of the deterministic ones."


def advice(fit: Assessment, outlook: Outlook, request: Request) -> list[str]:
    year = outlook.usual.advice_year
    said = largest_catches(fit, outlook.largest, request)
    if outlook.precautionary is not None:
        said.append(_precautionary(fit, outlook.precautionary))
    ices = scenario_table(outlook.usual)["catch"].loc[outlook.ices_label]
    said.append(
        f"The {outlook.ices_label} gives {_advised(fit, ices)} for {year}. The catch in "
        f"{fit.status_year} was {summaries.amount(fit.stock.catch[-1], fit.stock.catch_unit)}."
    )
    return said + outlook.usual.future.remarks()


def _precautionary(fit: Assessment, catch: float) -> str:
    chance = f"{PRECAUTIONARY:.0%} probability of green"
    if math.isnan(catch):
        lead = f"Not even a closure gives an {chance}, which is recommended"
    else:
        lead = f"The catch for an {chance}, {_advised(fit, rounded_down(catch))}, is recommended"
    return (
        f"{lead} where a low stock must be avoided: in closed-loop tests that goal was clearly "
        "safer. Either way, reassess at least every third year."
    )


def largest_catches(fit: Assessment, largest: Largest, request: Request) -> list[str]:
    return [_largest(fit, goal, answer, request) for goal, answer in largest.items()]


def _largest(fit: Assessment, goal: str, answer: pd.Series | str, request: Request) -> str:
    if isinstance(answer, str):
        return f"The largest catch could not be found: {answer}"
    outcome = f"of being neither overfished nor subject to overfishing in {answer['year']}"
    if goal != "green":
        level = Limit.of(fit, request.limit).written(fit)
        outcome = f"of staying above {level} up to {answer['year']}"
    chance = f"a probability of {100 * request.probability:g}% {outcome}"
    if math.isnan(answer["catch"]):
        return (
            f"Even with no fishing from {answer['advice_year']}, the stock has a probability of "
            f"only {math.floor(100 * answer['probability'])}% {outcome}. The goal of "
            f"{100 * request.probability:g}% is out of reach."
        )
    return (
        f"A constant catch of up to {_advised(fit, rounded_down(answer['catch']))} from "
        f"{answer['advice_year']} gives the stock {chance}."
    )


def checks(table: pd.DataFrame) -> tuple[str, list[str]]:
    """The verdict's class in the style sheet; and the verdict, followed by its reasons."""
    level, reasons = verdict(table)
    kind, lead = _VERDICTS[level]
    if level == USABLE:
        reasons = ["The checks found no serious fault. That does not show that it is accurate."]
    skipped = table[table["status"] == "not applicable"]
    if (skipped["check"] == "Mohn's rho").any() and level != NOT_USABLE:
        reasons.append("No retrospective analysis was made, and one could change this verdict.")
    return kind, [lead, *reasons]


def tally(table: pd.DataFrame) -> str:
    passed, warned, failed = ((table["status"] == x).sum() for x in ("pass", "warn", "fail"))
    return (
        f"{passed} of {passed + warned + failed} checks passed, {warned} warned and {failed} "
        "failed. Among so many, a warning or two come by chance. The checks judge whether the "
        "model agrees with these data. On stocks with a full assessment, their verdict did not "
        "tell right answers from wrong ones."
    )


def about_effort(fit: Assessment) -> str:
    """What f_opt is, where its unit needs explaining."""
    rows = [name for name in fit.summary().index if name.startswith(fit.reference.effort)]
    if not any("÷" in wording.unit(fit, row) for row in rows):
        return ""
    return (
        f"{fit.reference.effort} is the fishing effort that gives {fit.reference.catch}. Effort is "
        "catch divided by a catch rate, so its unit here is that of the catch over that of the "
        "index. It means something only where the index is a fishery's catch rate."
    )
