"""The biomass step. It serves the fit, simulation, the particle filter and projection.

States are log depletion, log(B/K). A year's process deviation is spread evenly over its steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfish import math as xp
from bayesfish.core.grid import ByYear, Grid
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

    def curve_parameters(self, p: Parameters) -> dict[str, Array]:
        """Those that the step reads. Any of them may be given ``ByYear``."""
        own = ("r", "K", *self.curve.parameters, *self.curve.fixed_parameters())
        return {name: p[name] for name in own}

    def _by_year(self, p: Parameters) -> dict[str, Array]:
        return {k: x.values for k, x in self.curve_parameters(p).items() if isinstance(x, ByYear)}

    def run(self, first: Array, amount: Array, p: Parameters, deviations: Array = None) -> Array:
        """Scan the step through the years; the result is at every step, the start included."""
        changing = {"amount": amount} | self._by_year(p)
        changing = {name: self.grid.each_step(x) for name, x in changing.items()}
        if deviations is not None:
            year_end = np.eye(self.grid.steps)[-1]
            changing["deviation"] = xp.end_to_end(xp.outer(year_end, deviations))

        def step(*arguments: Array) -> Array:
            *values, states, constant = arguments
            now = dict(zip(changing, values, strict=True))
            amount, deviation = now.pop("amount"), now.pop("deviation", 0.0)
            return self.step(states, amount, constant | now) + deviation

        history = xp.outer(np.ones(self.lags[0]), first)
        constant = {k: x for k, x in self.curve_parameters(p).items() if k not in changing}
        later = xp.scan(step, history, constant, sequences=list(changing.values()), lags=self.lags)
        return xp.concatenate([history[:1], later])

    def through_year(self, states: Sequence[Array], amount: Array, p: Parameters) -> Array:
        """The state after each of a year's steps, before its process deviation."""
        p = self.curve_parameters(p) | self._by_year(p)
        if self.grid.steps == 1:
            return self.step(states, amount, p)[None]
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
            fine = xp.concatenate([xp.end_to_end(shifted), yearly[-1:]])
            before = xp.end_to_end(table)
        return self._trajectory(Path(self.grid, fine, before, deviations), amount, p)

    def without_error(self, first: Array, amount: Array, p: Parameters) -> Trajectory:
        fine = self.run(first, amount, p)
        deviations = xp.zeros_like(fine[:: self.grid.steps][1:])
        return self._trajectory(Path(self.grid, fine, fine[:-1], deviations), amount, p)

    def _trajectory(self, path: Path, amount: Array, p: Parameters) -> Trajectory:
        by_step = {name: self.grid.each_step(x) for name, x in self._by_year(p).items()}
        return self.fishing.trajectory(self.curve, path, amount, self.curve_parameters(p) | by_step)
