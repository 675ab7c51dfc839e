"""Fishing at a constant F through the year: dB/dt = production − F·B."""

import numpy as np

from bayesfish import math as xp
from bayesfish.core.by_year import SEASONAL_F
from bayesfish.core.trajectory import Trajectory
from bayesfish.dynamics import Dynamics, States
from bayesfish.fishing.base import Biomass, FishedYear, Fishing
from bayesfish.math import Array, Parameters

HIGHEST_F = 10.0
_MOST_ITERATIONS = 60


class Continuous(Fishing):
    def step(
        self, dynamics: Dynamics, state: States, amount: Array, p: Parameters, dt: float
    ) -> States:
        return dict(dynamics.step(state, amount, dt, p))

    def _step_means(self, dynamics: Dynamics, path: Biomass, p: Parameters) -> Array:
        """Each step's mean depletion."""
        raise NotImplementedError

    def trajectory(
        self, dynamics: Dynamics, path: Biomass, amount: Array, p: Parameters
    ) -> Trajectory:
        means, yearly = self._step_means(dynamics, path, p), path.grid.yearly_mean
        fished, seasonal = means * p["K"] if path.exploitable is None else path.exploitable, None
        if SEASONAL_F in p:
            fished = fished * p[SEASONAL_F]
            seasonal = path.grid.each_step(amount) * fished * path.grid.dt
        catch = amount * yearly(fished)
        F, log_mean = amount + xp.zeros_like(catch), xp.log(yearly(means))
        return Trajectory(path.log_depletion, log_mean, F, catch, seasonal_catch=seasonal)

    def taking(self, year: FishedYear, biomass: Array, catch: Array, F: Array) -> Trajectory:
        if F is None:
            F = self.F_for(catch + np.zeros_like(biomass), year, biomass, tolerance=1e-7)
        return year(self, F + np.zeros_like(biomass))

    def F_for(self, catch: Array, year: FishedYear, biomass: Array, tolerance: float) -> Array:
        """The F that takes the catch, by the secant method: log catch is near linear in log F.

        What is left to miss is the product of the last two moves and half the curvature, which is
        about F/2 and levels off. A draw is done once twice that is within the tolerance.
        """
        wanted, highest = np.log(np.where(catch > 0, catch, 1e-9 * biomass)), np.log(HIGHEST_F)
        log_F, left = np.minimum(wanted - np.log(biomass), highest), np.arange(len(biomass))

        def excess() -> Array:
            some = None if len(left) == len(biomass) else left
            return np.log(year(self, np.exp(log_F[left]), some).catch[0]) - wanted[left]

        miss, slope, move = excess(), 1 / (1 + np.exp(log_F) / 2), 1.0
        for _ in range(_MOST_ITERATIONS):
            last, move = move, np.minimum(np.clip(-miss / slope, -1, 1), highest - log_F[left])
            log_F[left] += move
            curvature = np.exp(np.minimum(log_F[left], 0)) / 2
            if not (goes_on := abs(move * last) * curvature > tolerance).any():
                break
            left, before, move = left[goes_on], miss[goes_on], move[goes_on]
            miss = excess()
            slope = np.clip((miss - before) / move, 1e-3, 2)
        return np.where(catch > 0, np.exp(log_F), 0.0)
