"""A fit under the assumptions that reviewers question first: the curve, and the first biomass."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.draws import draws_of
from bayesfish.fit.refits import quiet_fit
from bayesfish.model.binding import bind
from bayesfish.model.spec import Specification
from bayesfish.priors import Prior
from bayesfish.production import Fox, Schaefer

AS_FITTED = "As fitted"
_FACTOR = 1.5
_LEAST_SHARE = 0.25
"""Of the draws that weights must leave, in effect, to be trusted."""
_made: WeakKeyDictionary[Fit, dict[str, Fit | str]] = WeakKeyDictionary()


def alternatives(fit: Fit) -> dict[str, Fit | str]:
    """By name, each alternative's fit, or why there is none. They are made once for a fit."""
    if not fit.problem.has_dynamics:
        raise InputError(f"the {fit.model_name} method has no dynamics, and so no advice to vary.")
    if fit not in _made:
        curve = Schaefer() if fit.model_name == "fox" else Fox()
        found = {f"{curve.name.capitalize()}'s curve": _refitted(fit, priors={}, curve=curve)}
        for word, factor in (("Lower", 1 / _FACTOR), ("Higher", _FACTOR)):
            prior = _scaled(fit.problem.priors["initial_depletion"], factor)
            name = f"{word} initial B/K (prior median {float(prior.quantile(0.5)):.2f})"
            found[name] = _reweighted(fit, prior) or _refitted(
                fit, priors={"initial_depletion": prior}
            )
        _made[fit] = found
    return {AS_FITTED: fit} | _made[fit]


def _refitted(
    fit: Fit, *, priors: dict[str, Prior], curve: Fox | Schaefer | None = None
) -> Fit | str:
    try:
        model: Specification = fit.held_back().model
        model.production = curve or model.production
        problem = bind(model.with_priors(priors), fit.stock)
        return quiet_fit(
            problem, seed=fit.seed, most_attempts=max(2, len(fit.convergence.attempts))
        )
    except InputError as error:
        return str(error)


def _scaled(prior: Prior, factor: float) -> Prior:
    """Moved by a factor, within its bounds. Any other shape is first made a lognormal."""
    if prior.is_fixed:
        return replace(prior, parameters=(prior.parameters[0] * factor,))
    if prior.family != "LogNormal":
        lower, median, upper = np.log(prior.quantile([0.25, 0.5, 0.75])).tolist()
        low, high = prior.limits
        prior = replace(prior, family="LogNormal", parameters=(median, (upper - lower) / 1.349))
        prior = replace(prior, lower=low or None, upper=high if math.isfinite(high) else None)
    mu, sigma = prior.parameters
    return replace(prior, parameters=(mu + math.log(factor), sigma))


def _reweighted(fit: Fit, prior: Prior) -> Fit | None:
    old = fit.problem.priors["initial_depletion"]
    if old.family != "LogNormal":
        return None
    draws = draws_of(fit, "initial_depletion")
    log_weights = prior.log_density(draws) - old.log_density(draws)
    weights = np.exp(log_weights - log_weights.max())
    if weights.sum() ** 2 / (weights**2).sum() < _LEAST_SHARE * len(weights):
        return None
    marks = (np.arange(len(weights)) + 0.5) / len(weights)
    return fit.resampled(np.searchsorted(weights.cumsum() / weights.sum(), marks))
