"""Choosing the weights of an ensemble, and checking that its fits can be pooled."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesfish import errors
from bayesfish.checks import compare
from bayesfish.core import checked
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit import Fit
from bayesfish.fit.pool import Ensemble
from bayesfish.fit.wording import named_fits


def ensemble(
    fits: Sequence[Fit] | Mapping[str, Fit],
    *,
    weights: str | Sequence[float] | Mapping[str, float] = "equal",
) -> Ensemble:
    """Pool several fits of one stock, so that advice carries the doubt about the model too.

    Parameters
    ----------
    fits : sequence of Fit, or mapping from name to Fit
        They must end in the same year, and share their catch unit and kind of reference point.
    weights : {"equal", "predictive"}, sequence of float or mapping from name to float
        ``"predictive"`` takes the weights of ``compare``. Given weights are scaled to add up to 1.

    Examples
    --------
    >>> pool = bf.ensemble({"schaefer": first, "fox": second}, weights=[2, 1])
    >>> bf.project(pool, catch=[15, 20])
    """
    named = named_fits(fits)
    shared = {
        "last catch year": lambda fit: fit.status_year,
        "catch unit": lambda fit: fit.stock.catch_unit,
        "reference point": lambda fit: fit.reference.catch,
        "kind of reference point": lambda fit: fit.reference_kind,
    }
    for what, read in shared.items():
        if len({read(fit) for fit in named.values()}) > 1:
            found = ", ".join(f"{name} has {read(fit)!r}" for name, fit in named.items())
            raise InputError(f"fits can be pooled only if they share their {what}: {found}.")
    pool = Ensemble(named, _weights(named, weights))
    notes = []
    if not _same_catches(list(named.values())):
        notes.append(
            "The pooled fits have different catch series. Check that they are of one stock."
        )
    if len({fit.has_ages for fit in named.values()}) > 1:
        notes.append(
            "Biomass and F mean different things with ages and without, so read the pool's MSY, "
            "catches and ratios such as B/B_MSY, and not its biomass, B_MSY, F or F_MSY."
        )
    pool.notes = (*pool.notes, *notes)
    for note in notes:
        errors.warn(note)
    return pool


def _same_catches(fits: list[Fit]) -> bool:
    years = min(len(fit.stock.years) for fit in fits)
    catches = np.array([fit.stock.catch[-years:] for fit in fits])
    return np.allclose(catches, catches[0], equal_nan=True)


def _weights(fits: dict[str, Fit], weights: Any) -> np.ndarray:
    if isinstance(weights, str):
        if weights not in ("equal", "predictive"):
            raise InputError(unknown_name("weights", weights, ["equal", "predictive"]))
        weights = dict.fromkeys(fits, 1.0) if weights == "equal" else _predictive_weights(fits)
    if isinstance(weights, Mapping | pd.Series):
        if set(weights.keys()) != set(fits):
            raise InputError(f"weights are needed for exactly these fits: {', '.join(fits)}.")
        weights = [weights[name] for name in fits]
    if np.shape(weights) != (len(fits),):
        raise InputError(f"{len(fits)} fits need {len(fits)} weights; got {weights!r}.")
    given = np.array([checked.amount("a weight", weight) for weight in weights])
    if not given.any():
        raise InputError("at least one weight must be above 0.")
    return given / given.sum()


def _predictive_weights(fits: dict[str, Fit]) -> pd.Series:
    comparison = compare(fits)
    if comparison["weight"].isna().any():
        reasons = " ".join(comparison.attrs.get("notes", ()))
        raise InputError(f"not every fit has a predictive weight. {reasons} Give the weights.")
    return comparison["weight"]
