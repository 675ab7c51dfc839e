"""The biomass step. It serves the fit, the prior predictive, simulation and projection.

States are log depletion, log(B/K). A year has ``steps`` equal steps, and its process deviation
is spread evenly over them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array, Parameters
from bayesfish.production import Production

_EXTINCT = -30.0
_SHORTFALL_SD = 0.05
_HIGHEST_F = 10.0
_NUDGE = 0.01


class Path(NamedTuple):
    """Log depletion through the years."""

    fine: Array
    """At the start of every step, and at the very end."""
    before: Array
    """At the start of every step, without the current year's process deviation."""
    log_mean: Array
    """Log of each year's mean depletion, by the trapezoidal rule."""
    deviations: Array


class Year(NamedTuple):
    """One projected year, by draw."""

    log_depletion: np.ndarray
    """At the end of the year."""
    catch: np.ndarray
    """What was really taken, in catch units."""
    F: np.ndarray
    log_mean: np.ndarray


class Link(NamedTuple):
    """Each year's step, made linear about a path: start · Δ(now) = gap + end · Δ(next)."""

    start: Array
    gap: Array
    end: Array


class Dynamics:
    """Steps under a fishing pressure, whose meaning a subclass sets."""

    def __init__(self, production: Production, steps: int) -> None:
        self.production = production
        self.steps = steps
        self.lags = production._lags()

    def step(self, pressure: Array, states: Sequence[Array], p: Parameters) -> Array:
        raise NotImplementedError

    def pressure(self, forcing: Array, p: Parameters) -> Array:
        raise NotImplementedError

    def fishing_rate(self, path: Path, pressure: Array) -> Array:
        raise NotImplementedError

    def link(self, path: Array, pressure: Array, p: Parameters) -> Link:
        """The steps near a yearly ``path``. Only the sampler's speed rests on it."""
        raise NotImplementedError

    def _growth_and_slope(self, state: Array, p: Parameters) -> tuple[Array, Array]:
        growth = self.production._growth(state, p)
        return growth, (self.production._growth(state + _NUDGE, p) - growth) / _NUDGE

    def shortfall(self, path: Path, pressure: Array, p: Parameters) -> Array:
        """By step, the catch that was not there to take, over the biomass that was."""
        return xp.zeros_like(path.before)

    def overshoot(self, path: Path, p: Parameters) -> np.ndarray:
        """By step, whether crowding alone takes a stock from above K to below half of it."""
        return np.zeros_like(path.before, dtype=bool)

    def advance(
        self,
        history: Array,
        p: Parameters,
        deviation: Array,
        *,
        catch: Array = None,
        F: Array = None,
    ) -> Year:
        """One more year under a catch or an F. ``history`` ends with its starting state."""
        raise NotImplementedError

    def curve_parameters(self, p: Parameters) -> dict[str, Array]:
        own = ("r", "K", *self.production.parameters, *self.production._constants())
        return {name: p[name] for name in own}

    def each_step(self, yearly: Array) -> Array:
        return yearly if self.steps == 1 else xp.end_to_end(xp.outer(np.ones(self.steps), yearly))

    def run(self, first: Array, pressure: Array, p: Parameters, deviations: Array = None) -> Array:
        """Scan the step through the years; the result is at every step, the start included."""
        sequences = [self.each_step(pressure)]
        if deviations is not None:
            year_end = np.eye(self.steps)[-1]
            sequences.append(xp.end_to_end(xp.outer(year_end, deviations)))

        def step(pressure: Array, *rest: Array) -> Array:
            *deviation, states, p = rest
            return sum(deviation, self.step(pressure, states, p))

        history = xp.outer(np.ones(self.lags[0]), first)
        later = xp.scan(
            step, history, self.curve_parameters(p), sequences=sequences, lags=self.lags
        )
        return xp.concatenate([history[:1], later])

    def without_error(self, fine: Array) -> Path:
        log_mean = self._log_mean(fine)
        return Path(fine, fine[:-1], log_mean, xp.zeros_like(log_mean))

    def between(self, yearly: Array, pressure: Array, p: Parameters) -> Path:
        """Apply the same step to all years at once, given the state at the start of each."""
        starts = yearly[:-1]
        earlier = [
            xp.concatenate([xp.outer(np.ones(k - 1), yearly[0]), starts])[: 1 - k]
            if k > 1
            else starts
            for k in self.lags
        ]
        ends = self.through_year(earlier, pressure, p)
        return self._path(starts, ends, yearly[1:] - ends[-1], yearly)

    def through_year(self, states: Sequence[Array], pressure: Array, p: Parameters) -> Array:
        if self.steps == 1:
            return self.step(pressure, states, p)[None]
        return xp.scan(
            lambda states, p: self.step(p["pressure"], states, p),
            states[-1][None],
            {**self.curve_parameters(p), "pressure": pressure},
            steps=self.steps,
        )

    def _path(self, starts: Array, ends: Array, deviations: Array, yearly: Array) -> Path:
        fine, before = yearly, starts
        if self.steps > 1:
            grid = xp.concatenate([starts[None], ends[:-1]])
            shifted = grid + xp.outer(np.arange(self.steps) / self.steps, deviations)
            fine = xp.concatenate([xp.end_to_end(shifted), yearly[-1:]])
            before = xp.end_to_end(grid)
        return Path(fine, before, self._log_mean(fine), deviations)

    def _one_year(self, start: Array, ends: Array, deviation: Array) -> Path:
        yearly = xp.concatenate([start[None], (ends[-1] + deviation)[None]])
        deviations = (deviation + np.zeros_like(start))[None]
        return self._path(start[None], ends[:, None], deviations, yearly)

    def _yearly_mean(self, by_step: Array) -> Array:
        return by_step if self.steps == 1 else xp.in_rows(by_step, self.steps).mean(axis=1)

    def _log_mean(self, fine: Array) -> Array:
        depletion = xp.exp(fine)
        return xp.log(self._yearly_mean(depletion[:-1] + depletion[1:]) / 2)


