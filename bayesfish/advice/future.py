"""The years ahead, which all scenarios share: their random numbers and intermediate years."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from bayesfish.advice.intermediate import is_default, years_before_advice
from bayesfish.advice.population import Population
from bayesfish.advice.rules import ICESRule
from bayesfish.advice.scenarios import Policy, Scenario
from bayesfish.core import checked
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment, dynamic_problems
from bayesfish.model.conditions import CURRENT, checked_conditions, described

MOST_YEARS = 1000
Step = tuple[Population, np.ndarray]
"""The stock after a year, and the draws in which that year's target was out of reach."""


class Future:
    def __init__(
        self,
        fit: Assessment,
        years: int,
        intermediate: Any,
        seed: int | None,
        process_error: bool = True,
        advice_season: int = 1,
        conditions: Any = CURRENT,
    ) -> None:
        self.fit, self.season = fit, checked.whole("the advice season", advice_season, 1)
        self.intermediate = years_before_advice(fit, intermediate, self.season)
        self._is_default, self._process_error = is_default(intermediate), process_error
        self.seed = fit.seed if seed is None else checked.whole("seed", seed, 0, 2**63 - 1)
        count = len(self.intermediate) + checked.whole("years", years, 1, MOST_YEARS)
        self.conditions = checked_conditions(conditions)
        self._about_conditions = described(dynamic_problems(fit), conditions)
        self.start = Population._after(fit, count, self.seed, process_error, conditions)
        self.lead_in: list[Step] = []
        """With a later advice season than the first, its last step is only part of a year."""
        now = self.start
        for number, scenario in enumerate(self.intermediate, 1):
            policy = scenario._policy(self.start, range(now.year, now.year + 1))
            is_cut_short = self.season > 1 and number == len(self.intermediate)
            self.lead_in.append(
                now._fished(*policy(now), self.season - 1 if is_cut_short else None)
            )
            now = self.lead_in[-1][0]
        self.at_advice = now
        self.years = range(now.year, now.year + years)
        """From the advice year on."""

    def seen_by(self, scenario: Scenario) -> "Future":
        """The ICES rule has an intermediate year of its own, unless one is stated."""
        return self._holding_F if self._is_default and isinstance(scenario, ICESRule) else self

    @cached_property
    def _holding_F(self) -> "Future":
        options = self.seed, self._process_error, self.season, self.conditions
        return Future(self.fit, len(self.years), "F", *options)

    @property
    def whole_years(self) -> list[Step]:
        """Of the lead-in."""
        return self.lead_in[:-1] if self.season > 1 else self.lead_in

    @property
    def offset(self) -> float:
        """The fraction of the calendar year at which the projected years start."""
        return (self.season - 1) / self.fit.stock.seasons

    def under(self, policy: Policy, start: Population | None = None) -> Iterator[Step]:
        """``start`` is ``at_advice``, or some of its draws."""
        now = start or self.at_advice
        for _ in self.years:
            now, short = now._fished(*policy(now))
            yield now, short

    def first_catch(self, scenario: Scenario) -> float:
        """One catch for the advice year: the median over the draws of what the scenario asks."""
        seen = self.seen_by(scenario)
        kind, level = scenario._policy(seen.start, seen.years)(seen.at_advice)
        return float(np.median(level if kind == "catch" else seen.at_advice.catch_at(level)))

    def assumption(self) -> str:
        """The intermediate years in words."""
        stated = [
            f"{scenario._label(self.fit)} in {year}"
            for year, scenario in enumerate(self.intermediate, self.start.year)
        ]
        return ("; ".join(stated) or "none") + f" until season {self.season}" * (self.season > 1)

    def remarks(self) -> list[str]:
        """What is assumed of anything that changes, and what years that start late mean."""
        start = self.years[0] + self.offset
        return self._about_conditions + [
            f"Projected years start with season {self.season} of {self.fit.stock.seasons}, so "
            f"{self.years[0]} means {start:g} to {start + 1:g}."
        ] * (self.season > 1)

    def cautions(self) -> list[str]:
        return [
            f"In {short.mean():.0%} of the draws the stock cannot supply what is assumed for the "
            f"intermediate year {year}, so every scenario starts from a collapse there."
            for year, (_, short) in enumerate(self.lead_in, self.start.year)
            if short.mean() > 0.05
        ] + self._contradictions()

    def _contradictions(self) -> list[str]:
        """An index in an intermediate year was fitted without knowing what is assumed for it."""
        found, rows = [], dynamic_problems(self.fit)[0].observations
        for year, (after, _) in enumerate(self.whole_years, self.start.year):
            elapsed = min((rows.year + rows.timing).max(initial=year) - year, 1.0)
            if elapsed > 0 and year + 1 in self.fit.posterior["year"]:
                ratio = (
                    np.median(after.biomass / draws_of(self.fit, "biomass", year + 1)) ** elapsed
                )
                if abs(np.log(ratio)) > 0.1:
                    found.append(
                        f"The fishing assumed for {year} moves the biomass {ratio - 1:+.0%} from "
                        "what that year's index showed. Use --intermediate F, or add the catch to "
                        "the data and fit again."
                    )
        return found
