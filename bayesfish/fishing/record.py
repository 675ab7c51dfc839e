"""A recorded catch or effort that drives the biomass, with a lognormal error in some years."""

from typing import Any

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.core.trajectory import Trajectory
from bayesfish.fishing.base import Data, Fishing
from bayesfish.math import Array, Parameters

_LEAST_YEARLY_SD = 0.2
FISHED_YEARS = slice(-1)


def with_gaps_guessed(series: np.ndarray, missing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Median and log-SD. A missing value walks randomly away from the nearest recorded years."""
    rows = np.arange(len(series))
    known, logs = rows[series > 0], np.log(series[series > 0])
    step_sd = np.sqrt(np.mean(np.diff(logs) ** 2 / np.diff(known))) if len(known) > 1 else 0.0
    distance = np.abs(rows[:, None] - known).min(axis=1)
    return (
        np.where(missing, np.exp(np.interp(rows, known, logs)), np.nan_to_num(series)),
        np.where(missing, max(step_sd, _LEAST_YEARLY_SD) * np.sqrt(distance), 0.0),
    )


class Recorded(Fishing):
    def _to_amount(self, p: Parameters, rows: Any = FISHED_YEARS) -> Array:
        """The factor from the recorded series to the ``amount``."""
        return by_year.value(p, by_year.RELATIVE_CATCH, rows, otherwise=1.0)

    def _as_data(self, median: np.ndarray, log_sd: np.ndarray) -> dict[str, np.ndarray]:
        if not log_sd.any():
            return {self.driver: median}
        slot = np.maximum(np.cumsum(log_sd > 0) - 1, 0)
        return {self.driver: median, "record_sd": log_sd, "record_error_slot": slot}

    @property
    def _error(self) -> str:
        return f"{self.driver}_error"

    def latent(self, data: Data) -> dict[str, tuple[int, ...]]:
        return {self._error: (int((data["record_sd"] > 0).sum()),)} if "record_sd" in data else {}

    def declare_latent(self, data: Data, p: Parameters) -> dict[str, Any]:
        from bayesfish.core.stacks import pymc as pm

        if "record_sd" not in data:
            return {}
        return {self._error: pm.Normal(self._error, shape=(data["record_sd"] > 0).sum())}

    def amount(self, latent: Data, data: Data, p: Parameters) -> Array:
        error = latent[self._error][data["record_error_slot"]] if "record_sd" in data else None
        return self._to_amount(p) * self._with_error(slice(None), error, data)

    def latent_behind(self, amount: Array, data: Data, p: Parameters) -> dict[str, Array]:
        if "record_sd" not in data:
            return {}
        rows = np.flatnonzero(data["record_sd"])
        over_record = (amount / self._to_amount(p))[rows] / data[self.driver][rows]
        return {self._error: np.log(over_record) / data["record_sd"][rows]}

    def _with_error(self, row: Any, error: Array, data: Data) -> Array:
        series = data[self.driver][row]
        return series * xp.exp(data["record_sd"][row] * error) if "record_sd" in data else series

    def recorded(self, row: int, error: Array, data: Data, p: Parameters) -> dict[str, Array]:
        return {self.amount_is: self._to_amount(p, 0) * self._with_error(row, error, data)}

    def reported(self, amount: Array, trajectory: Trajectory, data: Data, p: Parameters) -> Data:
        if "record_sd" not in data:
            return {}
        estimated = amount / self._to_amount(p)
        return {self.driver: np.where(data["record_sd"] > 0, estimated, data[self.driver])}

    def restored(self, variables: Data, data: Data, p: Parameters) -> Array:
        series = variables[self.driver][:-1] if "record_sd" in data else data[self.driver]
        return self._to_amount(p) * series
