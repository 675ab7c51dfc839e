"""Refusing a user's component whose methods contradict each other.

The fit reads some methods, and the checks and projections others, so a contradiction would give
wrong numbers with no other sign. Each test is made at a few draws ``p`` from the priors.
"""

from collections.abc import Callable

import numpy as np

from bayesfish.core.component import takes_parameters, with_parameters
from bayesfish.dynamics import LOG_DEPLETION, Dynamics, States
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.observation import Observation, Prediction
from bayesfish.process import Process
from bayesfish.production import Production

_SETTLING_YEARS = 1000
_DRAWS, _LARGEST_GAP = 100_000, 0.012
"""Chance gives so large a gap between two distribution functions less than once in 10⁹."""


def check_dynamics(dynamics: Dynamics, p: Parameters) -> None:
    """Its step must settle at K when unfished, and give the highest yield where it says."""
    names = {state.name for state in dynamics.states}

    def start(depletion: Array) -> States:
        known = dynamics.initial({**p, "initial_depletion": depletion})
        return {x.name: known[x.starts_as or x.name] for x in dynamics.states}

    def depletion_of(state: States) -> Array:
        return np.exp(dynamics.observables(state, p)[LOG_DEPLETION])

    top, F_MSY = dynamics.reference_points(p)
    rates = F_MSY * np.array([0.0, 0.9, 1.0, 1.1])[:, None] + np.zeros_like(p["K"])
    state, steps, total = start(top), dynamics.steps_under_F(), np.zeros_like(rates)
    if set(dynamics.step(state, rates, 1 / steps, p)) != names:
        raise InputError(f"{dynamics.name}: step must give every state: {', '.join(names)}.")
    for number in range(2 * _SETTLING_YEARS * steps):
        state = dynamics.step(state, rates, 1 / steps, p)
        total += depletion_of(state) * (number >= _SETTLING_YEARS * steps)
    settled = total / (_SETTLING_YEARS * steps)
    _, below, at_F_MSY, above = rates * settled
    # The median draw, since some draws from wide priors cycle or are too slow to settle.
    if not np.allclose(depletion_of(start(p["initial_depletion"])), p["initial_depletion"]):
        fault = "its initial states do not give the initial_depletion"
    elif not abs(np.median(settled[0]) - 1) < 0.01:
        fault = "without fishing its biomass does not settle at K"
    elif not abs(np.median(settled[2] / top) - 1) < 0.01:
        fault = "at its F_MSY its biomass does not settle at its B_MSY"
    elif not np.median(np.maximum(below, above) / at_F_MSY) <= 1:
        fault = "its long-run yield is not highest at its F_MSY"
    elif not np.allclose(F_MSY, p["F_MSY"]):
        fault = "its reference_points do not give its parameter F_MSY"
    else:
        return
    raise InputError(f"{dynamics.name}: {fault}.")


def check_curve(curve: Production, p: Parameters) -> None:
    """It must vanish at K, have a peak, and have the one that is reported."""
    top, rate = curve.peak(p)
    height = curve.surplus(top, p)
    if np.any(abs(curve.surplus(np.ones_like(p["K"]), p)) > 1e-8):
        fault = "its surplus must be zero at depletion 1"
    elif not curve.has_optimum:
        if not curve.overrides("surplus", "recruitment", "peak"):
            return
        fault = "its reference points hold only for constant recruitment"
    elif not np.all((top > 0.004) & (top < 0.996) & (rate > 0)):
        fault = "its surplus must have a peak between depletion 0 and 1"
    elif not np.allclose(curve.surplus(Production.peak(curve, p)[0], p), top * rate, rtol=1e-4):
        fault = "its peak method does not give the peak of its surplus"
    elif not np.allclose(rate, p["F_MSY"], rtol=1e-4) or not np.allclose(
        height * p["K"], p["MSY"], rtol=1e-4
    ):
        fault = "its surplus is not proportional to r; define rate_for, or put the prior on r"
    elif "B_MSY_over_K" in p and not np.allclose(top, p["B_MSY_over_K"], rtol=1e-3):
        fault = "its peak is not where Pella and Tomlinson's is; put the prior on m"
    else:
        return
    raise InputError(f"production curve {curve.name!r}: {fault}.")


def check_process(process: Process, p: Parameters) -> None:
    previous, shocks = np.array([[-0.3], [0.2]]), np.array([0.0, 1, -2.5, 3.5])[:, None, None]
    centre, unit, *others = (process.next_deviation(previous, x, p) + 0 * previous for x in shocks)
    if not (np.all(unit > centre) and np.allclose(others, centre + shocks[2:] * (unit - centre))):
        raise InputError(
            f"process error {process.name!r}: next_deviation must rise linearly with the shock. "
            "Give the shocks their shape in shock_log_density and draw_shocks."
        )
    one = _first(p)
    density = with_parameters(process.shock_log_density, one)
    if _disagree(process.random_shocks(np.random.default_rng(0), _DRAWS, one), density):
        raise InputError(
            f"process error {process.name!r}: draw_shocks and shock_log_density describe different "
            "distributions. A subclass that changes one must change the other."
        )


def check_observation(error: Observation, p: Parameters) -> None:
    if error.parameters and not takes_parameters(error.log_density):
        raise InputError(
            f"observation error {error.name!r} declares {', '.join(error.parameters)}, so its "
            "log_density and draw need a last argument p, which holds the parameters by name."
        )
    one = _first(p)
    try:
        many = Prediction(error, np.ones(_DRAWS), np.full(_DRAWS, 0.3), 2.0, one)
        draws = many.draw(np.random.default_rng(0))
    except NotImplementedError:  # It can be fitted, and says what it lacks when that is needed.
        return
    if _disagree(draws, Prediction(error, 1.0, 0.3, 2.0, one).log_density):
        raise InputError(
            f"observation error {error.name!r}: draw and log_density describe different "
            "distributions. A subclass that changes one must change the other."
        )


def _first(p: Parameters) -> dict[str, np.ndarray]:
    return {name: np.asarray(values)[..., 0] for name, values in p.items() if np.ndim(values)}


def _disagree(draws: np.ndarray, log_density: Callable[[np.ndarray], np.ndarray]) -> bool:
    """Whether the density fails to give equal shares between evenly spaced quantiles."""
    edges = np.quantile(draws, np.linspace(0.005, 0.995, 1000))
    if not (np.diff(edges) > 0).all():  # Whole numbers, which have no density to compare.
        return False
    with np.errstate(all="ignore"):
        heights = np.asarray(log_density((edges[1:] + edges[:-1]) / 2), dtype=float)
        mass = np.cumsum(np.exp(heights - heights.max()) * np.diff(edges))
        gap = abs(mass / mass[-1] - np.arange(1, len(edges)) / len(mass)).max()
    return not gap < _LARGEST_GAP
