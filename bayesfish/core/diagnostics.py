"""ArviZ's statistics of plain arrays, from the part of it that is quick to import."""

import numpy as np
from arviz_stats.base import array_stats
from scipy import special

_POWERS = (0.99, 1.01)


def chain_diagnostics(draws: np.ndarray) -> tuple[float, float, float]:
    """Rank-normalised R-hat, bulk ESS and tail ESS of a (chain, draw) array."""
    tail = array_stats.ess(draws, method="tail", prob=(0.05, 0.95))
    return float(array_stats.rhat(draws)), float(array_stats.ess(draws, method="bulk")), float(tail)


def power_sensitivity(draws: np.ndarray, log_density: np.ndarray) -> np.ndarray:
    """Of each (chain, draw) array in ``draws``, to a power of one factor of the posterior."""
    # Powers so near 1 give even weights, which need no Pareto smoothing. ArviZ's would fail on a
    # soft bound, whose density is the same in most draws.
    with np.errstate(invalid="ignore"):
        weights = [special.softmax((power - 1) * log_density) for power in _POWERS]
    return np.array([array_stats.power_scale_sense(x, *weights, *_POWERS) for x in draws])
