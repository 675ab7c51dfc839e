"""Deterministic reference points, and the curve's parameters that go with them."""

import re
from typing import NamedTuple

from bayesfish.dynamics import Dynamics
from bayesfish.math import Array, Parameters
from bayesfish.production import Production, shape_for


class Reference(NamedTuple):
    """Names of the posterior variables that status and advice are measured against."""

    catch: str = "MSY"
    biomass: str = "B_MSY"
    F: str = "F_MSY"
    effort: str = "f_opt"
    B_ratio: str = "B_over_B_MSY"
    F_ratio: str = "F_over_F_MSY"

    @property
    def points(self) -> tuple[str, str, str]:
        return self.catch, self.biomass, self.F

    @property
    def ratios(self) -> tuple[str, str]:
        return self.B_ratio, self.F_ratio

    @property
    def latest_B_ratio(self) -> str:
        """At the time of the last observation, where that comes after the last catch year."""
        return f"latest_{self.B_ratio}"


class Optimum(NamedTuple):
    """Reference points, by draw."""

    catch: Array
    biomass: Array
    F: Array


DETERMINISTIC = "deterministic_"
"""Starts the names of the curve's own reference points, where others are reported."""
_PROXIES = Reference("Y_0.1", "B_0.1", "F_0.1", "f_0.1", "B_over_B_0.1", "F_over_F_0.1")


def is_proxy(reference: object) -> bool:
    """Whether it is F0.1, or the F that leaves a share of spawners per recruit, as in F40%."""
    return isinstance(reference, str) and bool(re.fullmatch(r"F0\.1|F[1-9]\d%", reference))


def reference_of(curve: Dynamics) -> Reference:
    return Reference() if curve.has_optimum else _PROXIES


def completed(curve: Dynamics, stated: Parameters) -> dict[str, Array]:
    """r, K, m and the reference points, from whichever of them have priors."""
    p = {**stated, **curve.fixed_parameters()}
    if "B_MSY_over_K" in p:
        p["m"] = shape_for(p["B_MSY_over_K"])
    if isinstance(curve, Production) and "r" not in p:
        if "K" in p and "MSY" in p:
            p["F_MSY"] = p["MSY"] / (p["K"] * curve.peak({**p, "r": 1.0})[0])
        p["r"] = curve.rate_for(p.get("F_MSY"), p)
    solved = curve.solved(p)
    top, MSY_over_K = solved.pop("B_MSY"), solved.pop("MSY")
    p |= solved
    if "K" not in p:
        p["K"] = p["MSY"] / MSY_over_K
    p["B_MSY"] = top * p["K"]
    p.setdefault("MSY", MSY_over_K * p["K"])
    renamed = dict(zip(Reference(), reference_of(curve), strict=True))
    return {renamed.get(name, name): value for name, value in p.items()}
