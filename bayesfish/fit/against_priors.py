"""A posterior against its priors: what every fit says of them, with or without the checks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from bayesfish.fit.result import Fit
from bayesfish.fit.wording import listed, written
from bayesfish.model.reference import DETERMINISTIC
from bayesfish.priors import Prior
from bayesfish.priors.sets import READ_AS, STATUS, split_name

_SCORES = np.linspace(-6, 6, 601)
_FAR_OUTSIDE = 3.0
"""In the prior's own standard deviations."""
_PILED = 0.22
"""The tenth percentile of the distance from a bound, over the median. It is 0.2 for even draws."""
_NEAR_FLOOR = 1.5
_DECIDES = 0.5
"""A rank correlation with MSY or status."""


def priors_and_draws(fit: Fit) -> dict[str, tuple[Prior, np.ndarray]]:
    """Every estimated quantity that has a proper prior, with its posterior draws."""
    scalars, pairs = fit.scalars(), {}
    for name, prior in fit.problem.priors.items():
        base, member = split_name(name)
        if prior.is_fixed or not prior.is_proper:
            continue
        # Where there is no MSY, its prior is on the catch that stands in for it.
        reported = fit.reference.catch if name == "MSY" else name
        reported = DETERMINISTIC + name if DETERMINISTIC + name in scalars else reported
        if reported in scalars:
            pairs[reported] = prior, scalars[reported]
        elif base in STATUS and member != "all":
            pairs[name] = prior, _status_draws(fit, base, str(member))
    return pairs


def _status_draws(fit: Fit, quantity: str, when: str) -> np.ndarray:
    """Against the deterministic reference points, as the priors are."""
    reported = dict(zip(STATUS, ("depletion", *fit.reference.ratios), strict=True))[quantity]
    problem = fit.problem
    _, yearly = problem.reported(fit.state)[reported]
    if when != "mean":
        return yearly[(fit.status_year if when == "final" else int(when)) - problem.years[0]]
    share = problem.data[f"{quantity}_share"]
    return share[share > 0] @ yearly[share > 0]


def headline_draws(fit: Fit) -> dict[str, np.ndarray]:
    """MSY and status, where they are estimated. F is a constant zero in a year with no catch."""
    names, scalars = fit.reference, fit.scalars()
    found = {k: scalars[k] for k in (names.catch, names.B_ratio, names.F_ratio) if k in scalars}
    return {k: x for k, x in found.items() if (x > 0).all() and np.ptp(x) > 1e-12 * x.max()}


def normal_scores(draws: np.ndarray, prior: Prior, scale: float) -> np.ndarray:
    """Where the draws lie in the prior, on a scale that makes the prior standard normal."""
    with np.errstate(all="ignore"):  # A very vague prior's tails overflow.
        return np.interp(draws, scale * prior.quantile(special.ndtr(_SCORES)), _SCORES)


def cautions(fit: Fit) -> Iterator[str]:
    floor = getattr(fit.problem.priors.get("depletion[all]"), "soft_lower", None)
    if floor and np.median(fit.scalars()["depletion"]) < _NEAR_FLOOR * floor:
        yield (
            f"The last B/K is held up by its prior's floor of {floor:g}, so the stock may be lower "
            "still. The prior depletion.all sets that floor."
        )
    for name, (prior, draws) in priors_and_draws(fit).items():
        scale, median = fit.problem.parameters.scales[prior.relative_to], np.median(draws)
        if (bound := _piled_against(prior, draws / scale)) and (decided := _tied_to(fit, draws)):
            yield (
                f"The posterior of {written(name)} is piled against its prior's bound of "
                f"{bound * scale:.3g}, so that bound helps to decide {listed(decided)}. Move the "
                "bound, or justify it."
            )
        elif abs(normal_scores(median, prior, scale)) > _FAR_OUTSIDE:
            lower, upper = scale * prior.quantile([0.025, 0.975])
            yield (
                f"The posterior of {written(name)} (median {median:.3g}) lies far outside its "
                f"prior (95% from {lower:.3g} to {upper:.3g}). Either the prior does not suit this "
                "stock, or the model does not suit the data. Check both, and the units."
            )


def _piled_against(prior: Prior, draws: np.ndarray) -> float | None:
    """A stated bound at which the draws are as dense as anywhere."""
    ends = ((prior.soft_lower or prior.lower, 1), (prior.soft_upper or prior.upper, -1))
    for bound, inward in ((bound, inward) for bound, inward in ends if bound):
        on_log_scale = bound > 0 and prior.family != "flat" and (draws > 0).all()
        distance = inward * (np.log(draws / bound) if on_log_scale else draws - bound)
        nearest, median = np.quantile(np.maximum(distance, 0), [0.1, 0.5])
        if nearest <= _PILED * median:
            return bound
    return None


def _tied_to(fit: Fit, draws: np.ndarray) -> list[str]:
    correlations = pd.DataFrame(headline_draws(fit)).rank().corrwith(pd.Series(draws).rank())
    return [written(str(name)) for name, x in correlations.items() if abs(x) > _DECIDES]


def as_read(fit: Fit) -> list[str]:
    """How those priors were read that the user gave in short."""
    own = fit.problem.model.priors.own()
    return [
        f"The prior on {name} is {prior}. {prior.note}"
        for name, prior in own.items()
        if prior.note.startswith(READ_AS)
    ]
