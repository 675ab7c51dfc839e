"""The figures of every check of a fit."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from bayesfish.checks import Checks
from bayesfish.plot.checks_priors import prior_predictive, sensitivity
from bayesfish.plot.checks_refits import hindcast, leave_one_index_out, retrospective
from bayesfish.plot.checks_residuals import (
    one_step_ahead,
    posterior_predictive,
    process_deviations,
    residuals,
)

__all__ = ["figures"]

_FIGURES = {
    "prior_predictive": ("Prior predictive check", prior_predictive),
    "sensitivity": ("Sensitivity to priors and data", sensitivity),
    "posterior_predictive": ("Posterior predictive check", posterior_predictive),
    "residuals": ("Residuals and runs test", residuals),
    "one_step_ahead": ("One-step-ahead residuals", one_step_ahead),
    "process_deviations": ("Process deviations", process_deviations),
    "retrospective": ("Retrospective analysis", retrospective),
    "hindcast": ("Hindcast", hindcast),
    "leave_one_index_out": ("Leaving out one index at a time", leave_one_index_out),
}


def figures(results: Checks | Mapping[str, Any]) -> dict[str, Figure]:
    """A figure for each check that has numbers to draw, by its title.

    Parameters
    ----------
    results : Checks, or its ``results``
        From ``bayesfish.checks.run_all``.

    Examples
    --------
    >>> figures(bf.checks.run_all(fit))["Hindcast"].savefig("hindcast.png")
    """
    return {title: draw() for title, draw in drawings(results).items()}


def drawings(results: Checks | Mapping[str, Any]) -> dict[str, Callable[[], Figure]]:
    found = dict(results.results if isinstance(results, Checks) else results)
    if "hindcast" in found and found["hindcast"]["forecast"].isnull().all():
        del found["hindcast"]
    return {
        title: partial(draw, found[name])
        for name, (title, draw) in _FIGURES.items()
        if name in found
    }
