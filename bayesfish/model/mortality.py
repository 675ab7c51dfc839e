"""Splitting Jensen's c = M − growth, which only a prior on M can do."""

import numpy as np

from bayesfish.priors import Prior


def draw_mortality(prior: Prior, c: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """M for each draw of c: from its prior, but above c, since growth is not negative."""
    levels = np.linspace(0, 1, 2001)
    below = np.interp(c, prior.quantile(levels), levels)
    return prior.quantile(below + (1 - below) * rng.random(c.shape))


def cautions(prior: Prior, c: np.ndarray) -> list[str]:
    share = np.mean(c > prior.quantile(0.975))
    if share < 0.05:
        return []
    return [
        f"In {share:.0%} of the draws c = M − growth is above almost all of the prior on M. The "
        "two disagree, so do not use M or growth."
    ]
