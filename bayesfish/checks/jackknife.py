"""Leave-one-index-out refits: whether the answer hangs on one series."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from bayesfish.checks import _refits, _series
from bayesfish.checks._paths import trajectories
from bayesfish.checks._verdicts import Row, judged, skipped
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.against_priors import headline_draws
from bayesfish.fit.wording import written

_WARN, _FAIL = 2.0, 3.0
_LEAST_LOST = 0.5


def removable(fit: Fit) -> list[str]:
    """A model driven by effort cannot do without its yield."""
    observations = _series.observations_of(fit)
    if len(observations.names) < 2:
        raise InputError("there is only one series, so none can be left out.")
    return list(observations.names[int(observations.is_yield.any()) :])


def leave_one_index_out(fit: Fit, *, escalate: bool = False) -> xr.Dataset:
    """Refit without each index in turn.

    Parameters
    ----------
    fit : Fit
    escalate : bool
        As for ``retrospective``.

    Returns
    -------
    xarray.Dataset
        By ``without`` and ``quantity``, for MSY and the last catch year's status: the relative
        ``change`` of the median, and that change as a ``shift`` in SDs of what the loss of an
        agreeing index would cause. Both are NaN for a refit that has not ``converged``. The
        trajectories ``median``, ``full``, ``lower`` and ``upper`` are as in ``retrospective``.
    """
    problems = {name: fit.held_back(without=[name]) for name in removable(fit)}
    fits = _refits.refitted(fit, "Fits without an index", list(problems.values()), escalate)
    refits = dict(zip(problems, fits, strict=True))
    result, whole = trajectories(fit, refits, "without"), headline_draws(fit)
    change, shift = np.full((2, len(refits), result.sizes["quantity"]), np.nan)
    for row, refit in enumerate(refits.values()):
        scalars = refit.scalars()
        for column, name in enumerate(result["quantity"].values):
            if refit.converged and name in whole:
                full, part = np.log(whole[name]), np.log(scalars[name])
                move = np.median(part) - np.median(full)
                # Estimates from nested data differ by the variance that the extra data remove.
                lost = max(part.var() - full.var(), _LEAST_LOST * full.var())
                change[row, column], shift[row, column] = np.expm1(move), move / np.sqrt(lost)
    dims = ("without", "quantity")
    notes = _refits.unconverged_notes(fit, "fits without", refits.items())
    _refits.announce(notes)
    result = result.assign(change=(dims, change), shift=(dims, shift))
    return result.assign_attrs(check="leave_one_index_out", notes=notes)


def verdicts(result: xr.Dataset) -> Iterator[Row]:
    for name in map(str, result["without"].values):
        own = result.sel(without=name)
        sizes = abs(own["shift"].values)
        if np.isnan(sizes).all():
            yield skipped("leave one index out", name, "the fit without it did not converge.")
            continue
        size, worst = np.nanmax(sizes), own.isel(quantity=np.nanargmax(sizes))
        advice = (
            f"Without this index {written(str(worst['quantity'].values))} changes by "
            f"{float(worst['change']):+.0%}, so it disagrees with the rest. Decide which series "
            "track the stock, or report both fits as scenarios; do not average the conflict away."
        )
        yield judged(
            "leave one index out",
            name,
            size,
            f"at most {_WARN:g} SD",
            advice,
            passes=size <= _WARN,
            fails=size > _FAIL,
        )
