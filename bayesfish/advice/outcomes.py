"""Every draw's future under each scenario: the numbers behind a ``Projection``."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayesfish.advice import pool
from bayesfish.advice.future import Future
from bayesfish.advice.scenarios import Scenario

COLLAPSE = 0.05
"""The depletion below which a stock counts as collapsed."""


class Outcomes:
    def __init__(self, future: Future, scenarios: Mapping[str, Scenario]) -> None:
        self.fit, self.seed, self.advice_year = future.fit, future.seed, future.years[0]
        self.notes = (*pool.cautions(self.fit), *future.cautions())
        self.years, self._assumption = future.years, future.assumption()
        self.scenarios, self.future = dict(scenarios), future
        runs = [_run(future, scenario) for scenario in scenarios.values()]
        dims = ("scenario", "year", "draw")
        self.draws = xr.Dataset(
            {name: (dims, np.stack([run[name] for run in runs])) for name in runs[0]},
            {"scenario": list(scenarios), "year": range(future.start.year, future.years[-1] + 2)},
        )


def _run(future: Future, scenario: Scenario) -> dict[str, np.ndarray]:
    steps = [*future.lead_in, *future.under(scenario._policy(future.start, future.years))]
    after = [population for population, _ in steps]
    measures = [population._measures() for population in (future.start, *after)]
    found = {name: np.stack([year[name] for year in measures]) for name in measures[0]}
    unfished = np.full_like(future.start.previous_F, np.nan)
    F = np.stack([*(population.previous_F for population in after), unfished])
    return found | {
        "catch": np.stack([*(population.previous_catch for population in after), unfished]),
        "F": F,
        future.fit.reference.F_ratio: F / future.start.F_MSY,
        "shortfall": np.stack([*(short for _, short in steps), np.zeros(len(unfished), bool)]),
        "collapsed": np.logical_or.accumulate(found["depletion"] < COLLAPSE),
    }
