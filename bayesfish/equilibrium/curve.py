"""U = (α + β·f)^(1/(m−1)) (Fox 1975, eq. 11), and the catchability that it implies.

The curve is written in U_max, MSY and m, which stay finite through m = 1. At m = 0 ``MSY``
is the asymptote of the yield.
"""

from typing import NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array


class Curve(NamedTuple):
    U_max: Array
    MSY: Array
    m: Array

    @property
    def steepness(self) -> Array:
        """How fast log U falls with the first units of effort."""
        m = xp.maximum(self.m, 1e-12)
        return self.U_max / self.MSY * xp.exp(-m * xp.logrel(m - 1))

    def log_cpue(self, effort: Array) -> Array:
        """With m above 1 the curve reaches zero; it is bent to stay just above."""
        power, fall = self.m - 1, self.steepness * effort
        usual = -fall * xp.logrel(-xp.minimum(power * fall, 0.9))
        near_zero = xp.log(xp.positive(1 - power * fall)) / xp.maximum(power, 1e-9)
        return xp.log(self.U_max) + xp.where(power * fall > 0.9, near_zero, usual)

    def _box_cox(self, cpue: Array, power: Array) -> Array:
        log_ratio = np.log(cpue / self.U_max)
        return log_ratio * xp.exprel(power * log_ratio)

    def catchability(self, cpue: np.ndarray, effort: np.ndarray) -> dict[str, np.ndarray]:
        """Fox's three estimates from consecutive years, NaN where unobserved, by draw."""
        U, f, power = cpue[:, None], effort[:, None], self.m - 1
        with np.errstate(all="ignore"):
            # Eq. 22: the time between two CPUEs under their mean effort is one year.
            between = (f[:-1] + f[1:]) / 2
            decay = 1 / self.steepness - power * between
            w = -self._box_cox(U, -power)
            yearly = np.abs(
                np.log(np.abs((between - decay * w[:-1]) / (between - decay * w[1:]))) / decay
            )
            # An unchanged CPUE says nothing about the speed of change.
            known = np.isfinite(cpue * effort)
            yearly = yearly[known[:-1] & known[1:] & (cpue[:-1] != cpue[1:])]
            # Eq. 18: observed relative change over the effort missing from equilibrium.
            inner = known[:-2] & known[1:-1] & known[2:]
            change = ((U[2:] - U[:-2]) / (2 * U[1:-1]))[inner].sum(axis=0)
            surplus_effort = (-self._box_cox(U, power) / self.steepness - f)[1:-1][inner]
        if not inner.any() or not len(yearly):
            return {}
        return {
            "q": np.exp(np.log(yearly).mean(axis=0)),
            "q_arithmetic": yearly.mean(axis=0),
            "q_difference": change / surplus_effort.sum(axis=0),
        }
