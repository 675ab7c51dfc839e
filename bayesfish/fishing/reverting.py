"""Fishing mortality that wanders about a level of the stock's own."""

from typing import Any, ClassVar

from bayesfish import math as xp
from bayesfish.core.by_year import AVERAGE
from bayesfish.fishing.base import Data
from bayesfish.fishing.random_walk import RandomWalk, Walk
from bayesfish.fishing.seasonal import SeasonalWalk
from bayesfish.math import Array, Parameters
from bayesfish.process import StudentT

_NU = 4.0


class Reverting(RandomWalk):
    """log F[t] = log L + ``rho_F``·(log F[t−1] − log L) + ``sigma_F``·t, about a level L.

    The steps are Student's t with 4 degrees of freedom, so one jump, as when a fishery starts or
    closes, does not set ``sigma_F`` for the whole record. The level is estimated as
    ``F_level_over_F_MSY``, a multiple of the long-run F_MSY. Its prior keeps the stock from passing
    for a huge one that is hardly fished. The catch and the options are as in ``RandomWalk``.

    Examples
    --------
    >>> bf.Model("fox", fishing=Reverting())
    """

    parameters: ClassVar[dict[str, Any]] = RandomWalk.parameters | {
        "F_level_over_F_MSY": {"median": 0.8, "log_sd": 0.5},
        "rho_F": 0.95,
    }
    shocks = StudentT(_NU)
    yearly_kind, seasonal_kind = "reverting", "seasonal-reverting"

    def walk(self, data: Data, p: Parameters) -> Walk:
        F_MSY = next(p[name] for name in (AVERAGE + "F_MSY", "F_MSY", "F_0.1") if name in p)
        log_level = xp.log(p["F_level_over_F_MSY"] * F_MSY)
        intercept, is_later, sd = super().walk(data, p)
        pull = is_later * (1 - p["rho_F"]) * log_level
        return Walk(intercept + pull, is_later * p["rho_F"], sd)

    def step_variance(self, sd: Array, step: Array) -> Array:
        # Student's t is a normal whose variance is uncertain, and a large step implies a large one.
        return (_NU * sd**2 + step**2) / (_NU + 1)

    def declare_latent(self, data: Data, p: Parameters) -> dict[str, Any]:
        from bayesfish.core.stacks import pymc as pm

        def draw(intercept: Array, persistence: Array, sd: Array, size: Any) -> Array:
            def step(last: Parameters, now: Parameters) -> Parameters:
                return {"log_F": now["persistence"] * last["log_F"] + now["change"]}

            change = pm.StudentT.dist(_NU, mu=intercept, sigma=sd)
            by_year = {"persistence": persistence, "change": change}
            return xp.scan(step, {"log_F": intercept[0]}, {}, by_year)["log_F"]

        def logp(log_F: Array, intercept: Array, persistence: Array, sd: Array) -> Array:
            expected = intercept + persistence * xp.concatenate([log_F[:1], log_F[:-1]])
            return (self.shocks.shock_log_density((log_F - expected) / sd) - xp.log(sd)).sum()

        def typical(rv: Array, size: Any, intercept: Array, *others: Array) -> Array:
            return xp.zeros_like(intercept) + intercept[0]

        log_F = pm.CustomDist(
            "log_F",
            *self.walk(data, p),
            dist=draw,
            logp=logp,
            support_point=typical,
            signature="(t),(t),(t)->(t)",
            dims="catch_year",
        )
        return {"log_F": log_F}


class SeasonalReverting(SeasonalWalk, Reverting):
    parameters: ClassVar[dict[str, Any]] = Reverting.parameters | SeasonalWalk.parameters
