"""The first screen, in words."""

import numpy as np
import pandas as pd

from bayesfish.advice.states import Limit, LimitSpec, probabilities
from bayesfish.checks.usability import NOT_USABLE, USABLE, WITH_CAUTIONS, verdict
from bayesfish.core import by_year, summaries
from bayesfish.core.by_year import AVERAGE
from bayesfish.fit import Fit, wording
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment, members_of
from bayesfish.model.reference import DETERMINISTIC
from bayesfish.priors.sets import split_name

_NOTABLE_CHANGE = 0.1
_VERDICTS = {
    USABLE: ("pass", "The model fits the data."),
    WITH_CAUTIONS: ("warn", "The model fits the data, with these cautions."),
    NOT_USABLE: ("fail", "The fit to the data has serious faults."),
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


def _when(year: int) -> str:
    return str(year) if year >= 1000 else f"year {year}"


def status(fit: Assessment, limit: LimitSpec) -> list[str]:
    chances, year, names = probabilities(fit, limit), fit.status_year, fit.reference
    B, F = (np.median(draws_of(fit, name, year)) for name in names.ratios)
    said = [
        f"It is {_likely(fit, chances['overfished'])} that the stock was overfished in "
        f"{_when(year)}: biomass was about {B:.2f} times {names.biomass}.",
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
    return said


def basis(fit: Assessment) -> list[str]:
    """How far the intervals have held, and which reference points are meant."""
    names, year = fit.reference, fit.status_year
    said = [fit.about_track_record()]
    if (one := next(iter(members_of(fit).values())).fit).is_stochastic:
        said.append(_stochastic(one) if one is fit else "The reference points are stochastic.")
    said += one.about_ages() if one is fit else []
    if any(by_year.named(names.catch) in one.posterior for one, _ in members_of(fit).values()):
        said.append(f"The reference points change over time, and those given are of {_when(year)}.")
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


def checks(table: pd.DataFrame) -> tuple[str, list[str]]:
    """The verdict's class in the style sheet; and the verdict, followed by its reasons."""
    level, reasons = verdict(table)
    kind, lead = _VERDICTS[level]
    if level == USABLE:
        reasons = ["The checks found no serious fault."]
    skipped = table[table["status"] == "not applicable"]
    if (skipped["check"] == "Mohn's rho").any() and level != NOT_USABLE:
        has_peels = (table["check"] == "peel convergence").any()
        lacking = "pattern could be judged" if has_peels else "analysis was made"
        reasons.append(f"No retrospective {lacking}, and one could change this verdict.")
    if level != NOT_USABLE:
        reasons.append("A good fit does not show that the answer is right.")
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


def main_points(fit: Assessment) -> list[str]:
    """MSY, B_MSY and f_opt. Without a fishery's own effort, F_MSY takes the place of f_opt."""
    names, rows = fit.reference, list(fit.scalars())
    others = [index.name for index in fit.stock.indices if not index.from_effort]
    efforts = [row for row in rows if split_name(row)[0] == names.effort]
    own = [row for row in efforts if split_name(row)[1] not in others]
    return [row for row in (names.catch, names.biomass, *(own or [names.F])) if row in rows]
