"""The sampler's metric: a scale for each coordinate, and a few directions that need their own.

It is the one that minimises the Fisher divergence from a standard normal, as in nutpie. Gradients
tell it far more than the same number of draws would.
"""

from typing import NamedTuple

import numpy as np

_LEAST_CORRECTION = 1.4
"""A direction is kept if its variance is off by this factor."""
_MOST_DIRECTIONS = 60
_STEEPEST = 1.5
"""Gradients are cut to this multiple of their median length."""
_RIDGE = 0.1


class Metric(NamedTuple):
    scale: np.ndarray
    directions: np.ndarray
    """Orthonormal rows."""
    stretch: np.ndarray
    """The standard deviation along each direction, less 1."""

    @classmethod
    def diagonal(cls, scale: np.ndarray) -> "Metric":
        return cls(scale, np.empty((0, len(scale))), np.empty(0))


def estimate(points: np.ndarray, gradients: np.ndarray, previous: Metric) -> Metric:
    """From (chain, draw, size) arrays. Chains are centred apart, as they may not have met yet."""
    x, g = (
        (a - a.mean(axis=1, keepdims=True)).reshape(-1, a.shape[2]) for a in (points, gradients)
    )
    with np.errstate(all="ignore"):
        for _ in range(2):
            scale = (x.var(axis=0) / g.var(axis=0)) ** 0.25
            scale = np.where(np.isfinite(scale) & (scale > 0), scale, previous.scale)
            # Smaller steps deal with the rare steep places, so these must not set the scale.
            steepness = np.linalg.norm(g * scale, axis=1, keepdims=True)
            g = g * np.fmin(1, _STEEPEST * np.median(steepness) / steepness)
    x, g = x / scale, g * scale
    count, size = x.shape
    basis = np.linalg.qr(np.concatenate([x, g]).T)[0] if 2 * count < size else np.eye(size)
    ridge = _RIDGE * size / count * np.eye(basis.shape[1])
    of_x, of_g = ((a @ basis).T @ (a @ basis) / count + ridge for a in (x, g))
    # The geometric mean of the draws' covariance and the inverse of the gradients'.
    root = _power(of_g, 0.5)
    inverse_root = np.linalg.inv(root)
    variances, vectors = np.linalg.eigh(
        inverse_root @ _power(root @ of_x @ root, 0.5) @ inverse_root
    )
    # A long, bent ridge is wider than its gradients say, and is crossed sooner if that counts.
    variances = np.sqrt(variances * (vectors * (of_x @ vectors)).sum(axis=0))
    misfit = np.abs(np.log(variances))
    kept = np.argsort(-misfit)[: min((misfit > np.log(_LEAST_CORRECTION)).sum(), _MOST_DIRECTIONS)]
    return Metric(scale, (basis @ vectors[:, kept]).T.copy(), np.sqrt(variances[kept]) - 1)


def _power(matrix: np.ndarray, power: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 1e-12) ** power @ vectors.T
