"""The catch taken as known, and removed in steps: P′ = P + (g(P) − C/K)·dt."""

import numpy as np

from bayesfish import math as xp
from bayesfish.core.record import Record
from bayesfish.core.trajectory import Trajectory
from bayesfish.data import spans
from bayesfish.dynamics import LOG_DEPLETION, Dynamics, States
from bayesfish.fishing.base import Biomass, FishedYear
from bayesfish.fishing.record import Recorded, with_gaps_guessed
from bayesfish.math import Array, Parameters
from bayesfish.production import Production


class KnownCatch(Recorded):
    """Where less than 2% of the stock would be left, the remainder bends smoothly towards 1%
    instead of going negative. The trajectory's ``shortfall`` measures the bend."""

    amount_is = "catch"

    def data(self, record: Record, catch_sd: float, notes: list[str]) -> dict[str, np.ndarray]:
        catch, missing = record.catch, np.isnan(record.catch)
        log_sd = np.where(
            catch > 0, np.hypot(record.catch_se, record.catch_sd_factor * catch_sd), 0
        )
        if not catch_sd and (record.catch_sd_factor != 1).any():
            notes.append(
                "The factors on the catch's error are not used: this model has no such error."
            )
        if not missing.any():
            return self._as_data(catch, log_sd)
        notes.append(
            f"There is no catch for {spans(record.years[missing])}. It is estimated under a prior "
            "from the catch of the nearest years, and reported as `catch`."
        )
        median, guess_sd = with_gaps_guessed(catch, missing)
        return self._as_data(median, log_sd + guess_sd)

    def _wanted(self, amount: Array, log_depletion: Array, p: Parameters) -> Array:
        """The rate of catch, over K."""
        return amount / p["K"]

    def _grown_and_left(
        self, curve: Dynamics, log_depletion: Array, amount: Array, p: Parameters, dt: float
    ) -> tuple[Array, Array]:
        """Depletion after growth, and the share of it that the catch would leave."""
        assert isinstance(curve, Production)
        growth = curve.per_capita_growth(log_depletion, p) * dt
        grown = xp.exp(log_depletion) * xp.positive(1 + growth)
        return grown, 1 - self._wanted(amount, log_depletion, p) * dt / grown

    def step(
        self, dynamics: Dynamics, state: States, amount: Array, p: Parameters, dt: float
    ) -> States:
        grown, left = self._grown_and_left(dynamics, state[LOG_DEPLETION], amount, p, dt)
        return state | {LOG_DEPLETION: xp.log(grown * xp.positive(left))}

    def trajectory(
        self, dynamics: Dynamics, path: Biomass, amount: Array, p: Parameters
    ) -> Trajectory:
        grid, start = path.grid, path.without_deviation
        amount = grid.each_step(amount)
        grown, left = self._grown_and_left(dynamics, start, amount, p, grid.dt)
        shortfall, wanted = xp.positive(left) - left, self._wanted(amount, start, p)
        taken = xp.where(shortfall > 0, grown * (1 - xp.positive(left)) / grid.dt, wanted)
        return Trajectory(
            path.log_depletion,
            log_mean=xp.log(grid.yearly_mean(path.trapezoids())),
            F=grid.yearly_mean(wanted) / grid.yearly_mean(xp.exp(start)),
            catch=grid.yearly_mean(taken * p["K"]),
            shortfall=shortfall,
            grown=grown,
        )

    def taking(self, year: FishedYear, biomass: Array, catch: Array, F: Array) -> Trajectory:
        found = year(self, catch) if F is None else year(_HarvestRate(), F)
        # F counts only what was really taken.
        K = biomass / np.exp(found.log_depletion[0])
        asked = found.catch + K * (found.shortfall * found.grown).sum(axis=0)
        return found._replace(F=found.F * found.catch / np.where(asked > 0, asked, 1.0))

    def falls_short(self, trajectory: Trajectory) -> np.ndarray:
        return np.asarray((trajectory.shortfall > 0).any(axis=0))


class _HarvestRate(KnownCatch):
    """The same step, with the catch a share of the biomass: an F, in a projection."""

    def _wanted(self, amount: Array, log_depletion: Array, p: Parameters) -> Array:
        return amount * xp.exp(log_depletion)
