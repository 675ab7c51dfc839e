"""Retrospective analysis: whether estimates are revised in one direction as data arrive."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from bayesfish.checks import _refits, _series
from bayesfish.checks._paths import trajectories
from bayesfish.checks._verdicts import Row, for_productivity, judged, skipped
from bayesfish.checks.peel_indices import PeelData, peel_data
from bayesfish.data import spans
from bayesfish.data.peel_table import PeelTable
from bayesfish.fit import Fit
from bayesfish.fit.wording import listed, written

_LONG_LIVED, _SHORT_LIVED = (-0.15, 0.20), (-0.22, 0.30)
_ROUNDING = 1e-9
"""A value that the model fixes has an interval of no width."""


def retrospective(
    fit: Fit,
    *,
    peels: int | None = None,
    escalate: bool = False,
    peel_indices: PeelTable | None = None,
) -> xr.Dataset:
    """Refit with the last years removed, one year at a time, and give Mohn's rho.

    Each peel takes a year from the catch and from every series that is still collected, and drops
    priors on later status. A peel that does not converge is marked, and left out of rho.

    Parameters
    ----------
    fit : Fit
    peels : int, optional
        By default 5, or as many as leave 5 observed years, or as ``peel_indices`` has.
    escalate : bool
        Let a peel go on to the sampler's third and longest attempt. By default it may only if the
        fit itself needed that.
    peel_indices : pandas.DataFrame, str or path, optional
        Indices that were estimated afresh for each peel, in place of the fit's own cut short. The
        columns are ``peel`` (its last catch year), ``year``, one named for each such index, in any
        unit, and optionally ``NAME_se`` on the log scale. All else about an index stays as it is.

    Returns
    -------
    xarray.Dataset
        ``rho`` by ``quantity``: the mean over peels of ``relative_error``, (peel − full)/full of
        the medians in the peel's last catch year. That is ``peel``, and ``converged`` marks it.
        By ``year``: each peel's ``median``, and the fit's own as ``full``, with its 95% interval
        from ``lower`` to ``upper``. ``outside`` marks where a converged peel leaves that interval.
        ``attrs["notes"]`` holds the warnings.

    Examples
    --------
    >>> bf.retrospective(fit).rho.to_series()
    """
    _series.require_fit(fit)
    if peel_indices is None:
        return from_peels(fit, None, peels=peels, escalate=escalate)
    _refits.peel_years(fit, peels)
    data = peel_data(fit.problem, peel_indices, peels)
    return from_peels(fit, data, peels=peels, escalate=escalate)


def from_peels(fit: Fit, data: PeelData | None, *, peels: int | None, escalate: bool) -> xr.Dataset:
    if data is None:
        refits = _refits.peeled(fit, peels, escalate)
    else:
        refits = _refits.peeled(fit, len(data.stocks), escalate, data.stocks)
    result = trajectories(fit, refits, "peel")
    last = result[["median", "full"]].sel(year=result["peel"]).drop_vars("year")
    error = last["median"] / last["full"].where(last["full"] > 0) - 1
    usable = error.where(result["converged"])
    result["relative_error"] = error
    result["rho"] = usable.sum("peel") / usable.count("peel").where(lambda count: count > 0)
    result["median"] = result["median"].where(result["year"] <= result["peel"])
    is_below = result["median"] < result["lower"] * (1 - _ROUNDING)
    is_above = result["median"] > result["upper"] * (1 + _ROUNDING)
    result["outside"] = (is_below | is_above) & result["converged"]
    notes = _refits.unconverged_notes(fit, "peels ending in", refits.items())
    _refits.announce(notes)
    reestimated = data.names if data else []
    return result.assign_attrs(check="retrospective", notes=notes, reestimated=reestimated)


def verdicts(
    result: xr.Dataset, *, short_lived: bool = False, can_vary: bool = True
) -> Iterator[Row]:
    yield from _rho_verdicts(result, short_lived, can_vary)
    yield from _interval_verdicts(result)
    yield judged(
        "peel convergence",
        "",
        float(result["converged"].sum()),
        f"all {result.sizes['peel']} converge",
        " ".join(result.attrs["notes"]),
        passes=bool(result["converged"].all()),
    )


def _rho_verdicts(result: xr.Dataset, short_lived: bool, can_vary: bool) -> Iterator[Row]:
    low, high = _SHORT_LIVED if short_lived else _LONG_LIVED
    notes, threshold = result.attrs["notes"], f"between {low} and {high}"
    if reestimated := result.attrs["reestimated"]:
        threshold += f", with {listed(reestimated)} estimated afresh for each peel"
    remedy = for_productivity("--regimes, --varying", can_vary)
    for name in result.attrs["headline"]:
        rho = float(result["rho"].sel(quantity=name))
        if np.isnan(rho):
            reason = " ".join(notes) or f"{written(name)} is zero in every peel's last year."
            yield skipped("Mohn's rho", name, reason)
            continue
        finding = (
            f"With fewer years {written(name)} came out {abs(rho):.0%} too "
            f"{'high' if rho > 0 else 'low'} on average, and today's estimate may be too. Look for "
            "a recent change in catchability (--creep, --q-blocks), productivity "
            f"({remedy}) or catch reporting (--underreporting)."
        )
        yield judged(
            "Mohn's rho",
            name,
            rho,
            threshold,
            " ".join([finding, *notes]),
            passes=low <= rho <= high,
            fails=not _SHORT_LIVED[0] <= rho <= _SHORT_LIVED[1],
        )


def _interval_verdicts(result: xr.Dataset) -> Iterator[Row]:
    """ICES wants each peel's whole trajectory of status inside the fit's interval."""
    for name in filter(lambda name: "_over_" in name, result.attrs["headline"]):
        if not result["converged"].any():
            yield skipped("peels outside interval", name, "no peel converged.")
            continue
        outside = result["outside"].sel(quantity=name)
        peels = result["peel"].values[outside.any("year")]
        years = result["year"].values[outside.any("peel")]
        advice = (
            f"Fitted to the data up to {listed(list(map(str, peels)))}, {written(name)} in "
            f"{spans(years)} lies outside today's 95% interval. So the answer leans on the last "
            "few years, and may move as far again."
        )
        threshold = "no peel leaves the fit's 95% interval in any year"
        yield judged(
            "peels outside interval", name, len(peels), threshold, advice, passes=not len(peels)
        )
