"""From one year's states to the next. It serves the fit, simulation, the filter and projections.

``amount`` is each year's catch or F, whichever the kind of fishing takes. A *path* holds states
at the start of every year, and of the year after the last.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.core.by_year import RELATIVE_K, SEASONAL_F, WITHIN_YEAR
from bayesfish.core.grid import Grid
from bayesfish.core.trajectory import Trajectory
from bayesfish.dynamics import LOG_DEPLETION, Dynamics, States
from bayesfish.fishing.base import Biomass, Fishing
from bayesfish.math import Array, Parameters

_EXTINCT = -30.0
AMOUNT = "fishing amount"
"""Among a scan's inputs. No parameter has such a name."""


@dataclass(frozen=True)
class Transition:
    """Dynamics under a kind of fishing, on a grid of years and steps."""

    dynamics: Dynamics
    fishing: Fishing
    grid: Grid

    # The states and their shocks.

    @property
    def shocked(self) -> list[str]:
        return [state.name for state in self.dynamics.states if state.shock]

    def each_shock(self, p: Parameters) -> Iterator[tuple[str, Parameters]]:
        """Each shocked state, with parameters in which ``sigma_process`` is its own SD."""
        for state in self.dynamics.states:
            if state.shock:
                yield state.name, {**p, "sigma_process": p[state.shock]}

    @property
    def path_variable(self) -> str:
        """The random variable that holds their paths. Several states are its columns."""
        return self.shocked[0] if len(self.shocked) == 1 else "states"

    @property
    def path_shape(self) -> tuple[int, ...]:
        years, count = self.grid.length + 1, len(self.shocked)
        return (years,) if count == 1 else (years, count)

    def joined(self, path: States) -> Array:
        """As the value of the ``path_variable``."""
        columns = [path[name] for name in self.shocked]
        return columns[0] if len(columns) == 1 else xp.stack(columns).swapaxes(0, 1)

    def by_state(self, joined: Array) -> States:
        names = self.shocked
        return {name: joined if len(names) == 1 else joined[:, i] for i, name in enumerate(names)}

    def initial(self, p: Parameters) -> States:
        """The first year's states as the dynamics expect them."""
        inputs = self.in_first_year(p) | {"initial_depletion": p["initial_depletion"]}
        return self.dynamics.initial(inputs)

    def first_states(self, p: Parameters, given: States) -> States:
        """Every state in the first year, where some are ``given``."""
        known = self.initial(p) | given
        zero = xp.zeros_like(p["K"])
        return {x.name: known[x.starts_as or x.name] + zero for x in self.dynamics.states}

    # The parameters that the step reads.

    def read_from(self, p: Parameters) -> dict[str, Array]:
        """Those parameters, with their series by year."""
        dynamics = self.dynamics
        own = ["r", *dynamics.parameters, *dynamics.fixed_parameters(), *dynamics.solved_for]
        own += [RELATIVE_K, SEASONAL_F]
        return {name: p[name] for name in ("K", *own, *map(by_year.named, own)) if name in p}

    def split(self, p: Parameters) -> tuple[dict[str, Array], dict[str, Array]]:
        """Those that are constant, and those with a value for each fished year."""
        read = self.read_from(p)
        yearly = {
            name.removesuffix(by_year.SUFFIX): x[:-1]
            for name, x in read.items()
            if by_year.is_yearly(name)
        }
        constant = {k: x for k, x in read.items() if not by_year.is_yearly(k) and k not in yearly}
        return constant, yearly

    def in_first_year(self, p: Parameters) -> dict[str, Array]:
        read = self.read_from(p)
        names = dict.fromkeys(name.removesuffix(by_year.SUFFIX) for name in read)
        return {name: by_year.value(read, name, 0) for name in names}

    def in_all_years(self, p: Parameters) -> dict[str, Array]:
        """For all fished years at once. The seasonal pattern has its seasons first."""
        constant, yearly = self.split(p)
        return constant | {k: x.swapaxes(0, 1) if k == SEASONAL_F else x for k, x in yearly.items()}

    def _split_by_step(self, p: Parameters) -> tuple[dict[str, Array], dict[str, Array]]:
        constant, yearly = self.split(p)
        return constant, {
            name: xp.end_to_end(x.swapaxes(0, 1)) if name == SEASONAL_F else self.grid.each_step(x)
            for name, x in yearly.items()
        }

    # Going forward.

    def step(self, state: States, amount: Array, p: Parameters) -> States:
        following = self.fishing.step(self.dynamics, state, amount, p, self.grid.dt)
        if LOG_DEPLETION in following:
            following[LOG_DEPLETION] = xp.maximum(following[LOG_DEPLETION], _EXTINCT)
        return following

    def through_year(self, state: States, amount: Array, p: Parameters) -> States:
        """The states after each of a year's steps, before its process deviation."""
        p = self.in_all_years(p)
        if self.grid.steps == 1:
            return {name: x[None] for name, x in self.step(state, amount, p).items()}

        def step(state: States, now: Parameters) -> States:
            return self.step(state, now[AMOUNT], now)

        if SEASONAL_F in p:
            by_season = amount * p.pop(SEASONAL_F)
            return xp.scan(step, state, p, {AMOUNT: by_season})
        return xp.scan(step, state, p | {AMOUNT: amount}, {}, steps=self.grid.steps)

    def year_end(self, state: States, amount: Array, p: Parameters) -> States:
        return {name: x[-1] for name, x in self.through_year(state, amount, p).items()}

    def run(self, first: States, amount: Array, p: Parameters, deviations: States) -> States:
        """Scan the step through the years; the result is at every step, the start included."""
        constant, by_step = self._split_by_step(p)
        by_step[AMOUNT] = self.grid.each_step(amount)
        if SEASONAL_F in by_step:
            by_step[AMOUNT] = by_step[AMOUNT] * by_step.pop(SEASONAL_F)
        is_year_end = np.eye(self.grid.steps)[-1]
        for name, deviation in deviations.items():
            by_step[f"deviation of {name}"] = xp.end_to_end(xp.outer(is_year_end, deviation))

        def step(state: States, now: Parameters) -> States:
            expected = self.step(state, now[AMOUNT], now)
            return expected | {k: expected[k] + now[f"deviation of {k}"] for k in deviations}

        return _after(first, xp.scan(step, first, constant, by_step))

    def scan_years(
        self, step: Callable[..., Any], first: States, p: Parameters, sequences: Mapping[Any, Array]
    ) -> States:
        """The path that ``step(state, inputs)`` gives. Its inputs have that year's parameters."""
        constant, yearly = self.split(p)
        return _after(first, xp.scan(step, first, constant, {**yearly, **sequences}))

    # Given a path.

    def whole_path(self, given: States, amount: Array, p: Parameters) -> States:
        """A path of every state, from the paths of some. The rest follow from the step."""
        if len(given) == len(self.dynamics.states):
            return given

        def step(state: States, now: Parameters) -> States:
            return self.year_end(state, now[AMOUNT], now) | {k: now[f"given {k}"] for k in given}

        first = self.first_states(p, {name: x[0] for name, x in given.items()})
        later = {f"given {name}": x[1:] for name, x in given.items()}
        return self.scan_years(step, first, p, later | {AMOUNT: amount})

    def deviations(self, given: States, amount: Array, p: Parameters) -> States:
        """Of the first year from ``initial``, and of each later one from the step."""
        ends = self.year_end(_starts(self.whole_path(given, amount, p)), amount, p)
        initial = self.initial(p)
        return {
            name: xp.concatenate([x[:1] - initial[name], x[1:] - ends[name]])
            for name, x in given.items()
        }

    def between(self, given: States, amount: Array, p: Parameters) -> Trajectory:
        """The trajectory through the paths of the shocked states."""
        path = self.whole_path(given, amount, p)
        return self.completed(path, self.through_year(_starts(path), amount, p), amount, p)

    def completed(self, path: States, ends: States, amount: Array, p: Parameters) -> Trajectory:
        """The same, where the ``ends`` of each year's steps are already known."""
        steps = self.grid.steps
        deviations = {name: path[name][1:] - ends[name][-1] for name in self.shocked}
        if steps == 1:
            return self._trajectory(path, path, deviations, amount, p)
        realised, expected = {}, {}
        for name, yearly in path.items():
            starts = xp.concatenate([yearly[None, :-1], ends[name][:-1]])
            expected[name] = xp.concatenate([xp.end_to_end(starts), yearly[-1:]])
            if name in deviations:  # A year's deviation is spread evenly over its steps.
                starts = starts + xp.outer(np.arange(steps) / steps, deviations[name])
            if name == LOG_DEPLETION and by_year.named(WITHIN_YEAR) in p:
                starts = starts + self._brownian_bridge(dict(self.each_shock(p)).get(name))
            realised[name] = xp.concatenate([xp.end_to_end(starts), yearly[-1:]])
        return self._trajectory(realised, expected, deviations, amount, p)

    def _brownian_bridge(self, p: Parameters | None) -> Array:
        """By step and year, the process error within a year, given its total for the year."""
        if p is None:
            return 0.0
        times, scores = np.arange(1, self.grid.steps) * self.grid.dt, p[by_year.named(WITHIN_YEAR)]
        root = np.linalg.cholesky(np.minimum.outer(times, times) - np.outer(times, times))
        parts = (xp.outer(np.append(0, column), scores[:-1, k]) for k, column in enumerate(root.T))
        return p["sigma_process"] * sum(parts)

    def without_error(self, amount: Array, p: Parameters) -> Trajectory:
        states = self.run(self.first_states(p, {}), amount, p, {})
        none = {name: xp.zeros_like(states[name][:: self.grid.steps][1:]) for name in self.shocked}
        return self._trajectory(states, states, none, amount, p)

    def _trajectory(
        self, states: States, expected: States, deviations: States, amount: Array, p: Parameters
    ) -> Trajectory:
        """``expected`` are the states without the current year's process deviation."""
        constant, by_step = self._split_by_step(p)
        to_the_end = constant | {k: xp.concatenate([x, x[-1:]]) for k, x in by_step.items()}
        seen = dict(self.dynamics.observables(states, to_the_end))
        if expected is not states:
            undisturbed = self.dynamics.observables(expected, to_the_end)[LOG_DEPLETION]
        else:
            undisturbed = seen[LOG_DEPLETION]
        means = self.dynamics.step_means(_starts(states), amount, constant | by_step)
        exploitable = means.get(self.dynamics.exploitable or "")
        biomass = Biomass(self.grid, seen.pop(LOG_DEPLETION), undisturbed[:-1], exploitable)
        fished = self.fishing.trajectory(self.dynamics, biomass, amount, constant | by_step)
        # What is known only as a mean has no value at the very end.
        seen = {name: with_no_last_year(x) for name, x in means.items()} | seen
        means = {name: (x[:-1] + x[1:]) / 2 for name, x in seen.items()} | means
        others = {name: (x, self.grid.yearly_mean(means[name])) for name, x in seen.items()}
        return fished._replace(states=states, deviations=deviations, observables=others)


def with_no_last_year(fishing: Array) -> Array:
    """Fishing stops a year before the biomass does."""
    return xp.concatenate([fishing, np.full((1,) * fishing.ndim, np.nan)])


def _starts(path: States) -> States:
    return {name: x[:-1] for name, x in path.items()}


def _after(first: States, later: States) -> States:
    return {name: xp.concatenate([x[None], later[name]]) for name, x in first.items()}
