"""Draws of a stock carried forward a year at a time, by the step that the fit uses.

The prior predictive, ``simulate``, the particle filter and projections all run on it.
"""

from dataclasses import dataclass, replace

import numpy as np

from bayesfish.core import by_year
from bayesfish.core.trajectory import Trajectory
from bayesfish.fishing.base import Fishing
from bayesfish.math import Array
from bayesfish.model.step import Dynamics
from bayesfish.process import Process


@dataclass(frozen=True, eq=False)
class Simulator:
    """The stock at the start of a year. Every array has the draws on its last axis."""

    dynamics: Dynamics
    process: Process | None
    p: dict[str, np.ndarray]
    """Any series by year starts with the coming year."""
    history: np.ndarray
    """Log depletion at the start of the latest years, as far back as the step looks."""
    deviation: np.ndarray
    """The last year's process deviation; after ``shocked``, the coming year's."""

    @classmethod
    def at_start(
        cls, dynamics: Dynamics, process: Process | None, p: dict[str, np.ndarray], shock: Array
    ) -> "Simulator":
        deviation = process.first_deviation(shock, p) if process else np.zeros_like(p["K"])
        first = by_year.initial_state(p) + deviation
        return cls(dynamics, process, p, np.tile(first, (dynamics.lags[0], 1)), deviation)

    @classmethod
    def within(
        cls,
        dynamics: Dynamics,
        process: Process | None,
        p: dict[str, np.ndarray],
        past: Trajectory,
        row: int,
    ) -> "Simulator":
        """At the end of a trajectory's year ``row``."""
        yearly = past.log_depletion[:: dynamics.grid.steps]
        latest = np.maximum(np.arange(-dynamics.lags[0], 0) + row + 2, 0)
        p = by_year.rows(p, slice(row + 1, None))
        return cls(dynamics, process, p, yearly[latest], past.deviations[row] * bool(process))

    @property
    def biomass(self) -> np.ndarray:
        return np.exp(self.history[-1]) * self.p["K"]

    @property
    def depletion(self) -> np.ndarray:
        """Biomass over the coming year's K."""
        return np.exp(self.history[-1]) / by_year.value(self.p, by_year.RELATIVE_K, 0, 1.0)

    def taking_draws(self, draws: np.ndarray) -> "Simulator":
        """Resample among draws that share their parameters."""
        return replace(self, history=self.history[:, draws], deviation=self.deviation[draws])

    def only(self, draws: np.ndarray) -> "Simulator":
        return replace(self.taking_draws(draws), p={k: x[..., draws] for k, x in self.p.items()})

    def random_shock(self, rng: np.random.Generator) -> np.ndarray:
        size = len(self.deviation)
        return self.process.random_shocks(rng, size, self.p) if self.process else np.zeros(size)

    def shocked(self, shock: Array) -> "Simulator":
        if self.process is None:
            return self
        return replace(self, deviation=self.process.next_deviation(self.deviation, shock, self.p))

    def year(self, fishing: Fishing, amount: Array, draws: Array = None) -> Trajectory:
        """The coming year, as a trajectory one year long, for all draws or for those numbered."""
        if draws is not None:
            return replace(self, p=by_year.rows(self.p, slice(2))).only(draws).year(fishing, amount)
        dynamics = replace(self.dynamics, fishing=fishing)
        p, amount = by_year.rows(self.p, slice(2)), amount + np.zeros_like(self.history[-1:])
        ends = dynamics.through_year([self.history[-k][None] for k in dynamics.lags], amount, p)
        yearly = np.concatenate([self.history[-1:], ends[-1] + self.deviation])
        return dynamics.completed(yearly, ends, amount, p)

    def fished(self, *, catch: Array = None, F: Array = None) -> Trajectory:
        """The coming year under a catch in catch units, or an F per year."""
        return self.dynamics.fishing.taking(self.year, self.biomass, catch, F)

    def fished_until(self, season: int, **target: Array) -> tuple["Simulator", Trajectory]:
        """Fish the coming year's first seasons. The years then start with ``season``, from 0."""

        def part(fishing: Fishing, amount: Array, draws: Array = None) -> Trajectory:
            year = self.year(fishing, amount, draws)
            catch = year.seasonal_catch[:season].sum(axis=0, keepdims=True)
            return year._replace(log_depletion=year.log_depletion[: season + 1], catch=catch)

        wanted = target.get("catch"), target.get("F")
        stock = self.after(year := self.dynamics.fishing.taking(part, self.biomass, *wanted))
        pattern = by_year.named(by_year.SEASONAL_F)
        return replace(stock, p=stock.p | {pattern: np.roll(stock.p[pattern], -season, 1)}), year

    def after(self, year: Trajectory) -> "Simulator":
        history = np.concatenate([self.history[1:], year.log_depletion[-1:]])
        return replace(self, history=history, p=by_year.rows(self.p, slice(1, None)))
