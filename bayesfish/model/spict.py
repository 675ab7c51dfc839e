"""What the priors ``spict`` bring beside priors: SPiCT's choices, and its reference points."""

import numpy as np

from bayesfish.math import Parameters
from bayesfish.model.reference import Optimum

CURVE, PROCESS, REFERENCE = "pella-tomlinson", "mean-one", "stochastic"
_FACTORS = 0.2, 2.0
"""Beyond these multiples of the deterministic values, an expansion in σ² means nothing."""
_NOTABLE_SHARE = 0.05


def _factors(p: Parameters) -> Optimum:
    """Stochastic over deterministic reference points, by Bordet and Rivest (2014)."""
    F, power, variance = p["F_MSY"], p["m"] - 1, p["sigma_process"] ** 2
    return Optimum(
        catch=1 - (power + 1) / 2 * variance / (1 - (1 - F) ** 2),
        biomass=1 - (1 + F * (power - 1) / 2) * variance / (F * (2 - F) ** 2),
        F=1 - power * (1 - F) * variance / (F * (2 - F) ** 2),
    )


def reference_points(p: Parameters) -> Optimum:
    factors = np.clip(_factors(p), *_FACTORS)
    return Optimum(*(factors * [p["MSY"], p["B_MSY"], p["F_MSY"]]))


def cautions(p: Parameters) -> list[str]:
    factors = np.array(_factors(p))
    share = (factors != np.clip(factors, *_FACTORS)).any(axis=0).mean()
    caution = (
        f"In {share:.0%} of the draws the stock is too slow or too noisy for SPiCT's formulas for "
        "stochastic reference points, so they are cut off. Compare with the deterministic ones "
        "(--reference-points deterministic)."
    )
    return [caution] if share > _NOTABLE_SHARE else []
