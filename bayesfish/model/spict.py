"""What the priors ``spict`` bring beside priors: SPiCT's choices, and its reference points."""

import numpy as np

from bayesfish.math import Parameters
from bayesfish.model.reference import Optimum

CURVE, PROCESS, REFERENCE = "pella-tomlinson", "mean-one", "stochastic"
_FACTORS = 0.2, 2.0
"""Beyond these multiples of the deterministic values, an expansion in σ² means nothing."""
_NOTABLE_SHARE, _NUDGE = 0.05, 1e-5


def _factors(p: Parameters) -> Optimum:
    """Stochastic over deterministic reference points, by Bordet and Rivest (2014)."""
    F, power, variance = p["F_MSY"], p["m"] - 1, p["sigma_process"] ** 2
    return Optimum(
        catch=1 - (power + 1) / 2 * variance / (1 - (1 - F) ** 2),
        biomass=1 - (1 + F * (power - 1) / 2) * variance / (F * (2 - F) ** 2),
        F=1 - power * (1 - F) * variance / (F * (2 - F) ** 2),
    )


def reference_points(p: Parameters, *, about_mode: bool = False) -> Optimum:
    factors = _by_delta_method(p) if about_mode else np.clip(_factors(p), *_FACTORS)
    return Optimum(*(factors * [p["MSY"], p["B_MSY"], p["F_MSY"]]))


def _by_delta_method(p: Parameters) -> np.ndarray:
    """The factors, with logs that are linear in those of the parameters, as SPiCT takes them.

    The first draw is the mode. A normal approximation has far too long a tail of large SDs to be
    put through the formulas themselves.
    """
    names = ("F_MSY", "m", "sigma_process")
    near_mode = {name: p[name][0] * (p[name] / p[name][0]) ** _NUDGE for name in names}
    logs = np.log(np.clip(_factors(near_mode), *_FACTORS))
    at_mode = logs[:, :1]
    return np.exp(at_mode + (logs - at_mode) / _NUDGE)


def cautions(p: Parameters) -> list[str]:
    factors = np.array(_factors(p))
    share = (factors != np.clip(factors, *_FACTORS)).any(axis=0).mean()
    caution = (
        f"In {share:.0%} of the draws the stock is too slow or too noisy for SPiCT's formulas for "
        "stochastic reference points, so they are rough. Compare with the deterministic ones "
        "(--reference-points deterministic)."
    )
    return [caution] if share > _NOTABLE_SHARE else []
