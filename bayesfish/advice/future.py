"""The years ahead, which all scenarios share: their random numbers and intermediate years."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bayesfish.advice.pool import Assessment, parts
from bayesfish.advice.population import Population, refusal
from bayesfish.advice.rules import UserRule
from bayesfish.advice.scenarios import Catch, Policy, Scenario
from bayesfish.core import checked
from bayesfish.errors import InputError, unknown_name
from bayesfish.model.dynamic import DynamicProblem

MOST_YEARS = 1000
Step = tuple[Population, np.ndarray]
"""The stock after a year, and the draws in which that year's target was out of reach."""


class _FGoesOn(Scenario):
    """The F that the fit found, in a year that it has run through; or else the last F again."""

    def __init__(self, is_fitted: bool = False) -> None:
        self.is_fitted = is_fitted

    def _label(self, fit: Assessment) -> str:
        return "F as fitted" if self.is_fitted else "Current F"

    def _policy(self, start: Population, years: range) -> Policy:
        return lambda now: ("F", now._fitted_F(start.previous_F))


_BY_NAME = {"catch": Catch(1, relative_to="current"), "F": _FGoesOn()}


def as_scenario(given: Any) -> Scenario:
    if isinstance(given, Scenario):
        return given
    if callable(given) and not isinstance(given, type):
        return UserRule(given)
    raise InputError(
        f"a scenario comes from bf.advice, such as ICESRule(), or is a function; got {given!r}."
    )


def intermediate_years(given: Any) -> list[Scenario]:
    if given is None:
        return []
    if isinstance(given, str):
        if given not in _BY_NAME:
            raise InputError(unknown_name("intermediate year", given, _BY_NAME))
        return [_BY_NAME[given]]
    if isinstance(given, Sequence | np.ndarray):
        return [year for one in given for year in intermediate_years(one)]
    return [as_scenario(given) if isinstance(given, Scenario) or callable(given) else Catch(given)]


def years_before_advice(fit: Assessment, intermediate: Any) -> list[Scenario]:
    """The fishing in each year from the last catch to the advice, which no index may follow."""
    if reason := refusal(fit):
        raise InputError(reason)
    problems = [x for one, _ in parts(fit).values() if isinstance(x := one.problem, DynamicProblem)]
    observed = max(problem.latest.year.max(initial=fit.status_year) for problem in problems)
    fitted = max(problem.years[-2] for problem in problems)
    stated, needed = intermediate_years(intermediate), int(observed) - fit.status_year
    if 1 < len(stated) < needed:
        raise InputError(
            f"the indices go on to {observed}, so give the fishing of {needed} intermediate years, "
            f"or of {observed} alone; got {len(stated)}."
        )
    scenarios = [_FGoesOn()] * (needed - max(len(stated), 1)) + stated
    return [
        _FGoesOn(is_fitted=year <= fitted) if isinstance(scenario, _FGoesOn) else scenario
        for year, scenario in enumerate(scenarios, fit.status_year + 1)
    ]


class Future:
    def __init__(
        self,
        fit: Assessment,
        years: int,
        intermediate: Any,
        seed: int | None,
        process_error: bool = True,
    ) -> None:
        self.fit, self.intermediate = fit, years_before_advice(fit, intermediate)
        self.seed = fit.seed if seed is None else checked.whole("seed", seed, 0, 2**63 - 1)
        count = len(self.intermediate) + checked.whole("years", years, 1, MOST_YEARS)
        self.start = Population._after(fit, count, self.seed, process_error)
        self.lead_in: list[Step] = []
        now = self.start
        for scenario in self.intermediate:
            policy = scenario._policy(self.start, range(now.year, now.year + 1))
            self.lead_in.append(now._fished(*policy(now)))
            now = self.lead_in[-1][0]
        self.at_advice = now
        self.years = range(now.year, now.year + years)
        """From the advice year on."""

    def under(self, policy: Policy) -> Iterator[Step]:
        now = self.at_advice
        for _ in self.years:
            now, short = now._fished(*policy(now))
            yield now, short

    def assumption(self) -> str:
        """The intermediate years in words."""
        stated = [
            f"{scenario._label(self.fit)} in {year}"
            for year, scenario in enumerate(self.intermediate, self.start.year)
        ]
        return "; ".join(stated) or "none"

    def cautions(self) -> list[str]:
        return [
            f"In {short.mean():.0%} of the draws the stock cannot supply what is assumed for the "
            f"intermediate year {after.year - 1}, so every scenario starts from a collapse there."
            for after, short in self.lead_in
            if short.mean() > 0.05
        ]