class CatchDriven(Dynamics):
    """P' = P + (g(P) − C/K)/steps. The pressure is C/K.

    Where less than 2% of the stock would be left, the remainder bends smoothly towards 1%
    instead of going negative. ``shortfall`` measures the bend, and the fit penalises it.
    """

    def _grown(self, log_depletion: Array, p: Parameters) -> Array:
        growth = self.production._growth(log_depletion, p) / self.steps
        return xp.exp(log_depletion) * xp.positive(1 + growth)

    def _left(self, grown: Array, pressure: Array) -> Array:
        return 1 - pressure / self.steps / grown

    def step(self, pressure: Array, states: Sequence[Array], p: Parameters) -> Array:
        grown = self._grown(states[0], p)
        return xp.maximum(xp.log(grown * xp.positive(self._left(grown, pressure))), _EXTINCT)

    def pressure(self, forcing: Array, p: Parameters) -> Array:
        return forcing / p["K"]

    def fishing_rate(self, path: Path, pressure: Array) -> Array:
        return pressure / self._yearly_mean(xp.exp(path.before))

    def link(self, path: Array, pressure: Array, p: Parameters) -> Link:
        growth, slope = self._growth_and_slope(path[:-1], p)
        if self.steps > 1:
            removal = pressure / xp.exp(path[:-1])
            return _continuous_link(path, growth - removal, slope + removal)
        # With the catch on the side of the year's end, no catch is too large to take.
        grown, needed = xp.positive(1 + growth), 1 + pressure / xp.exp(path[1:])
        gap = xp.log(needed / grown) + path[1:] - path[:-1]
        return Link(1 + slope / grown, gap, 1 / needed)

    def shortfall(self, path: Path, pressure: Array, p: Parameters) -> Array:
        left = self._left(self._grown(path.before, p), self.each_step(pressure))
        return xp.positive(left) - left

    def overshoot(self, path: Path, p: Parameters) -> np.ndarray:
        return (path.before > 0) & (self._grown(path.before, p) < 0.5)

    def advance(
        self,
        history: Array,
        p: Parameters,
        deviation: Array,
        *,
        catch: Array = None,
        F: Array = None,
    ) -> Year:
        state, ends, taken = history[-1], [], 0.0
        for _ in range(self.steps):
            wanted = self.pressure(catch, p) if F is None else F * np.exp(state)
            grown = self._grown(state, p)
            left = self._left(grown, wanted)
            exact = xp.positive(left) == left
            taken += np.where(exact, wanted / self.steps, grown * (1 - xp.positive(left)))
            state = self.step(wanted, [state], p)
            ends.append(state)
        path = self._one_year(history[-1], np.stack(ends), deviation)
        rate = self.fishing_rate(path, taken)[0]
        return Year(path.fine[-1], taken * p["K"], rate, path.log_mean[0])


class EffortDriven(Dynamics):
    """dP/dt = g(P) − F·P, with yield F·K times the year's mean P. The pressure is F = q·effort."""

    def step(self, pressure: Array, states: Sequence[Array], p: Parameters) -> Array:
        return xp.maximum(self.production._flow(states, pressure, 1 / self.steps, p), _EXTINCT)

    def pressure(self, forcing: Array, p: Parameters) -> Array:
        return p["q"][0] * forcing

    def fishing_rate(self, path: Path, pressure: Array) -> Array:
        return pressure

    def link(self, path: Array, pressure: Array, p: Parameters) -> Link:
        growth, slope = self._growth_and_slope(path[:-1], p)
        return _continuous_link(path, growth - pressure, slope)

    def advance(
        self,
        history: Array,
        p: Parameters,
        deviation: Array,
        *,
        catch: Array = None,
        F: Array = None,
    ) -> Year:
        def fish(F: Array) -> Year:
            ends = self.through_year([history[-k] for k in self.lags], F, p)
            path = self._one_year(history[-1], ends, deviation)
            return Year(path.fine[-1], F * p["K"] * np.exp(path.log_mean[0]), F, path.log_mean[0])

        low = np.zeros_like(history[-1])
        if F is not None:
            return fish(F + low)
        high = low + _HIGHEST_F
        for _ in range(45):
            middle = (low + high) / 2
            enough = fish(middle).catch >= catch
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return fish(low)


def _continuous_link(path: Array, rate: Array, slope: Array) -> Link:
    """Of dx/dt = rate + slope · x. Both sides are divided by 1 + exp(slope), to stay finite."""
    end = 1 / (1 + xp.exp(xp.minimum(slope, 30.0)))
    spread = 1 / xp.sqrt(4 + slope**2 * (2 / 3))  # Close to tanh(slope/2) / slope.
    return Link(1 - end, end * (path[1:] - path[:-1]) - rate * spread, end)


def shortfall_penalty(shortfall: Array) -> Array:
    """The recorded catch was taken, so a path that could not have supplied it is ruled out."""
    return -0.5 * ((xp.log1p(shortfall) / _SHORTFALL_SD) ** 2).sum(axis=0)
