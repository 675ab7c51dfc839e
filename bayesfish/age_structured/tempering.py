"""Sequential Monte Carlo for standard normal priors, where a likelihood has no gradient.

The likelihood is let in by stages. At each, the particles are resampled and then moved by
Crank-Nicolson steps about a normal fitted to the other half of them.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

LogLikelihood = Callable[[np.ndarray], np.ndarray]
"""Of points by particle and coordinate."""
_KEPT = 0.5
"""The effective share of the particles that each stage leaves."""
_MOVES, _LAST_MOVES = 16, 40
_WANTED_ACCEPTANCE = 0.3
_SHRINKAGE = 0.02


def sample(
    log_likelihood: LogLikelihood, size: int, particles: int, rng: np.random.Generator
) -> np.ndarray:
    """Draws of the posterior, by particle and coordinate."""
    points = rng.standard_normal((particles, size))
    heights, power, step = log_likelihood(points), 0.0, 0.7
    halves = np.split(np.arange(particles), 2)
    while power < 1:
        rise = _next_rise(heights, 1 - power)
        power = 1.0 if rise == 1 - power else power + rise
        # Each half keeps its own ancestors, so that a proposal is not fitted to what it moves.
        chosen = np.concatenate([_resampled(x, rise * heights[x], rng) for x in halves])
        points, heights = points[chosen], heights[chosen]
        for _ in range(_LAST_MOVES if power == 1 else _MOVES):
            pairs = zip(halves, halves[::-1], strict=True)
            moves = [_proposed(points[own], points[other], step, rng) for own, other in pairs]
            new, correction = map(np.concatenate, zip(*moves, strict=True))
            new_heights = log_likelihood(new)
            taken = np.log(rng.random(particles)) < power * (new_heights - heights) + correction
            points[taken], heights[taken] = new[taken], new_heights[taken]
            step = min(1.0, step * np.exp(taken.mean() - _WANTED_ACCEPTANCE))
    return points


def _next_rise(heights: np.ndarray, most: float) -> float:
    def surplus(rise: float) -> float:
        return 1 / (softmax(rise * heights) ** 2).sum() / len(heights) - _KEPT

    return most if surplus(most) >= 0 else float(brentq(surplus, 0, most, xtol=1e-300, rtol=1e-3))


def _resampled(among: np.ndarray, log_weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    marks = (np.arange(len(among)) + rng.random()) / len(among)
    return among[np.searchsorted(softmax(log_weights).cumsum()[:-1], marks)]


def _proposed(
    points: np.ndarray, others: np.ndarray, step: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """New points, and the log ratio of their prior to the fitted normal, less that of the old."""
    mean, covariance = others.mean(axis=0), np.cov(others.T)
    root = np.linalg.cholesky(covariance + _SHRINKAGE * np.diag(np.diag(covariance) + 1e-12))
    white = np.linalg.solve(root, (points - mean).T).T
    moved = np.sqrt(1 - step**2) * white + step * rng.standard_normal(white.shape)
    new = mean + moved @ root.T
    return new, 0.5 * (points**2 - new**2 + moved**2 - white**2).sum(axis=1)
