"""A stock's history on a grid. It holds PyTensor variables, or arrays with the draws last."""

from collections.abc import Mapping
from typing import NamedTuple

from bayesfish import math as xp
from bayesfish.math import Array

_SHORTFALL_SD = 0.05


class Trajectory(NamedTuple):
    log_depletion: Array
    """Log B/K at the start of every step, and at the very end."""
    deviations: Array
    """Each year's process deviation."""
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

    def log_depletion_at(self, positions: Mapping[str, Array]) -> Array:
        """At the times behind ``Grid.positions``, interpolated between steps."""
        table = xp.concatenate([self.log_depletion, self.log_mean])
        left = table[positions["left"]]
        return left + positions["weight"] * (table[positions["right"]] - left)

    def shortfall_penalty(self) -> Array:
        """The recorded catch was taken, so a path that could not have supplied it is ruled out."""
        return -0.5 * ((xp.log1p(self.shortfall) / _SHORTFALL_SD) ** 2).sum(axis=0)

    def crashes(self) -> Array:
        """By draw, whether crowding alone ever takes the stock from above K to below half of it."""
        grown = 1.0 if self.grown is None else self.grown
        return ((self.log_depletion[:-1] > 0) & (grown < 0.5)).any(axis=0)
