"""Retrospective analysis: whether estimates are revised in one direction as data arrive."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from bayesfish.checks import _refits
from bayesfish.checks._paths import trajectories
from bayesfish.checks._verdicts import Row, judged, skipped
from bayesfish.fit import Fit
from bayesfish.fit.wording import written

_LONG_LIVED, _SHORT_LIVED = (-0.15, 0.20), (-0.22, 0.30)


def retrospective(fit: Fit, *, peels: int | None = None, escalate: bool = False) -> xr.Dataset:
    """Refit with the last years removed, one year at a time, and give Mohn's rho.

    Each peel takes a year from the catch and from every series that is still collected, and drops
    priors on later status. A peel that does not converge is marked, and left out of rho.

    Parameters
    ----------
    fit : Fit
    peels : int, optional
        By default 5, or as many as leave 5 observed years.
    escalate : bool
        Let a peel go on to the sampler's third and longest attempt. By default it may only if the
        fit itself needed that.

    Returns
    -------
    xarray.Dataset
        ``rho`` by ``quantity``: the mean over peels of ``relative_error``, (peel − full)/full of
        the medians in the peel's last catch year. That is ``peel``, and ``converged`` marks it.
        By ``year``: each peel's ``median``, and the fit's own as ``full``, with its 95% interval
        from ``lower`` to ``upper``. ``attrs["notes"]`` holds the warnings.

    Examples
    --------
    >>> bf.retrospective(fit).rho.to_series()
    """
    refits = _refits.peeled(fit, peels, escalate)
    result = trajectories(fit, refits, "peel")
    last = result[["median", "full"]].sel(year=result["peel"]).drop_vars("year")
    error = last["median"] / last["full"].where(last["full"] > 0) - 1
    usable = error.where(result["converged"])
    result["relative_error"] = error
    result["rho"] = usable.sum("peel") / usable.count("peel").where(lambda count: count > 0)
    result["median"] = result["median"].where(result["year"] <= result["peel"])
    notes = _refits.unconverged_notes(fit, "peels ending in", refits.items())
    _refits.announce(notes)
    return result.assign_attrs(check="retrospective", notes=notes)


def verdicts(result: xr.Dataset, *, short_lived: bool = False) -> Iterator[Row]:
    low, high = _SHORT_LIVED if short_lived else _LONG_LIVED
    notes = result.attrs["notes"]
    for name in result.attrs["headline"]:
        rho = float(result["rho"].sel(quantity=name))
        if np.isnan(rho):
            reason = " ".join(notes) or f"{written(name)} is zero in every peel's last year."
            yield skipped("Mohn's rho", name, reason)
            continue
        within = low <= rho <= high
        finding = (
            f"With fewer years {written(name)} came out {abs(rho):.0%} too "
            f"{'high' if rho > 0 else 'low'} on average, and today's estimate may be too. Look for "
            "a recent change in catchability (--creep, --q-blocks), productivity (--regimes, "
            "--varying) or catch reporting (--underreporting)."
        )
        yield judged(
            "Mohn's rho",
            name,
            rho,
            f"between {low} and {high}",
            " ".join(notes if within else [finding, *notes]),
            passes=within and not notes,
            fails=not _SHORT_LIVED[0] <= rho <= _SHORT_LIVED[1],
        )
