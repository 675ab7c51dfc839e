"""A mode beside the full posterior and the recommended model, and why they differ."""

from typing import Any

import numpy as np
import pandas as pd

from bayesfish.advice.assumptions import what_if_table
from bayesfish.advice.request import Request
from bayesfish.core import summaries
from bayesfish.errors import InputError
from bayesfish.fit import Fit, Model
from bayesfish.fit.wording import listed, written
from bayesfish.model.binding import bind
from bayesfish.priors import load
from bayesfish.sampling.convergence import LAPLACE

MODE, WITH_PRIORS = "Mode (approximate)", "Mode, with priors added (approximate)"
POSTERIOR, RECOMMENDED = "Full posterior", "Recommended model"
_NOTABLE = 0.05


def mode_and_posterior(fit: Fit, **options: Any) -> pd.DataFrame:
    """Set a fit by Laplace's method beside its full posterior and the recommended model.

    It samples both. Flat priors leave no posterior, so they first give way to those of the set
    ``weak``, and a further row shows what that alone does to the mode.

    Parameters
    ----------
    fit : Fit
        From ``sampler="laplace"``.
    **options
        As for ``what_if``.

    Returns
    -------
    pandas.DataFrame
        With the columns of ``what_if``, and whether each row is ``approximate``. ``attrs["why"]``
        is a sentence on why the rows differ.

    Examples
    --------
    >>> fit = bf.Model(priors="spict").fit(bf.example("albacore"), sampler="laplace")
    >>> bf.advice.mode_and_posterior(fit).attrs["why"]
    """
    if not isinstance(fit, Fit) or not fit.is_approximate:
        raise InputError(f'expected a fit that was made with sampler="{LAPLACE}".')
    return table_for(fit, Request(**options))


def table_for(fit: Fit, request: Request) -> pd.DataFrame:
    model, added = _with_proper_priors(fit)
    fits: dict[str, Fit | str] = {MODE: fit}
    if added:
        fits[WITH_PRIORS] = _fitted(model, fit, LAPLACE)
    fits[POSTERIOR] = _fitted(model, fit)
    if not model.is_flexible:
        fits[RECOMMENDED] = _fitted(Model(), fit)
    table = what_if_table(fits, request)
    table["approximate"] = table.index.isin([MODE, WITH_PRIORS])
    table.attrs["why"] = _why(table, added, fit.stock.catch_unit)
    return table


def _with_proper_priors(fit: Fit) -> tuple[Any, list[str]]:
    model, weak, added = fit.held_back().model, load("weak"), {}
    flat = fit.problem.without_a_prior
    if {"MSY", "K"} <= set(fit.problem.priors) and set(flat) & {"MSY", "K"}:
        # Of the two scales, one that has a prior keeps it, and productivity replaces the other.
        kept = "K" if "K" not in flat else "MSY"
        added = {kept: weak[kept] if kept in flat else fit.problem.priors[kept]}
        flat = ["F_MSY", *(name for name in flat if name not in ("MSY", "K"))]
    for name in ({"K": "MSY", "r": "F_MSY"}.get(name, name) for name in flat):
        if name in weak:
            added[name] = weak[name]
    return model.with_priors(added), [name for name, x in added.items() if x is weak.get(name)]


def _fitted(model: Any, fit: Fit, sampler: str | None = None) -> Fit | str:
    from bayesfish.fit.run import fit_problem  # It imports PyTensor.

    try:
        problem = bind(model, fit.stock)
        return fit_problem(problem, seed=fit.seed, sampler=sampler, progress=False, warn=False)
    except InputError as error:
        return str(error)


def _why(table: pd.DataFrame, added: list[str], unit: str) -> str:
    """Each row changes one thing from the row above, so the largest step names the cause."""
    catches = table["advice"].astype(float)
    if catches.isna().any():
        missing = listed(f"“{name}”" for name in catches.index[catches.isna()])
        return f"The rows cannot be compared, because {missing} gave no advice."
    low, high = (summaries.amount(x, unit, 2) for x in (catches.min(), catches.max()))
    if np.ptp(catches) <= _NOTABLE * catches.max():
        return f"The advice is much the same in every row, from {low} to {high}."
    steps = catches.diff().iloc[1:]
    row = steps.abs().idxmax()
    change = "raise" if steps[row] > 0 else "lower"
    cause = {
        WITH_PRIORS: f"the priors on {listed(map(written, added))}, without which there is no "
        f"posterior, {change} it",
        POSTERIOR: "the mode is only the single best-fitting history, and the others that the "
        f"posterior also weighs {change} it",
        RECOMMENDED: "the recommended model's varying productivity, autocorrelated index errors "
        f"and priors from assessed stocks {change} it",
    }[str(row)]
    return f"The advice ranges from {low} to {high}, mostly because {cause}."
