"""A fit under the assumptions that reviewers question first: the curve, the first biomass,
and whichever priors decide the answer.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from bayesfish.advice.curves import has_curve
from bayesfish.checks.prior_influence import sensitivity
from bayesfish.core import summaries
from bayesfish.core.by_year import AVERAGE
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.against_priors import priors_and_draws
from bayesfish.fit.draws import draws_of
from bayesfish.fit.refits import threads_for, warm_fit
from bayesfish.fit.wording import written
from bayesfish.model.binding import bind
from bayesfish.model.spec import Specification
from bayesfish.priors import Prior
from bayesfish.priors.sets import split_name
from bayesfish.production import Fox, Schaefer
from bayesfish.sampling.convergence import MIN_ESS
from bayesfish.workers.executor import in_parallel

AS_FITTED = "As fitted"
_FACTOR, _LOG_SD = 1.5, 0.15
"""Merely moving a wide prior would leave the first biomass much where it was."""
_DIRECTIONS = {"Lower": -1, "Higher": 1}
Named = tuple[str, Fit | str]
"""An alternative's name, with its fit or why there is none."""
_made: WeakKeyDictionary[Fit, dict[str, Fit | str]] = WeakKeyDictionary()


def alternatives(fit: Fit) -> dict[str, Fit | str]:
    """By name, each alternative's fit, or why there is none. They are made once for a fit."""
    if not fit.problem.has_dynamics:
        raise InputError(f"the {fit.model_name} method has no dynamics, and so no advice to vary.")
    if fit not in _made:
        jobs: list[Callable[[], Named]] = []
        if has_curve(fit):
            jobs.append(partial(_other_curve, fit))
        if "initial_depletion" in fit.problem.priors:
            jobs += [partial(_other_first_biomass, fit, word) for word in _DIRECTIONS]
        doubted = ["M", "steepness"] * fit.has_ages
        for quantity in dict.fromkeys([*doubted, *_decisive_priors(fit)]):
            if _priors_on(fit, quantity):
                jobs += [partial(_moved_priors, fit, quantity, word) for word in _DIRECTIONS]
        _made[fit] = dict(in_parallel("Alternatives", jobs, threads_for(fit)))
    return {AS_FITTED: fit} | _made[fit]


def _other_curve(fit: Fit) -> Named:
    curve = Schaefer() if fit.model_name == "fox" else Fox()
    return f"{curve.name.capitalize()}'s curve", _refitted(fit, priors={}, curve=curve)


def _other_first_biomass(fit: Fit, word: str) -> Named:
    fitted = float(np.median(draws_of(fit, "initial_depletion")))
    wanted = fitted * _FACTOR ** _DIRECTIONS[word]
    prior = _lognormal(fit.problem.priors["initial_depletion"], wanted, _LOG_SD)
    other = _under(fit, {"initial_depletion": prior})
    name = f"{word} initial B/K"
    if isinstance(other, Fit):
        name += f" ({np.median(draws_of(other, 'initial_depletion')):.2f}, not {fitted:.2f})"
    return name, other


def _decisive_priors(fit: Fit) -> list[str]:
    """For each of MSY and status that the priors sway, the one that sways it most."""
    if fit.is_approximate:  # Its draws cannot be reweighted.
        return []
    try:
        swayed = sensitivity(fit).query("diagnosis != 'from the data'")
    except InputError:
        return []
    return [x for x in dict.fromkeys(swayed["strongest_prior"]) if x != "initial_depletion"]


def _priors_on(fit: Fit, quantity: str) -> dict[str, Prior]:
    """Those that can be moved. A quantity can have a prior for each index or year."""
    return {
        name: prior
        for name, prior in fit.problem.priors.items()
        if split_name(name.removeprefix(AVERAGE))[0] == quantity
        and prior.is_proper
        and not prior.is_fixed
    }


def _moved_priors(fit: Fit, quantity: str, word: str) -> Named:
    own = _priors_on(fit, quantity)
    moved = {name: _moved(prior, _DIRECTIONS[word]) for name, prior in own.items()}
    label = f"{word} prior on {written(quantity)}"
    if len(own) == 1:
        (new,), (old,) = moved.values(), own.values()
        scale = fit.problem.parameters.scales[old.relative_to]
        now, before = (summaries.rounded(float(scale * x.quantile(0.5)), 2) for x in (new, old))
        label += f" ({now}, not {before})"
    return label, _under(fit, moved)


def _moved(prior: Prior, direction: int) -> Prior:
    """As wide as before, and centred one of its standard deviations lower or higher."""
    below, above = map(float, prior.quantile(special.ndtr(np.array([-1.0, 1.0]))))
    centre = above if direction > 0 else below
    if prior.limits[0] >= 0:
        return _lognormal(prior, centre, math.log(above / below) / 2)
    return replace(prior, family="Normal", parameters=(centre, (above - below) / 2))


def _under(fit: Fit, priors: dict[str, Prior]) -> Fit | str:
    as_stated = {name.removeprefix(AVERAGE): prior for name, prior in priors.items()}
    return _reweighted(fit, priors) or _refitted(fit, priors=as_stated)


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


def _lognormal(prior: Prior, value: float, log_sd: float) -> Prior:
    """A prior about this value within the same bounds, or another fixed value."""
    if prior.is_fixed:
        return Prior.parse(value)
    low, high = prior.limits
    shape = math.log(min(max(value, low), high)), log_sd
    bounds = {"lower": low or None, "upper": high if math.isfinite(high) else None}
    plain = replace(prior, on_variance=False, on_log=False)
    return replace(plain, family="LogNormal", parameters=shape, **bounds)  # type: ignore[arg-type]


def _reweighted(fit: Fit, priors: dict[str, Prior]) -> Fit | None:
    """Only if the weights leave as many effective draws as a converged fit must have."""
    known = priors_and_draws(fit)
    if fit.is_approximate or not priors.keys() <= known.keys():
        return None
    log_weights = np.zeros_like(fit.state.p["K"])
    for name, prior in priors.items():
        old, draws = known[name]
        draws = draws / fit.problem.parameters.scales[old.relative_to]
        log_weights += prior.log_density(draws) - old.log_density(draws)
    weights = np.exp(log_weights - log_weights.max())
    share = weights.mean() ** 2 / (weights**2).mean()
    if share * min(fit.convergence.min_ess_bulk, len(weights)) < MIN_ESS:
        return None
    marks = (np.arange(len(weights)) + 0.5) / len(weights)
    return fit.resampled(np.searchsorted(weights.cumsum() / weights.sum(), marks))
