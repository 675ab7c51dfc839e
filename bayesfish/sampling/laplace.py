"""Laplace's method: integrate the latent series out, maximise, and draw from a normal.

With log density l(θ, u), whose peak over the latent u is at û with curvature H = −l_uu,

    log marginal(θ) = l(θ, û) − ½ log det H

SciPy maximises that over the parameters θ. The engine gives only gradients, four at a time and
very cheaply, so every higher derivative is a difference of gradients.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from bayesfish.workers.threads import raise_if_stopped

LogDensity = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Its value and its gradient at each row."""
_NUDGE, _THIRD_NUDGE, _OUTER_NUDGE = 1e-7, 1e-3, 1e-4
_NEWTON_STEPS, _SETTLED = 60, 1e-13
_LONGEST_STEP = 2.0
"""Of a latent value, which is a log or a standard score."""
_MOST_TRIALS = 300
_SPIKE = 300.0
"""A gradient this steep, and met on the way up, is not that of a real peak."""


class Peak(NamedTuple):
    """Of the latent series, at one value of the parameters."""

    point: np.ndarray
    """The parameters and the latent series, in the density's order."""
    log_marginal: float
    gradient: np.ndarray
    """Of the log marginal, by the parameters."""
    root: np.ndarray
    """R with R·Rᵀ = H⁻¹."""
    slopes: np.ndarray
    """dû/dθ."""

    @property
    def steepness(self) -> float:
        return float(abs(self.gradient).max(initial=0))


class SpikeError(Exception):
    """Two histories are merging, so det H falls to zero and the approximation rises without end."""


class Marginal:
    """``is_latent`` marks the coordinates that are integrated out."""

    def __init__(self, density: LogDensity, is_latent: np.ndarray) -> None:
        self._density = density
        self.latent, self.parameters = np.flatnonzero(is_latent), np.flatnonzero(~is_latent)
        self._latent_axes = np.eye(len(is_latent))[self.latent]

    def maximised(self, start: np.ndarray) -> Peak | None:
        """``None`` if the latent series have no peak there."""
        if (best := self.peak(start, None)) is None:
            return None

        first_steepness = best.steepness

        def objective(parameters: np.ndarray) -> tuple[float, np.ndarray]:
            nonlocal best
            assert best is not None
            raise_if_stopped()
            if (peak := self.moved(best, parameters)) is None:
                # A finite value with a slope towards home lets the line search step back.
                away = parameters - best.point[self.parameters]
                return 1e3 * (1 + away @ away) - best.log_marginal, 2e3 * away
            if peak.log_marginal > best.log_marginal:
                if peak.steepness > max(_SPIKE, 10 * first_steepness):
                    raise SpikeError
                best = peak
            return -peak.log_marginal, -peak.gradient

        if len(self.parameters):
            options = {"maxfun": _MOST_TRIALS, "maxcor": 30, "ftol": 1e-10, "gtol": 1e-4}
            first = start[self.parameters]
            optimize.minimize(objective, first, jac=True, method="L-BFGS-B", options=options)
        return best

    def moved(self, near: Peak, parameters: np.ndarray) -> Peak | None:
        """The peak at other parameters, sought from where its slopes point."""
        start = near.point.copy()
        start[self.latent] += near.slopes @ (parameters - start[self.parameters])
        start[self.parameters] = parameters
        return self.peak(start, near.root)

    def curvature(self, peak: Peak) -> np.ndarray:
        """Minus the Hessian of the log marginal; NaN where it cannot be found."""
        at, rows = peak.point[self.parameters], []
        for nudge in _OUTER_NUDGE * np.eye(len(at)):
            below, above = self.moved(peak, at - nudge), self.moved(peak, at + nudge)
            rows.append(below.gradient - above.gradient if below and above else nudge * np.nan)
        differences = np.reshape(rows, (len(at), len(at))) / (2 * _OUTER_NUDGE)
        return (differences + differences.T) / 2

    def draws(
        self, peak: Peak, root: np.ndarray, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """A column for each. ``root`` is R with R·Rᵀ the covariance of the parameters.

        They come in opposite pairs, so that the median of anything linear is its mode. The first is
        the mode itself.
        """
        offsets = np.empty((len(peak.point), count // 2))
        offsets[self.parameters] = own = root @ rng.standard_normal((len(root), count // 2))
        scatter = peak.root @ rng.standard_normal((len(self.latent), count // 2))
        offsets[self.latent] = peak.slopes @ own + scatter
        offsets[:, 0] = 0
        return peak.point[:, None] + np.hstack([offsets, -offsets])

    def peak(self, point: np.ndarray, root: np.ndarray | None) -> Peak | None:
        """By Newton's method. An earlier curvature serves for as long as the steps shrink fast."""
        (height,), (gradient,) = self._density(point[None])
        last_gain = math.inf
        for _ in range(_NEWTON_STEPS):
            if not math.isfinite(height):
                return None
            gain = math.inf if root is None else np.sum((gradient[self.latent] @ root) ** 2)
            if gain < _SETTLED:
                return self._described(point, height, gradient)
            if root is None or gain > last_gain / 4:
                root = inverse_root(-self._hessian_rows(point, gradient)[:, self.latent])
            step = root @ (gradient[self.latent] @ root)
            last_gain = step @ gradient[self.latent]
            lengths = min(
                1, _LONGEST_STEP / (abs(step).max(initial=0) + 1e-300)
            ) / 4.0 ** np.arange(4)
            tried = point + np.outer(lengths, step @ self._latent_axes)
            heights, gradients = self._density(tried)
            # Close to the peak, rounding hides the gain in height.
            chosen = 0 if last_gain < 1e-6 else heights.argmax()
            point, height, gradient = tried[chosen], heights[chosen], gradients[chosen]
        return None

    def _hessian_rows(self, point: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """A row for each latent value."""
        return (self._density(point + _NUDGE * self._latent_axes)[1] - gradient) / _NUDGE

    def _described(self, point: np.ndarray, height: float, gradient: np.ndarray) -> Peak | None:
        rows = self._hessian_rows(point, gradient)
        curvature = -(rows[:, self.latent] + rows[:, self.latent].T) / 2
        try:
            factor = linalg.cholesky(curvature)
        except (linalg.LinAlgError, ValueError):
            return None
        root = linalg.solve_triangular(factor, np.eye(len(factor)))
        slopes = root @ (root.T @ rows[:, self.parameters])
        # The gradient of −log det H is the sum of third derivatives along the columns of the root.
        nudges = _THIRD_NUDGE * root.T @ self._latent_axes
        heights, around = self._density(point + np.concatenate([nudges, -nudges]))
        if not np.isfinite(heights).all():
            return None
        of_determinant = (around - gradient).sum(axis=0) / _THIRD_NUDGE**2
        whole = gradient + of_determinant / 2
        by_parameters = whole[self.parameters] + whole[self.latent] @ slopes
        return Peak(point, height - np.log(np.diag(factor)).sum(), by_parameters, root, slopes)


def inverse_root(curvature: np.ndarray, least: float = 1e-6) -> np.ndarray:
    """R with R·Rᵀ the inverse. A direction that curves the wrong way is turned round."""
    values, vectors = np.linalg.eigh(np.nan_to_num(curvature + curvature.T) / 2)
    return vectors / np.sqrt(np.maximum(abs(values), least))
