"""Conditions on the posterior itself: convergence, and ICES's on precision and shape."""

from collections.abc import Iterator

import numpy as np

from bayesfish.checks._verdicts import Row, judged, skipped
from bayesfish.core import summaries
from bayesfish.fit import Fit
from bayesfish.fit.against_priors import headline_draws
from bayesfish.fit.wording import written
from bayesfish.sampling.convergence import MAX_DIVERGENT, MAX_GRADIENT, MAX_RHAT, MIN_ESS

_SHAPES = (0.1, 0.9)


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
    yield from _precision(fit)
    yield _shape(fit)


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
