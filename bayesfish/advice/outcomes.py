"""Every draw's future under each scenario: the numbers behind a ``Projection``."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayesfish.advice.future import Future
from bayesfish.advice.population import yearly_paths
from bayesfish.advice.scenarios import Scenario
from bayesfish.core import checked
from bayesfish.fit import pool

COLLAPSE = 0.05
"""The depletion below which a stock counts as collapsed."""
_NUMBERS_A_YEAR = 20
"""For each draw and scenario, with the copies that summaries make."""


class Outcomes:
    def __init__(self, future: Future, scenarios: Mapping[str, Scenario]) -> None:
        self.fit, self.seed, self.advice_year = future.fit, future.seed, future.years[0]
        self.years, self.scenarios, self.future = future.years, dict(scenarios), future
        numbers = len(scenarios) * len(self.years) * len(future.start.previous_F)
        what = f"{len(scenarios):,} scenarios over {len(self.years)} years"
        checked.fits_in_memory(what, _NUMBERS_A_YEAR * numbers, "Ask for fewer.")
        seen = [future.seen_by(scenario) for scenario in scenarios.values()]
        # The shared future comes first, and then that of the ICES rule if it differs.
        futures = sorted(dict.fromkeys(seen), key=lambda one: one is not future)
        first, *others = dict.fromkeys(one.assumption() for one in futures)
        self.assumption = first + "".join(f" (for the ICES rule: {x})" for x in others)
        self.notes = (*pool.cautions(self.fit), *futures[0].cautions())
        runs = list(map(_run, seen, scenarios.values()))
        dims = ("scenario", "year", "draw")
        self.draws = xr.Dataset(
            {name: (dims, np.stack([run[name] for run in runs])) for name in runs[0]},
            {"scenario": list(scenarios), "year": range(future.start.year, future.years[-1] + 2)},
        )


def _run(future: Future, scenario: Scenario) -> dict[str, np.ndarray]:
    steps = [*future.whole_years, *future.under(scenario._policy(future.start, future.years))]
    after = [population for population, _ in steps]
    at_start = [future.start, *after]
    at_start[len(future.whole_years)] = future.at_advice
    paths = yearly_paths(at_start, after)
    never_short = np.zeros(len(future.start.previous_F), bool)
    return paths | {
        "shortfall": np.stack([*(short for _, short in steps), never_short]),
        "collapsed": np.logical_or.accumulate(paths["depletion"] < COLLAPSE),
    }
