"""A change of one coordinate that straightens a curved ridge, and evens out its width.

When process error is small, the stock's size is all but fixed by the other parameters: it must be
just large enough to yield the catches. So that coordinate is measured from the ridge, in widths:

    x = centre(others) + exp(log_width(others)) · u

Both functions are quadratics, fitted to earlier draws. Any choice leaves the posterior as it is.
"""

from typing import NamedTuple

import numpy as np

_LEAST_GAIN = 0.15
"""In log density for each draw, over a straight ridge of even width."""
_FEWEST_DRAWS = 100
_PENALTY = 0.02
"""For each draw, on squared coefficients. It keeps the quadratics tame beyond the draws."""
_TAILS = 7
"""Degrees of freedom of the Student's t that scores a bend, so that no one draw decides."""


class Bend(NamedTuple):
    coordinates: np.ndarray
    """The one that is changed, and then the others. Empty for no change."""
    forms: np.ndarray
    """The centre and the log width, as symmetric matrices over (1, others)."""

    @classmethod
    def none(cls) -> "Bend":
        return cls(np.empty(0, np.int64), np.empty((2, 0, 0)))

    def _at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centre and log width, and their slopes by the others."""
        terms = points[..., self.coordinates]
        terms[..., 0] = 1
        half_slopes = np.einsum("fij,...j->f...i", self.forms, terms)
        return (half_slopes * terms).sum(axis=-1), 2 * half_slopes[..., 1:]

    def straightened(self, points: np.ndarray) -> np.ndarray:
        points = points.copy()
        if len(self.coordinates):
            (centre, log_width), _ = self._at(points)
            bent = self.coordinates[0]
            points[..., bent] = (points[..., bent] - centre) * np.exp(-log_width)
        return points

    def straightened_gradients(self, points: np.ndarray, gradients: np.ndarray) -> np.ndarray:
        gradients = gradients.copy()
        if len(self.coordinates):
            (centre, log_width), (centre_slopes, width_slopes) = self._at(points)
            bent, others = self.coordinates[0], self.coordinates[1:]
            pull = gradients[..., bent, None]
            offset = (points[..., bent] - centre)[..., None]
            gradients[..., others] += pull * centre_slopes + (pull * offset + 1) * width_slopes
            gradients[..., bent] *= np.exp(log_width)
        return gradients


def estimate(points: np.ndarray, candidates: np.ndarray) -> Bend:
    """The best bend among the candidate coordinates, from (chain, draw, size) points."""
    chosen = points[..., candidates]
    mean, sd = chosen.mean(axis=(0, 1)), chosen.std(axis=(0, 1))
    if len(candidates) < 2 or points.shape[1] < _FEWEST_DRAWS or not sd.all():
        return Bend.none()
    standard = (chosen - mean) / sd
    orders = [np.roll(np.arange(len(candidates)), -first) for first in range(len(candidates))]
    try:
        with np.errstate(all="ignore"):
            gains = np.nan_to_num([_gain(standard[..., order]) for order in orders], posinf=0)
    except np.linalg.LinAlgError:  # Chains that have hardly moved.
        return Bend.none()
    if gains.max() <= _LEAST_GAIN:
        return Bend.none()
    order = orders[int(gains.argmax())]
    mean, sd, size = mean[order], sd[order], len(order)
    forms = np.zeros((2, size, size))
    forms[:, *np.triu_indices(size)] = _fit(*_regression(standard[..., order]))[:2]
    # From standard scores back to the coordinates themselves.
    scores = np.diag(1 / sd)
    scores[:, 0] = [1, *(-mean / sd)[1:]]
    forms = scores.T @ (forms + forms.swapaxes(1, 2)) / 2 @ scores
    forms[0] *= sd[0]
    forms[:, 0, 0] += mean[0], np.log(sd[0])
    return Bend(candidates[order], forms) if np.isfinite(forms).all() else Bend.none()


def _regression(standard: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """The first coordinate, the products of (1, others), and how many of those are linear."""
    terms = standard.reshape(-1, standard.shape[-1]).copy()
    x, terms[:, 0] = terms[:, 0].copy(), 1
    rows, columns = np.triu_indices(terms.shape[1])
    return x, terms[:, rows] * terms[:, columns], terms.shape[1]


def _fit(x: np.ndarray, features: np.ndarray, linear: int) -> tuple[np.ndarray, np.ndarray, float]:
    """Coefficients of the centre and log width, and the mean of u, by penalised likelihood."""
    count, size = features.shape
    curved = np.arange(size) >= linear
    of_width = np.diag(np.where(curved, 20, 1) * _PENALTY * count)
    of_width[0, 0] = 0
    information = 2 * features.T @ features + of_width
    of_centre = np.diag([*np.where(curved, 5 * _PENALTY * count, 1e-6), _PENALTY * count])
    width = np.zeros(size)
    for _ in range(12):
        inverse = np.exp(-features @ width)
        scaled = np.column_stack([features * inverse[:, None], np.ones(count)])
        centre = np.linalg.solve(scaled.T @ scaled + of_centre, scaled.T @ (x * inverse))
        misfit = np.minimum((x * inverse - scaled @ centre) ** 2, 16) - 1
        width += np.linalg.solve(information, features.T @ misfit - of_width @ width)
    return centre[:-1], width, centre[-1]


def _gain(standard: np.ndarray) -> float:
    """Each half of the chains is predicted from the other, so that noise gains nothing."""
    halves = [_regression(half) for half in (standard[::2], standard[1::2])]
    gains = []
    for (x, features, linear), (new_x, new_features, _) in (halves, halves[::-1]):
        centre, width, shift = _fit(x, features, linear)
        log_width = new_features @ width
        bent = (new_x - new_features @ centre) * np.exp(-log_width) - shift
        line = np.linalg.lstsq(features[:, :linear], x)[0]
        sd = (x - features[:, :linear] @ line).std()
        straight = (new_x - new_features[:, :linear] @ line) / sd
        misfits = [np.log1p(z**2 / _TAILS) * (_TAILS + 1) / 2 for z in (straight, bent)]
        gains.append(np.mean(np.log(sd) - log_width + misfits[0] - misfits[1]))
    return float(np.mean(gains))
