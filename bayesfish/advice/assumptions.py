"""Status and advice of several fits side by side, and which of them moves each most."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.advice.alternatives import alternatives
from bayesfish.advice.catch_search import search
from bayesfish.advice.frameworks import advised_catch, within_change
from bayesfish.advice.outlook import Largest
from bayesfish.advice.request import ICES, KOBE, Request
from bayesfish.advice.states import probabilities
from bayesfish.errors import InputError
from bayesfish.fit import Fit, pool
from bayesfish.fit.draws import draws_of
from bayesfish.model.conditions import CURRENT, matter

APPROXIMATE = "It is approximate, by Laplace's method."
_NUMBERS = ("B_over_B_MSY", "F_over_F_MSY", "MSY", "p_overfished", "p_overfishing")
_ADVICE = ("advice", "ices_catch", "largest_catch")


def what_if(fits: Fit | Mapping[str, pool.Assessment], **options: Any) -> pd.DataFrame:
    """How status and advice move with the assumptions.

    Parameters
    ----------
    fits : Fit, or mapping from name to Fit or Ensemble
        A single fit is set beside itself under Fox's curve (Schaefer's, if it has Fox's), which
        takes a refit; with initial depletion held near 1.5 times less and more than its median;
        and with each prior that decides MSY or status moved down and up by its own SD. For the
        priors the draws are reweighted if 400 remain in effect, or else it is refitted.
    **options
        ``framework``, ``p_star``, ``years``, ``probability``, ``intermediate``, ``advice_season``,
        ``conditions`` and ``ices_rule``, as in ``report``.

    Returns
    -------
    pandas.DataFrame
        By ``assumption``: the status ``year``; medians of ``B_over_B_MSY``, ``F_over_F_MSY`` and
        ``MSY``; ``p_overfished`` and ``p_overfishing``; and for the ``advice_year``, in catch
        units, the framework's ``advice``, the ``ices_catch`` from ICES's own intermediate year, and
        the ``largest_catch`` that meets the goal of green. A ``note`` says why any is missing.

    Examples
    --------
    >>> bf.advice.what_if(fit)
    """
    request = Request(**options)
    if not isinstance(fits, Fit | Mapping):
        raise InputError(f"expected a fit, or a dict of fits by name; got {type(fits).__name__}.")
    return what_if_table(alternatives(fits) if isinstance(fits, Fit) else fits, request)


def what_if_table(
    fits: Mapping[str, pool.Assessment | str], request: Request, known: Largest | None = None
) -> pd.DataFrame:
    """A string for a fit says why there is none. ``known`` saves the first fit's search."""
    rows = [
        {"note": fit} if isinstance(fit, str) else _row(fit, request, None if number else known)
        for number, fit in enumerate(fits.values())
    ]
    columns = ["year", *_NUMBERS, "advice_year", *_ADVICE, "note"]
    table = pd.DataFrame(rows, pd.Index(list(fits), name="assumption"), columns)
    return table.astype({"year": "Int64", "advice_year": "Int64"})


def _row(fit: pool.Assessment, request: Request, known: Largest | None) -> dict[str, Any]:
    # The conditions may be meant for another of the fits.
    if not matter(pool.dynamic_problems(fit), request.conditions):
        request = replace(request, conditions=CURRENT)
    if not fit.converged:
        return {"note": "It has not converged."}
    names, year = fit.reference, fit.status_year
    notes = [f"Against {names.biomass}, {names.F} and {names.catch}."] * (names.catch != "MSY")
    notes += [APPROXIMATE] * fit.is_approximate
    row: dict[str, Any] = {"year": year}
    try:
        medians = [draws_of(fit, name, year) for name in names.ratios] + [
            draws_of(fit, names.catch)
        ]
        chances = probabilities(fit)[["overfished", "overfishing"]]
        row |= dict(zip(_NUMBERS, [*map(np.median, medians), *chances], strict=True))
        future, as_ices = request.future(fit), replace(request, framework=ICES)
        row["advice_year"] = future.years[0]
        row["ices_catch"] = advised_catch(as_ices.future(fit), as_ices)
        if not isinstance(largest := (known or {}).get("green"), pd.Series):
            largest = search(future, request.probability, "green", None, with_error=False)
        row["largest_catch"] = largest["catch"]
        row["advice"] = within_change(future, request, advised_catch(future, request, largest))
        if request.framework == KOBE and math.isnan(largest["catch"]):
            notes.append("Even no fishing misses the goal.")
    except InputError as error:
        notes.append(str(error))
    return row | {"note": " ".join(notes)}
