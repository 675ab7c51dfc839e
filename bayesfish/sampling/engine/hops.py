"""Metropolis moves between the places where chains have settled, so that each gets its due.

Proposals are independent of the present point: a mixture of Student's t, one for each chain's
draws in a stretch of tuning. They are accepted often enough only in a few dimensions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

_MOST_DIMENSIONS = 20
_APART = 1.0
"""The variance between the chains' means, over that within chains, at which they disagree."""
_TAILS, _TRIES = 6, 3


class Hops:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self.places: list[Any] = []

    def learn(self, points: np.ndarray) -> None:
        """From (chain, draw, size) points. No place is forgotten once chains have disagreed."""
        within, size = points.var(axis=1).mean(axis=0), points.shape[2]
        are_apart = (points.mean(axis=1).var(axis=0) > _APART * within).any()
        if size <= _MOST_DIMENSIONS and (are_apart or self.places):
            for own in points:
                shape = np.cov(own.T).reshape(size, size)
                shape += np.diag(1e-4 * np.diag(shape) + 1e-7 * (1 + np.trace(shape)))
                self.places.append(stats.multivariate_t(own.mean(axis=0), shape, _TAILS))

    def moved(self, points: np.ndarray, heights: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Each chain's point after a few moves. ``heights`` gives the log density of rows."""
        rng, (chains, size) = self._rng, points.shape
        chosen = rng.integers(len(self.places), size=_TRIES * chains)
        offers = [self.places[i].rvs(random_state=rng) for i in chosen]
        every = np.concatenate([points, np.reshape(offers, (-1, size))])
        proposed = special.logsumexp([place.logpdf(every) for place in self.places], axis=0)
        log_weight, now = heights(every) - proposed, np.arange(chains)
        for offered in np.arange(chains, len(every)).reshape(_TRIES, chains):
            is_taken = log_weight[offered] - log_weight[now] > -rng.exponential(size=chains)
            now = np.where(is_taken, offered, now)
        return every[now]
