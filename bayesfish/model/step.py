"""The biomass step. It serves the fit, simulation, the particle filter and projection.

States are log depletion, log(B/K). A year's process deviation is spread evenly over its steps.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.core.by_year import RELATIVE_K, SEASONAL_F, WITHIN_YEAR
from bayesfish.core.grid import Grid
from bayesfish.core.trajectory import Trajectory
from bayesfish.fishing.base import Fishing, Path
from bayesfish.math import Array, Parameters
from bayesfish.production import Production

_EXTINCT = -30.0


@dataclass(frozen=True)
class Dynamics:
    """A curve under a kind of fishing. ``amount`` is each year's catch or F, as the kind says."""

    curve: Production
    fishing: Fishing
    grid: Grid

    @property
    def lags(self) -> tuple[int, ...]:
        return self.curve.state_lags()

    def step(self, states: Sequence[Array], amount: Array, p: Parameters) -> Array:
        return xp.maximum(self.fishing.step(self.curve, states, amount, p, self.grid.dt), _EXTINCT)

    def read_from(self, p: Parameters) -> dict[str, Array]:
        """The parameters that the step reads, with their series by year."""
        curve = self.curve
        own = ["r", *curve.parameters, *curve.fixed_parameters(), RELATIVE_K, SEASONAL_F]
        return {name: p[name] for name in ("K", *own, *map(by_year.named, own)) if name in p}

    def _constant_and_yearly(self, p: Parameters) -> tuple[dict[str, Array], dict[str, Array]]:
        read = self.read_from(p)
        yearly = {
            name.removesuffix(by_year.SUFFIX): x[:-1]
            for name, x in read.items()
            if by_year.is_yearly(name)
        }
        return {
            k: x for k, x in read.items() if not by_year.is_yearly(k) and k not in yearly
        }, yearly

    def curve_parameters(self, p: Parameters) -> dict[str, Array]:
        """For all fished years at once. The seasonal pattern has its seasons first."""
        constant, yearly = self._constant_and_yearly(p)
        return constant | {k: x.swapaxes(0, 1) if k == SEASONAL_F else x for k, x in yearly.items()}

    def _constant_and_by_step(self, p: Parameters) -> tuple[dict[str, Array], dict[str, Array]]:
        constant, yearly = self._constant_and_yearly(p)
        return constant, {
            name: xp.end_to_end(x.swapaxes(0, 1)) if name == SEASONAL_F else self.grid.each_step(x)
            for name, x in yearly.items()
        }

    def scan_years(
        self, step: Callable[..., Array], history: Array, p: Parameters, sequences: Sequence[Array]
    ) -> Array:
        """``xp.scan`` over the fished years. The step is given that year's parameters."""
        constant, yearly = self._constant_and_yearly(p)

        def in_year(*arguments: Array) -> Array:
            *values, states, constant = arguments
            now = dict(zip(yearly, values[len(sequences) :], strict=True))
            return step(*values[: len(sequences)], states, constant | now)

        every = [*sequences, *yearly.values()]
        return xp.scan(in_year, history, constant, sequences=every, lags=self.lags)

    def run(self, first: Array, amount: Array, p: Parameters, deviations: Array = None) -> Array:
        """Scan the step through the years; the result is at every step, the start included."""
        constant, changing = self._constant_and_by_step(p)
        changing["amount"] = self.grid.each_step(amount)
        if SEASONAL_F in changing:
            changing["amount"] = changing["amount"] * changing.pop(SEASONAL_F)
        if deviations is not None:
            year_end = np.eye(self.grid.steps)[-1]
            changing["deviation"] = xp.end_to_end(xp.outer(year_end, deviations))

        def step(*arguments: Array) -> Array:
            *values, states, constant = arguments
            now = dict(zip(changing, values, strict=True))
            amount, deviation = now.pop("amount"), now.pop("deviation", 0.0)
            return self.step(states, amount, constant | now) + deviation

        history = xp.outer(np.ones(self.lags[0]), first)
        later = xp.scan(step, history, constant, sequences=list(changing.values()), lags=self.lags)
        return xp.concatenate([history[:1], later])

    def through_year(self, states: Sequence[Array], amount: Array, p: Parameters) -> Array:
        """The state after each of a year's steps, before its process deviation."""
        p = self.curve_parameters(p)
        if self.grid.steps == 1:
            return self.step(states, amount, p)[None]
        if SEASONAL_F in p:
            return xp.scan(
                lambda amount, states, p: self.step(states, amount, p),
                states[-1][None],
                p,
                sequences=[amount * p.pop(SEASONAL_F)],
            )
        return xp.scan(
            lambda states, p: self.step(states, p["fishing amount"], p),
            states[-1][None],
            p | {"fishing amount": amount},
            steps=self.grid.steps,
        )

    def all_years(self, yearly: Array, amount: Array, p: Parameters) -> Array:
        """``through_year`` for all years at once, given the state at the start of each."""
        starts = yearly[:-1]
        # Before the first year the stock is taken to have been as it was then.
        earlier = [
            xp.concatenate([xp.outer(np.ones(k - 1), yearly[0]), starts])[: 1 - k]
            if k > 1
            else starts
            for k in self.lags
        ]
        return self.through_year(earlier, amount, p)

    def between(self, yearly: Array, amount: Array, p: Parameters) -> Trajectory:
        """The trajectory through given states at the start of each year."""
        return self.completed(yearly, self.all_years(yearly, amount, p), amount, p)

    def completed(self, yearly: Array, ends: Array, amount: Array, p: Parameters) -> Trajectory:
        """The same, where the ``ends`` of each year's steps are already known."""
        steps, deviations = self.grid.steps, yearly[1:] - ends[-1]
        fine, before = yearly, yearly[:-1]
        if steps > 1:
            table = xp.concatenate([before[None], ends[:-1]])
            shifted = table + xp.outer(np.arange(steps) / steps, deviations)
            if by_year.named(WITHIN_YEAR) in p:
                shifted = shifted + self._wandering(p)
            fine = xp.concatenate([xp.end_to_end(shifted), yearly[-1:]])
            before = xp.end_to_end(table)
        return self._trajectory(Path(self.grid, fine, before, deviations), amount, p)

    def _wandering(self, p: Parameters) -> Array:
        """By step and year, a Brownian bridge: the process error, given its total for the year."""
        times, scores = np.arange(1, self.grid.steps) * self.grid.dt, p[by_year.named(WITHIN_YEAR)]
        root = np.linalg.cholesky(np.minimum.outer(times, times) - np.outer(times, times))
        parts = (xp.outer(np.append(0, column), scores[:-1, k]) for k, column in enumerate(root.T))
        return p["sigma_process"] * sum(parts)

    def without_error(self, first: Array, amount: Array, p: Parameters) -> Trajectory:
        fine = self.run(first, amount, p)
        deviations = xp.zeros_like(fine[:: self.grid.steps][1:])
        return self._trajectory(Path(self.grid, fine, fine[:-1], deviations), amount, p)

    def _trajectory(self, path: Path, amount: Array, p: Parameters) -> Trajectory:
        constant, by_step = self._constant_and_by_step(p)
        return self.fishing.trajectory(self.curve, path, amount, constant | by_step)
