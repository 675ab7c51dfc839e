"""Draws of a stock carried forward a year at a time, by the step that the fit uses.

The prior predictive, ``simulate``, the particle filter and projections all run on it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesfish.core import by_year
from bayesfish.core.trajectory import Trajectory
from bayesfish.dynamics import LOG_DEPLETION, States
from bayesfish.fishing.base import Fishing
from bayesfish.math import Array
from bayesfish.model.transition import Transition
from bayesfish.process import Process


@dataclass(frozen=True, eq=False)
class Simulator:
    """The stock at the start of a year. Every array has the draws on its last axis."""

    transition: Transition
    process: Process | None
    p: dict[str, np.ndarray]
    """Any series by year starts with the coming year."""
    state: States
    deviations: States
    """The last year's process deviations; after ``shocked``, the coming year's."""

    @classmethod
    def at_start(
        cls,
        transition: Transition,
        process: Process | None,
        p: dict[str, np.ndarray],
        shocks: States,
    ) -> "Simulator":
        deviations = {}
        if process is not None:
            for name, own in transition.each_shock(p):
                deviations[name] = process.first_deviation(shocks.get(name, 0.0), own)
        expected = transition.initial(p)
        shocked = {name: expected[name] + x for name, x in deviations.items()}
        return cls(transition, process, p, transition.first_states(p, shocked), deviations)

    @classmethod
    def within(
        cls,
        transition: Transition,
        process: Process | None,
        p: dict[str, np.ndarray],
        past: Trajectory,
        row: int,
    ) -> "Simulator":
        """At the end of a trajectory's year ``row``."""
        state = {name: x[(row + 1) * transition.grid.steps] for name, x in past.states.items()}
        deviations = {name: x[row] for name, x in past.deviations.items() if process}
        return cls(transition, process, by_year.rows(p, slice(row + 1, None)), state, deviations)

    def __len__(self) -> int:
        return len(self.p["K"])

    @cached_property
    def _log_depletion(self) -> np.ndarray:
        now = self.transition.in_first_year(self.p)
        return self.transition.dynamics.observables(self.state, now)[LOG_DEPLETION]

    @property
    def biomass(self) -> np.ndarray:
        return np.exp(self._log_depletion) * self.p["K"]

    @property
    def depletion(self) -> np.ndarray:
        """Biomass over the coming year's K."""
        return np.exp(self._log_depletion) / by_year.value(self.p, by_year.RELATIVE_K, 0, 1.0)

    def resampled(self, draws: np.ndarray) -> "Simulator":
        """Among draws that share their parameters."""
        state, deviations = chosen(self.state, draws), chosen(self.deviations, draws)
        return replace(self, state=state, deviations=deviations)

    def only(self, draws: np.ndarray) -> "Simulator":
        return replace(self.resampled(draws), p=chosen(self.p, draws))

    def random_shocks(self, rng: np.random.Generator) -> States:
        if (process := self.process) is None:
            return {}
        each = self.transition.each_shock(self.p)
        return {name: process.random_shocks(rng, len(self), own) for name, own in each}

    def shocked(self, shocks: States) -> "Simulator":
        """Any shock that is left out is zero."""
        if (process := self.process) is None:
            return self
        deviations = {
            name: process.next_deviation(self.deviations[name], shocks.get(name, 0.0), own)
            for name, own in self.transition.each_shock(self.p)
        }
        return replace(self, deviations=deviations)

    def year(self, fishing: Fishing, amount: Array, draws: Array = None) -> Trajectory:
        """The coming year, as a trajectory one year long, for all draws or for those numbered."""
        p = by_year.rows(self.p, slice(2))
        if draws is not None:
            return replace(self, p=p).only(draws).year(fishing, amount)
        transition = replace(self.transition, fishing=fishing)
        amount = amount + np.zeros((1, len(self)))
        start = {name: x[None] for name, x in self.state.items()}
        ends = transition.through_year(start, amount, p)
        path = {
            name: np.concatenate([x, ends[name][-1] + self.deviations.get(name, 0.0)])
            for name, x in start.items()
        }
        return transition.completed(path, ends, amount, p)

    def fished(self, *, catch: Array = None, F: Array = None) -> Trajectory:
        """The coming year under a catch in catch units, or an F per year."""
        return self.transition.fishing.taking(self.year, self.biomass, catch, F)

    def fished_until(
        self, season: int, *, catch: Array = None, F: Array = None
    ) -> tuple["Simulator", Trajectory]:
        """Fish the coming year's first seasons. The years then start with ``season``, from 0."""

        def first_seasons(fishing: Fishing, amount: Array, draws: Array = None) -> Trajectory:
            year = self.year(fishing, amount, draws)
            return year._replace(
                log_depletion=year.log_depletion[: season + 1],
                states={name: x[: season + 1] for name, x in year.states.items()},
                catch=year.seasonal_catch[:season].sum(axis=0, keepdims=True),
            )

        year = self.transition.fishing.taking(first_seasons, self.biomass, catch, F)
        stock, pattern = self.after(year), by_year.named(by_year.SEASONAL_F)
        return replace(stock, p=stock.p | {pattern: np.roll(stock.p[pattern], -season, 1)}), year

    def after(self, year: Trajectory) -> "Simulator":
        state = {name: x[-1] for name, x in year.states.items()}
        return replace(self, state=state, p=by_year.rows(self.p, slice(1, None)))


def chosen(values: States, draws: np.ndarray) -> States:
    return {name: x[..., draws] for name, x in values.items()}


def in_year(values: States, row: int | slice) -> States:
    return {name: x[row] for name, x in values.items()}
