"""Conditions on the posterior itself: convergence, and ICES's on variances and shape."""

from collections.abc import Iterator

import numpy as np

from bayesfish.checks._verdicts import Row, judged, skipped
from bayesfish.core import summaries
from bayesfish.fit import Fit
from bayesfish.fit.against_priors import headline_draws
from bayesfish.fit.wording import listed, written
from bayesfish.priors.sets import split_name
from bayesfish.sampling.convergence import MAX_DIVERGENT, MAX_GRADIENT, MAX_RHAT, MIN_ESS

_SHAPES = (0.1, 0.9)
_LARGEST_ERRORS = {"sigma_process": 0.5, "sigma_catch": 0.5, "sigma_F": 1.0, "sigma_index": 1.0}
"""ICES gives no figures. These are 95% ranges of a factor of 2.7, and of 7, either way."""


def verdicts(fit: Fit) -> Iterator[Row]:
    value = fit.convergence.max_rhat
    wanted = (
        f"R-hat below {MAX_RHAT}, ESS at least {MIN_ESS}, at most {MAX_DIVERGENT:.1%} divergent"
    )
    if fit.is_approximate:
        value = fit.convergence.attempts[-1]["gradient"]
        wanted = f"gradient below {MAX_GRADIENT}, positive-definite Hessian, two starts agree"
    yield judged(
        "convergence",
        "",
        value,
        wanted,
        f"{fit.convergence} Trust no other row until this one passes.",
        passes=fit.converged,
        fails=True,
    )
    yield _finite_variances(fit)
    yield from _precision(fit)
    yield from _sizes_of_errors(fit)
    yield _shape(fit)


def _finite_variances(fit: Fit) -> Row:
    # What the model does not define, such as F in a year without one, has no draws at all.
    estimates = {name: x for name, x in fit.scalars().items() if not np.isnan(x).all()}
    with np.errstate(all="ignore"):
        names = [written(name) for name, x in estimates.items() if not np.isfinite(x.var())]
    # Draws are made up along a direction in which the peak does not curve, so they hide it.
    if fit.is_approximate and (unsettled := fit.convergence.attempts[-1]["unsettled"]):
        names = list(dict.fromkeys([written(unsettled), *names]))
    return judged(
        "finite variances",
        "",
        len(names),
        "no estimate lacks one",
        f"The data and priors set no bounds to {listed(names)}. Add a prior, or fix a parameter.",
        passes=not names,
        fails=True,
    )


def _sizes_of_errors(fit: Fit) -> Iterator[Row]:
    for name, draws in fit.scalars().items():
        largest = _LARGEST_ERRORS.get(split_name(name)[0])
        if largest is None or not np.ptp(draws):  # A fixed value is no estimate.
            continue
        size = float(np.median(draws))
        advice = (
            "An error this large can stand in for what the model cannot explain. Look for a wrong "
            "record, a change of unit, or series that contradict each other."
        )
        yield judged(
            "size of error", name, size, f"at most {largest:g}", advice, passes=size <= largest
        )


def _precision(fit: Fit) -> Iterator[Row]:
    draws = headline_draws(fit)
    for name in (fit.reference.B_ratio, fit.reference.F_ratio):
        if name not in draws:
            reason = f"this fit has no estimate of {written(name)} above zero in its last year."
            yield skipped("precision", name, reason)
            continue
        lower, _, upper = np.quantile(draws[name], summaries.quantiles(0.95))
        yield judged(
            "precision",
            name,
            upper / lower,
            "the 95% limits are at most one order of magnitude apart",
            f"{written(name)} is too uncertain to give advice on. Add an index, or priors from "
            "what is known of the species.",
            # As SPiCT counts them for ICES, so that 0.14 to 6.1 passes.
            passes=np.floor(np.log10(upper)) - np.floor(np.log10(lower)) <= 1,
            fails=True,
        )


def _shape(fit: Fit) -> Row:
    scalars, (low, high) = fit.scalars(), _SHAPES
    if "B_MSY" not in scalars or "K" not in scalars:
        return skipped("curve shape", "", "this model has no B_MSY/K.")
    peak = float(np.median(scalars["B_MSY"] / scalars["K"]))
    return judged(
        "curve shape",
        "",
        peak,
        f"B_MSY/K between {low} and {high}",
        "The production curve is implausibly skewed. Fix its shape, or narrow the prior on it.",
        passes=low <= peak <= high,
        fails=True,
    )
