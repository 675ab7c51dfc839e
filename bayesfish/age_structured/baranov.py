"""Baranov's catch equation, C = Σ B·sF/Z·(1 − exp(−Z)) with Z = M + sF, and its inverse.

Ages are the last axis of ``biomass``; ``F`` and ``catch`` have the other axes.
"""

import numpy as np

HIGHEST_F = 5.0
"""Per year. No catch is taken with more, and F_MSY is not sought beyond it."""
_MOST_ITERATIONS = 100


def total_mortality(F: np.ndarray, M: float, selectivity: np.ndarray) -> np.ndarray:
    return M + F[..., None] * selectivity


def catch_at(F: np.ndarray, biomass: np.ndarray, M: float, selectivity: np.ndarray) -> np.ndarray:
    Z = total_mortality(F, M, selectivity)
    return F * (biomass * selectivity * -np.expm1(-Z) / Z).sum(axis=-1)


def F_for(
    catch: np.ndarray,
    biomass: np.ndarray,
    M: float,
    selectivity: np.ndarray,
    iterations: int = _MOST_ITERATIONS,
) -> np.ndarray:
    """By Newton's method. Catch is concave in F, so from 0 the steps never overshoot."""
    F = np.zeros(catch.shape)
    for _ in range(iterations):
        Z = total_mortality(F, M, selectivity)
        slope_at_age = M * -np.expm1(-Z) / Z**2 + (1 - M / Z) * np.exp(-Z)
        slope = (biomass * selectivity * slope_at_age).sum(axis=-1)
        shortfall = catch - catch_at(F, biomass, M, selectivity)
        with np.errstate(divide="ignore", over="ignore"):  # An empty stock has no slope.
            change = np.divide(shortfall, slope, out=np.zeros(F.shape), where=shortfall != 0)
        previous, F = F, np.minimum(F + change, HIGHEST_F)
        if np.allclose(F, previous, rtol=1e-12, atol=0):
            break
    return F
