"""A stock's history on a grid. It holds PyTensor variables, or arrays with the draws last."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from bayesfish import math as xp
from bayesfish.math import Array

_SHORTFALL_SD = 0.05
_NONE: Mapping[str, Array] = MappingProxyType({})


class Trajectory(NamedTuple):
    log_depletion: Array
    """Log B/K at the start of every step, and at the very end."""
    log_mean: Array
    """Log of each year's mean B/K."""
    F: Array
    """By year."""
    catch: Array
    """What was really taken in each year, in catch units."""
    shortfall: Array = None
    """By step, the catch that was not there to take, over the biomass that was. Only a catch
    that is taken as known can fall short."""
    grown: Array = None
    """By step, B/K after growth and before a known catch."""
    seasonal_catch: Array = None
    """By step, in catch units, where the steps are seasons."""
    states: Mapping[str, Array] = _NONE
    """Each state at the same times as ``log_depletion``."""
    deviations: Mapping[str, Array] = _NONE
    """For each state that has a shock, its process deviation in each year."""
    observables: Mapping[str, tuple[Array, Array]] = _NONE
    """Those other than depletion: at the same times, and as the mean of each year."""

    def log_depletion_at(self, positions: Mapping[str, Array]) -> Array:
        """At the times behind ``Grid.positions``, interpolated between steps."""
        return _interpolated(self.log_depletion, self.log_mean, positions)

    def observables_at(self, positions: Mapping[str, Array]) -> dict[str, Array]:
        return {name: _interpolated(*x, positions) for name, x in self.observables.items()}

    def shortfall_penalty(self) -> Array:
        """The recorded catch was taken, so a path that could not have supplied it is ruled out."""
        return -0.5 * ((xp.log1p(self.shortfall) / _SHORTFALL_SD) ** 2).sum(axis=0)

    def crashes(self) -> Array:
        """By draw, whether crowding alone ever takes the stock from above K to below half of it."""
        grown = 1.0 if self.grown is None else self.grown
        return ((self.log_depletion[:-1] > 0) & (grown < 0.5)).any(axis=0)


def _interpolated(by_step: Array, yearly_means: Array, positions: Mapping[str, Array]) -> Array:
    table = xp.concatenate([by_step, yearly_means])
    left, right = table[positions["left"]], table[positions["right"]]
    return left + positions["weight"] * (right - left)
