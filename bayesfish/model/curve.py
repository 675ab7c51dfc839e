"""The production curve's parameters: which have priors, and how the rest follow from them."""

import math

import numpy as np

from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.model.problem import Problem, Reference, by_draw
from bayesfish.production import Production, shape_for


def add_parameters(problem: Problem) -> None:
    curve, available = problem.model.production, problem.available
    stated = [name for name in (*curve._rate_names, "K", "MSY") if name in available]
    if {"K", "MSY"} <= set(stated) and not (curve._rate_names and curve._is_proportional):
        raise InputError(f"{curve.name} takes a prior on K or on MSY, but not on both.")
    for name in stated:
        problem.use(name)
    if curve._splits_mortality:
        problem.priors["M"] = available["M"]
    for name, default in curve.parameters.items():
        if name != "m":
            problem.use(name, default)
        elif "B_MSY_over_K" in available:
            problem.use("B_MSY_over_K", above=curve._lowest_shape / math.e)
        else:
            problem.use("m", default, above=curve._lowest_shape)
    if not curve._is_shipped():
        raw = problem.space.draw(np.random.default_rng(0), 5)
        _check(curve, completed(curve, problem.space.values(raw, by_draw(problem.space.data))))


def completed(
    curve: Production, stated: Parameters, names: Reference | None = None
) -> dict[str, Array]:
    """r, K, m and the reference points, from whichever of them have priors."""
    p = {**stated, **curve._constants()}
    if "B_MSY_over_K" in p:
        p["m"] = shape_for(p["B_MSY_over_K"])
    if "r" not in p:
        if "K" in p and "MSY" in p:
            p["F_MSY"] = p["MSY"] / (p["K"] * curve.peak({**p, "r": 1.0})[0])
        p["r"] = curve.rate_for(p.get("F_MSY"), p)
    top, rate = curve.peak(p)
    p.setdefault("F_MSY", rate)
    if "K" not in p:
        p["K"] = p["MSY"] / (top * p["F_MSY"])
    p["B_MSY"] = top * p["K"]
    p.setdefault("MSY", p["B_MSY"] * p["F_MSY"])
    renamed = dict(zip(Reference(), names or Reference(), strict=True))
    return {renamed.get(name, name): value for name, value in p.items()}


def _check(curve: Production, p: Parameters) -> None:
    """A user's curve must vanish at K, have a peak, and have the one that is reported."""
    top, rate = curve.peak(p)
    height = curve.surplus(top, p)
    if np.any(abs(curve.surplus(np.ones(5), p)) > 1e-8):
        fault = "its surplus must be zero at depletion 1"
    elif not np.all((top > 0.004) & (top < 0.996) & (rate > 0)):
        fault = "its surplus must have a peak between depletion 0 and 1"
    elif not np.allclose(curve.surplus(Production.peak(curve, p)[0], p), top * rate, rtol=1e-4):
        fault = "its peak method does not give the peak of its surplus"
    elif not np.allclose(rate, p["F_MSY"], rtol=1e-4) or not np.allclose(
        height * p["K"], p["MSY"], rtol=1e-4
    ):
        fault = "its surplus is not proportional to r; define rate_for, or put the prior on r"
    else:
        return
    raise InputError(f"production curve {curve.name!r}: {fault}.")
