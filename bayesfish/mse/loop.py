"""The closed loop: fish, record, and every few years let the procedure set the catch."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesfish.errors import InputError
from bayesfish.mse.assessor import Assessor
from bayesfish.mse.decisions import Decision
from bayesfish.mse.monitoring import samples_of
from bayesfish.mse.operating import OperatingModel, Status, World, Year
from bayesfish.mse.procedures import PerfectInformation, Procedure
from bayesfish.mse.reassessment import Reassess
from bayesfish.mse.records import Data
from bayesfish.mse.settings import Settings

_RECORDS, _IMPLEMENTATION = 2001, 2002
"""Streams of random numbers. Each year has its own, whatever the procedure did before."""


class Path(NamedTuple):
    draws: dict[str, np.ndarray]
    """By year and replicate."""
    failures: Counter[str]


class Loop:
    def __init__(self, truth: OperatingModel, settings: Settings) -> None:
        self.truth, self.settings = truth, settings
        self.samples = samples_of(truth.stock, settings.indices)
        if settings.indices is None:
            self.samples = [x for x in self.samples if x.series.name not in truth.not_simulated]
        truth.check(self.samples, settings.stress.productivity)
        self.first_year = int(truth.stock.years[-1]) + 1
        first_managed = self.first_year + max(settings.lag, truth.years_with_late_data)
        self.managed = range(first_managed, first_managed + settings.years)
        self.decision_years = self.managed[:: settings.interval]
        self._lead_in: tuple[World, list[Status], list[Year]] | None = None

    def _rng(self, stream: int, year: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, stream, year - self.first_year])

    def _before_advice(self) -> tuple[World, list[Status], list[Year]]:
        if self._lead_in is None:
            settings, states, years = self.settings, [], []
            count = self.managed[-1] + 1 - self.first_year
            world = self.truth.start(settings.replicates, count, settings.seed)
            for year in range(self.first_year, self.managed[0]):
                states.append(world.status())
                rng = self._rng(_RECORDS, year)
                world, happened = world.fished(world.unmanaged_catch(), self.samples, rng)
                years.append(happened)
            if settings.stress.productivity != 1:
                world = world.with_productivity(settings.stress.productivity)
            self._lead_in = world, states, years
        world, states, years = self._lead_in
        return world, list(states), list(years)

    def follow(self, procedure: Procedure, assessor: Assessor) -> Path:
        world, states, years = self._before_advice()
        size, lead_in = self.settings.replicates, len(years)
        limit, decisions = np.full(size, self.truth.last_catch), [Decision()] * size
        limits: dict[int, np.ndarray] = {}
        failures: Counter[str] = Counter()
        fallback, shortfall = np.zeros((2, lead_in + len(self.managed) + 1, size), bool)
        for row, year in enumerate(self.managed, lead_in):
            states.append(world.status())
            if year in self.decision_years:
                if isinstance(procedure, PerfectInformation):
                    decisions = procedure._from_truth(world)
                else:
                    every = self._known(year, years, limits, limit)
                    decisions = self._decided(procedure, every, decisions, assessor)
                fallback[row] = [bool(one.failure) for one in decisions]
                failures.update(one.failure for one in decisions if one.failure)
                advice = np.where(fallback[row], limit, [one.catch for one in decisions])
                limit = self._within_change(advice, limit)
            limits[year], wanted = limit, self._implemented(limit, year)
            world, happened = world.fished(wanted, self.samples, self._rng(_RECORDS, year))
            years.append(self._as_recorded(happened, year))
            shortfall[row] = happened.catch < wanted * (1 - 1e-6)
        draws = _laid_out([*states, world.status()], years, list(limits.values()))
        return Path(draws | {"shortfall": shortfall, "fallback": fallback}, failures)

    def _known(
        self, year: int, years: Sequence[Year], limits: dict[int, np.ndarray], last: np.ndarray
    ) -> list[Data]:
        """Each replicate's own records up to the lag, copied so that they lead nowhere else."""
        seen, size = years[: year - self.settings.lag - self.first_year], len(last)
        if year == self.managed[0]:
            seen = []  # The first advice is from the real data alone.
        catch = np.reshape([x.recorded_catch for x in seen], (len(seen), size))
        values = np.reshape([x.indices for x in seen], (len(seen), len(self.samples), size))
        return [
            Data(
                year,
                {when: float(x[one]) for when, x in limits.items()},
                float(last[one]),
                self.truth.stock,
                self.samples,
                catch[:, one].copy(),
                values[..., one].copy(),
            )
            for one in range(size)
        ]

    def _decided(
        self, procedure: Procedure, every: list[Data], last: list[Decision], assessor: Assessor
    ) -> list[Decision]:
        if not isinstance(procedure, Reassess):
            assessor.shown.advance(len(every))
            return [procedure._decide(data) for data in every]
        memories = [decision.memory for decision in last]
        return assessor.decide(procedure, every, self.truth.stock, memories, self.settings.seed)

    def _within_change(self, advice: np.ndarray, last: np.ndarray) -> np.ndarray:
        if (change := self.settings.max_change) is None:
            return advice
        return np.where(last > 0, np.clip(advice, last * (1 - change), last * (1 + change)), advice)

    def _implemented(self, limit: np.ndarray, year: int) -> np.ndarray:
        sd = self.settings.implementation_sd
        error = self._rng(_IMPLEMENTATION, year).lognormal(-(sd**2) / 2, sd, len(limit))
        return limit * error * (1 + self.settings.stress.unreported)

    def _as_recorded(self, happened: Year, year: int) -> Year:
        stress = self.settings.stress
        return happened._replace(
            recorded_catch=happened.recorded_catch / (1 + stress.unreported),
            indices=happened.indices * (1 + stress.creep) ** (year + 1 - self.managed[0]),
        )


def _laid_out(
    states: Sequence[Status], years: Sequence[Year], limits: Sequence[np.ndarray]
) -> dict[str, np.ndarray]:
    """As in a fit, biomass runs one year further than the fishing."""
    status = Status(*np.swapaxes(states, 0, 1))
    if np.isnan(status.biomass).any():
        raise InputError("the production curve is not defined at the biomass that is reached.")
    blank = np.full_like(limits[0], np.nan)
    F = np.array([*(year.F for year in years), blank])
    return {
        "biomass": status.biomass,
        "depletion": status.depletion,
        "B_over_B_MSY": status.B_over_B_MSY,
        "F": F,
        "F_over_F_MSY": F / status.F_MSY,
        "MSY": status.MSY,
        "catch": np.array([*(year.catch for year in years), blank]),
        "catch_limit": np.array([*[blank] * (len(years) - len(limits)), *limits, blank]),
    }
