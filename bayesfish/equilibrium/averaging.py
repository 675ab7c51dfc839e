"""Averaging effort over past years, to approximate the effort that would give each year's CPUE."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfish.errors import InputError, unknown_name

METHODS = ("weighted", "mid-season", "gulland", "none")


def average_effort(
    effort: Any,
    year_classes: int | Sequence[int] | None = None,
    *,
    averaging: str = "weighted",
    weights: Sequence[float] | None = None,
    earlier_effort: float | None = None,
) -> np.ndarray:
    """Equilibrium effort for each year, in the units of ``effort``.

    Parameters
    ----------
    effort : sequence of float
        By consecutive year; NaN where unrecorded.
    year_classes : int or sequence of int
        Fox's k, the year classes that matter to the catch (for Gulland, the years averaged).
        A sequence gives one for each year.
    averaging : {"weighted", "mid-season", "gulland", "none"}
        Weights k, k−1, …, 1 from this year back (Fox, eq. 9); the same less a half, for
        recruitment at mid-season; equal weights; or effort that is already at equilibrium.
    weights : sequence of float, optional
        Your own weights, from this year back, in place of ``year_classes``.
    earlier_effort : float, optional
        The effort in every year before the first.

    Returns
    -------
    numpy.ndarray
        NaN where the average would need an unrecorded year, or one before the first.
    """
    effort = np.asarray(effort, dtype=float)
    by_year = yearly_weights(len(effort), year_classes, averaging, weights)
    if earlier_effort is not None and not 0 <= earlier_effort < np.inf:
        raise InputError(f"earlier_effort must be 0 or more; got {earlier_effort}.")
    reach = max(map(len, by_year))
    before = np.full(reach, np.nan if earlier_effort is None else earlier_effort)
    padded = np.concatenate([before, effort])
    return np.array(
        [w @ padded[reach + t - np.arange(len(w))] / w.sum() for t, w in enumerate(by_year)]
    )


def yearly_weights(years: int, year_classes: Any, averaging: str, weights: Any) -> list[np.ndarray]:
    if averaging not in METHODS:
        raise InputError(unknown_name("averaging", averaging, METHODS))
    if averaging == "none":
        if year_classes is not None or weights is not None:
            raise InputError("averaging 'none' takes neither year_classes nor weights.")
        return [np.ones(1)] * years
    if (year_classes is None) == (weights is None):
        raise InputError(
            "the equilibrium method needs the number of year classes in the catch "
            "(--year-classes), or else weights, but not both."
        )
    if weights is not None:
        own = np.asarray(weights, dtype=float)
        if averaging != "weighted" or own.ndim != 1 or not (own.sum() > 0 and (own >= 0).all()):
            raise InputError("weights are numbers of 0 or more, and replace the averaging method.")
        return [own] * years
    k = np.asarray(year_classes)
    if k.dtype.kind not in "iu" or k.ndim > 1 or not ((k >= 1) & (k <= 100)).all():
        raise InputError(f"year_classes must be whole numbers from 1 to 100; got {year_classes}.")
    if k.ndim and len(k) != years:
        raise InputError(f"year_classes has {len(k)} values for {years} years.")
    shift = 0.5 if averaging == "mid-season" else 0.0
    return [
        np.ones(n) if averaging == "gulland" else np.arange(n, 0, -1) - shift
        for n in np.broadcast_to(k, years)
    ]
