"""Fishing at a constant F through the year: dP/dt = g(P) − F·P."""

from collections.abc import Sequence

import numpy as np

from bayesfish import math as xp
from bayesfish.core.by_year import SEASONAL_F
from bayesfish.core.trajectory import Trajectory
from bayesfish.fishing.base import FishedYear, Fishing, Path
from bayesfish.math import Array, Parameters
from bayesfish.production import Production

HIGHEST_F = 10.0
_MOST_ITERATIONS = 60


class Continuous(Fishing):
    def step(
        self, curve: Production, states: Sequence[Array], amount: Array, p: Parameters, dt: float
    ) -> Array:
        return curve.fished_at(states, amount, dt, p)

    def _step_means(self, curve: Production, path: Path, p: Parameters) -> Array:
        """Each step's mean depletion."""
        raise NotImplementedError

    def trajectory(self, curve: Production, path: Path, amount: Array, p: Parameters) -> Trajectory:
        means, yearly = self._step_means(curve, path, p), path.grid.yearly_mean
        fished, seasonal = means * p["K"], None
        if SEASONAL_F in p:
            fished = fished * p[SEASONAL_F]
            seasonal = path.grid.each_step(amount) * fished * path.grid.dt
        catch = amount * yearly(fished)
        F, log_mean = amount + xp.zeros_like(catch), xp.log(yearly(means))
        return Trajectory(
            path.log_depletion, path.deviations, log_mean, F, catch, seasonal_catch=seasonal
        )

    def taking(self, year: FishedYear, biomass: Array, catch: Array, F: Array) -> Trajectory:
        if F is None:
            F = self._F_for(catch + np.zeros_like(biomass), year, biomass, tolerance=1e-10)
        return year(self, F + np.zeros_like(biomass))

    def _F_for(self, catch: Array, year: FishedYear, biomass: Array, tolerance: float) -> Array:
        """The F that takes the catch, by the secant method: log catch is near linear in log F."""
        wanted, highest = np.log(np.where(catch > 0, catch, 1e-9 * biomass)), np.log(HIGHEST_F)

        def excess(log_F: Array) -> Array:
            return np.log(year(self, np.exp(log_F)).catch[0]) - wanted

        log_F, slope = np.minimum(wanted - np.log(biomass), highest), np.ones_like(biomass)
        miss = excess(log_F)
        for _ in range(_MOST_ITERATIONS):
            move = np.minimum(np.clip(-miss / slope, -1, 1), highest - log_F)
            if not (abs(move) > tolerance).any():
                break
            log_F, before, miss = log_F + move, miss, excess(log_F + move)
            has_moved = abs(move) > 1e-12
            secant = (miss - before) / np.where(has_moved, move, 1.0)
            slope = np.where(has_moved, np.clip(secant, 1e-3, 2), slope)
        return np.where(catch > 0, np.exp(log_F), 0.0)
