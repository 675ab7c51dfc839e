"""Indices of abundance, Î = q·B; and under known effort the yield, F·B̄."""

from bayesfish import math as xp
from bayesfish.likelihoods.base import At, Likelihood
from bayesfish.math import Array, Parameters
from bayesfish.observation import Observation


class Indices(Likelihood):
    name = "observed"

    def __init__(self, observation: Observation, least_sd: float, *, first_is_yield: bool) -> None:
        self.observation, self.least_sd, self.first_is_yield = observation, least_sd, first_is_yield

    def log_expected(self, at: At, p: Parameters) -> Array:
        log_q = xp.log(p["q"])[at.series]
        if self.first_is_yield:
            is_yield = xp.as_column(at.series, at.F) < 1
            log_q = xp.where(is_yield, xp.log(xp.where(is_yield, at.F, 1.0)), log_q)
        return log_q + xp.log(p["K"]) + at.log_depletion

    def sd(self, at: At, p: Parameters) -> Array:
        estimated = at.sd_factor * p["sigma_index"][at.series]
        return xp.sqrt(at.se**2 + self.least_sd**2 + estimated**2)

    def error(self) -> Observation:
        return self.observation
