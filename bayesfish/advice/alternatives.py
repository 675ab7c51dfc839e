"""A fit under the assumptions that reviewers question first: the curve, and the first biomass."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from bayesfish.advice.curves import has_curve
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.draws import draws_of
from bayesfish.fit.refits import warm_fit
from bayesfish.model.binding import bind
from bayesfish.model.spec import Specification
from bayesfish.priors import Prior
from bayesfish.production import Fox, Schaefer
from bayesfish.sampling.convergence import MIN_ESS

AS_FITTED = "As fitted"
_FACTOR, _LOG_SD = 1.5, 0.15
"""Merely moving a wide prior would leave the first biomass much where it was."""
_made: WeakKeyDictionary[Fit, dict[str, Fit | str]] = WeakKeyDictionary()


def alternatives(fit: Fit) -> dict[str, Fit | str]:
    """By name, each alternative's fit, or why there is none. They are made once for a fit."""
    if not fit.problem.has_dynamics:
        raise InputError(f"the {fit.model_name} method has no dynamics, and so no advice to vary.")
    if fit not in _made:
        curve = Schaefer() if fit.model_name == "fox" else Fox()
        found: dict[str, Fit | str] = {}
        if has_curve(fit):
            found[f"{curve.name.capitalize()}'s curve"] = _refitted(fit, priors={}, curve=curve)
        fitted = float(np.median(draws_of(fit, "initial_depletion")))
        for word, factor in (("Lower", 1 / _FACTOR), ("Higher", _FACTOR)):
            prior = _held_near(fit.problem.priors["initial_depletion"], fitted * factor)
            other = _reweighted(fit, prior) or _refitted(fit, priors={"initial_depletion": prior})
            name = f"{word} initial B/K"
            if isinstance(other, Fit):
                name += (
                    f" ({np.median(draws_of(other, 'initial_depletion')):.2f}, not {fitted:.2f})"
                )
            found[name] = other
        _made[fit] = found
    return {AS_FITTED: fit} | _made[fit]


def _refitted(
    fit: Fit, *, priors: dict[str, Prior], curve: Fox | Schaefer | None = None
) -> Fit | str:
    try:
        model: Specification = fit.held_back().model
        model.production = curve or model.production
        problem = bind(model.with_priors(priors), fit.stock)
        return warm_fit(fit, problem, max(2, len(fit.convergence.attempts)))
    except InputError as error:
        return str(error)


def _held_near(prior: Prior, value: float) -> Prior:
    """A narrow prior within the same bounds, or another fixed value."""
    if prior.is_fixed:
        return Prior.parse(value)
    low, high = prior.limits
    shape = math.log(min(max(value, low), high)), _LOG_SD
    bounds = {"lower": low or None, "upper": high if math.isfinite(high) else None}
    return replace(prior, family="LogNormal", parameters=shape, **bounds)  # type: ignore[arg-type]


def _reweighted(fit: Fit, prior: Prior) -> Fit | None:
    """Only if the weights leave as many effective draws as a converged fit must have."""
    old, draws = fit.problem.priors["initial_depletion"], draws_of(fit, "initial_depletion")
    if old.is_fixed or fit.is_approximate:
        return None
    log_weights = prior.log_density(draws) - old.log_density(draws)
    weights = np.exp(log_weights - log_weights.max())
    share = weights.mean() ** 2 / (weights**2).mean()
    if share * min(fit.convergence.min_ess_bulk, len(draws)) < MIN_ESS:
        return None
    marks = (np.arange(len(weights)) + 0.5) / len(weights)
    return fit.resampled(np.searchsorted(weights.cumsum() / weights.sum(), marks))
