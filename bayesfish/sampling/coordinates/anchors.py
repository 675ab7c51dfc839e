"""What each year's indices and priors say of its own biomass, roughly."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.core.by_year import AVERAGE
from bayesfish.likelihoods import At
from bayesfish.likelihoods.indices import EXPONENT
from bayesfish.math import Array, Parameters
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Problem, Realisation
from bayesfish.observation import AR1

Data = Mapping[str, Array]
_USUAL_PRECISION = 1.0
"""A weak pull of each state to its usual value gives the filter a path to be linear about."""
_FIRST_GUESS = -0.5
"""The usual log depletion, until tuning has shown better."""
_YEARLY_CHANGE = 0.1
"""Roughly how far log biomass moves in a year; it blurs an index taken between two states."""
_NEIGHBOURS = 3.0
_PREDICTORS = ("K", "r", "m", "initial_depletion", "q")
_LEAST_SD, _FARTHEST = 0.05, 4.0
_PENALTY, _PENALTY_PER_DRAW = 5.0, 0.01


class Anchors(NamedTuple):
    near: Array
    """Log depletion by year."""
    precision: Array


def data(problem: DynamicProblem) -> dict[str, np.ndarray]:
    """Assign each observation to its nearest state, and total the priors on each state."""
    rows, length = problem.observations.of_kind(0), len(problem.years)
    time = rows.year - problem.years[0] + rows.timing
    nearest = np.ceil(time - 0.5).astype(np.int64)
    order = np.argsort(nearest, kind="stable")
    precision, pull = np.full(length, _USUAL_PRECISION), np.zeros(length)
    for quantity, shift in (("depletion", 0.0), ("B_over_B_MSY", np.log(0.5))):
        if (years := problem.data.get(f"{quantity}_row")) is not None:
            centre, tightness = problem.data[f"{quantity}_prior"][:2]
            precision += np.bincount(years, tightness**2, length)[:length]
            pull += np.bincount(years, (centre + shift) * tightness**2, length)[:length]
    return {
        "anchor_value": problem.as_abundance(),
        "anchor_order": order,
        "anchor_bounds": np.searchsorted(nearest[order], np.arange(length + 1)),
        "anchor_distance": np.abs(time - nearest),
        "anchor_precision": precision,
        "anchor_pull": pull,
        "usual_state": np.full(length, _FIRST_GUESS),
        "usual_slopes": np.zeros((len(_PREDICTORS), length)),
        "predictor_mean": np.zeros(len(_PREDICTORS)),
        "predictor_sd": np.ones(len(_PREDICTORS)),
    }


def usual_path(problem: Problem, state: Realisation) -> dict[str, np.ndarray]:
    """A ridge regression of each year's log depletion on a few parameters, from tuning's draws.

    Where no index holds it, the path moves far with the stock's size and productivity.
    """
    log_depletion, predictors = state.log_depletion, _log_predictors(problem, state.p)
    logs = np.array(predictors)
    found = {"predictor_mean": logs.mean(axis=1), "predictor_sd": logs.std(axis=1) + _LEAST_SD}
    scores = np.array(_scores(predictors, found))
    usual, draws = log_depletion.mean(axis=1), scores.shape[1]
    penalty = (_PENALTY + _PENALTY_PER_DRAW * draws) * np.eye(len(scores))
    slopes = np.linalg.solve(scores @ scores.T + penalty, scores @ (log_depletion.T - usual))
    return found | {"usual_state": usual, "usual_slopes": slopes}


def _log_predictors(problem: Problem, p: Parameters) -> list[Array]:
    """One that is absent or fixed counts as 1. A fixed shape can be 0, which has no log."""
    fixed = problem.model.production.fixed_parameters()
    p = {name: x for name, x in p.items() if name not in fixed}
    ones = xp.zeros_like(p["K"]) + 1
    logs = {name: xp.log(p.get(AVERAGE + name, p.get(name, 1.0)) * ones) for name in _PREDICTORS}
    logs["q"] = logs["q"].mean(axis=0) if "q" in p else logs["q"]
    return list(logs.values())


def _scores(predictors: list[Array], data: Data) -> list[Array]:
    """Standard scores that level off, since the regression says nothing beyond its draws."""
    mean, sd = data["predictor_mean"], data["predictor_sd"]
    scores = ((x - mean[i]) / sd[i] for i, x in enumerate(predictors))
    return [z / xp.sqrt(1 + (z / _FARTHEST) ** 2) for z in scores]


def anchors(
    problem: DynamicProblem, p: Parameters, process_variance: Array, F: Array, data: Data
) -> Anchors:
    """``F`` is needed only where a yield is observed."""
    precision = data["anchor_precision"] + xp.zeros_like(process_variance)
    scores = _scores(_log_predictors(problem, p), data)
    shifts = (data["usual_slopes"][i] * z for i, z in enumerate(scores))
    pull = data["anchor_pull"] + _USUAL_PRECISION * sum(shifts, data["usual_state"])
    if problem.index_names:
        columns = problem.columns(problem.indices, data)
        F = F[columns["row"]] if problem.by_effort else None
        rest = (columns[name] for name in ("se", "sd_factor", "series", "year_row"))
        unfished, indices = At(0.0, F, *rest), problem.indices
        blur = data["anchor_distance"] * (process_variance + _YEARLY_CHANGE**2)
        variance = indices.sd(unfished, p) ** 2
        if isinstance(indices.error(), AR1):
            # Neighbours share their error, so each says less of the slow changes in biomass.
            variance = variance + (1 + _NEIGHBOURS * p["rho_index"]) * p["sigma_index_ar"] ** 2
        seen = xp.log(data["anchor_value"]) - indices.log_abundance(unfished, p)
        if EXPONENT in p:
            exponent = p[EXPONENT][columns["series"]]
            variance, seen = variance / exponent**2, seen / exponent
        weight = 1 / (variance + blur)
        precision, pull = (
            total + xp.sums_between(x[data["anchor_order"]], data["anchor_bounds"])
            for total, x in ((precision, weight), (pull, weight * seen))
        )
    return Anchors(pull / precision, precision)
