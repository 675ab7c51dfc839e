"""Indices of abundance, Î = q·B. The first series may instead be the yield, F·B̄, or effort, F/q."""

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.likelihoods.base import At, Likelihood
from bayesfish.math import Array, Parameters
from bayesfish.observation import Observation

EXPONENT = "index_exponent"
"""By index, the power of depletion that it follows."""


def catchability(p: Parameters, depletion: Array) -> Array:
    """By index, F per unit of effort in the status year, when the stock is at this B/K."""
    return p["q"] * depletion ** (p[EXPONENT] - 1) if EXPONENT in p else p["q"]


class Indices(Likelihood):
    name = "observed"

    def __init__(self, observation: Observation, least_sd: float, first_is: str = "index") -> None:
        self.observation, self.least_sd, self.first_is = observation, least_sd, first_is
        self.follows: list[str | None] = []
        """By series, the observable that it follows in place of B."""

    def _log_q(self, at: At, p: Parameters) -> Array:
        log_q = xp.log(p["q"])[at.series]
        if (changing := by_year.named(by_year.RELATIVE_Q)) in p:
            return log_q + xp.log(p[changing])[at.row, at.series]
        return log_q

    def _is_first_and_log_F(self, at: At) -> tuple[Array, Array]:
        is_first = xp.as_column(at.series, at.F) < 1
        return is_first, xp.log(xp.where(is_first, at.F, 1.0))

    def log_abundance(self, at: At, p: Parameters) -> Array:
        """The same as ``log_expected``, but of the CPUE where effort is observed."""
        log_q = self._log_q(at, p)
        if self.first_is == "yield":
            log_q = xp.where(*self._is_first_and_log_F(at), log_q)
        if (reported := by_year.named(by_year.RELATIVE_CPUE)) in p:
            log_q = log_q + xp.log(p[reported])[at.row, at.series]
        seen = self.log_followed(at, p)
        return log_q + xp.log(p["K"]) + (seen * p[EXPONENT][at.series] if EXPONENT in p else seen)

    def log_followed(self, at: At, p: Parameters) -> Array:
        """The log of the biomass that each observation follows, over K."""
        seen = at.log_depletion
        for name in filter(None, dict.fromkeys(self.follows)):
            marks = xp.as_like(np.array([x == name for x in self.follows]), seen)
            is_its_own = xp.as_column(marks[at.series], seen)
            seen = xp.where(is_its_own, xp.log(at.observables[name] / p["K"]), seen)
        return seen

    def log_expected(self, at: At, p: Parameters) -> Array:
        if self.first_is != "effort":
            return self.log_abundance(at, p)
        is_effort, log_F = self._is_first_and_log_F(at)
        return xp.where(is_effort, log_F - self._log_q(at, p), self.log_abundance(at, p))

    def sd(self, at: At, p: Parameters) -> Array:
        change = by_year.value(p, by_year.RELATIVE_SIGMA_INDEX, (at.row, at.series), 1.0)
        estimated = at.sd_factor * p["sigma_index"][at.series] * change
        return xp.sqrt(at.se**2 + self.least_sd**2 + estimated**2)

    def error(self) -> Observation:
        return self.observation
