"""Stochastic reference points: the constant F with the highest long-run mean yield.

Each draw is fished at three neighbouring rates through the same good and bad years, and a parabola
through the three mean yields gives the next rates to try.
"""

from dataclasses import replace

import numpy as np

from bayesfish.core import by_year
from bayesfish.dynamics import States
from bayesfish.math import Parameters
from bayesfish.model.problem import Variables
from bayesfish.model.reference import DETERMINISTIC, Optimum, Reference
from bayesfish.model.simulator import Simulator, chosen, in_year
from bayesfish.model.transition import Transition
from bayesfish.process import Process

_OFFSETS = np.array([-0.05, 0.0, 0.05])
"""In log F."""
_MOST_ROUNDS, _LONGEST_MOVE, _SETTLED = 8, 0.5, 0.1
_SETTLING, _COUNTED = 4, 12
"""Lengths of a run, in units of 1/F_MSY, which is about how long the stock takes to recover."""
_FEWEST_YEARS, _MOST_YEARS = 80, 3000
_RUNS, _DRAWS_AT_ONCE = 4, 500
_LARGEST_DEVIATION = np.log(10)
"""Under Student-t errors in log biomass, mean biomass is infinite unless they are cut off."""


def optimum(
    transition: Transition, process: Process, p: dict[str, np.ndarray], rng: np.random.Generator
) -> Optimum:
    """``p`` holds the deterministic reference points, from which the search starts."""
    constant = {k: x for k, x in p.items() if x.ndim == 1 and not by_year.is_yearly(k)}
    slowest_first = np.argsort(p["F_MSY"])
    catch, F = np.empty((2, len(slowest_first)))
    for draws in np.array_split(slowest_first, -(-len(F) // _DRAWS_AT_ONCE)):
        own = {name: x[draws] for name, x in constant.items()}
        catch[draws], F[draws] = _search(transition, process, own, rng)
    return Optimum(catch, catch / F, F)


def in_place(found: Variables, best: Optimum, names: Reference) -> Variables:
    """A posterior's variables, measured against these reference points."""
    own = dict(zip(names, best, strict=False))
    B_change, F_change = (own[name] / found[name][1] for name in (names.biomass, names.F))
    factors = {names.effort: F_change, names.F_ratio: 1 / F_change}
    factors |= dict.fromkeys([names.B_ratio, names.latest_B_ratio], 1 / B_change)
    moved = {k: (dims, own.get(k, x * factors.get(k, 1))) for k, (dims, x) in found.items()}
    return moved | {DETERMINISTIC + name: found[name] for name in own}


def _search(
    transition: Transition, process: Process, p: dict[str, np.ndarray], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    years = (_SETTLING + _COUNTED) / np.quantile(p["F_MSY"], 0.1)
    years = int(np.clip(years, _FEWEST_YEARS, _MOST_YEARS))
    deviations = {k: _deviations(process, own, years, rng) for k, own in transition.each_shock(p)}
    log_F, log_catch = np.log(p["F_MSY"]), np.log(p["MSY"])
    searching = np.arange(len(log_F))
    for _ in range(_MOST_ROUNDS):
        own = {name: x[searching] for name, x in p.items()}
        rates = np.exp(log_F[searching] + _OFFSETS[:, None])
        catches = _mean_catch(transition, own, rates, chosen(deviations, searching))
        left, middle, right = np.log(catches)
        slope = (right - left) / (2 * _OFFSETS[-1])
        bend = np.maximum((2 * middle - left - right) / _OFFSETS[-1] ** 2, 0.1)
        move = np.clip(slope / bend, -_LONGEST_MOVE, _LONGEST_MOVE)
        log_F[searching] += move
        log_catch[searching] = middle + move * (slope - move * bend / 2)
        if not len(searching := searching[abs(move) > _SETTLED]):
            break
    return np.exp(log_catch), np.exp(log_F)


def _deviations(
    process: Process, p: Parameters, years: int, rng: np.random.Generator
) -> np.ndarray:
    """By year, run and draw."""
    shocks = process.random_shocks(rng, (years, _RUNS, len(p["K"])), p)
    if not process.overrides("draw_shocks"):
        # Runs in opposite pairs cancel most of the noise. A user's own shocks may be skewed.
        shocks[:, 1::2] = -shocks[:, ::2]
    return np.clip(process.deviations_from(shocks, p), -_LARGEST_DEVIATION, _LARGEST_DEVIATION)


def _mean_catch(
    transition: Transition, p: dict[str, np.ndarray], rates: np.ndarray, deviations: States
) -> np.ndarray:
    """By rate and draw."""
    years, runs, draws = next(iter(deviations.values())).shape
    shape = (len(rates), runs, draws)

    def flat(values: States) -> States:
        return {name: np.broadcast_to(x, shape).ravel() for name, x in values.items()}

    F = np.broadcast_to(rates[:, None], shape).ravel()
    from_B_MSY = flat(p | {"initial_depletion": p["B_MSY"] / p["K"]})
    stock = Simulator.at_start(transition, None, from_B_MSY, {})
    settling, total = years * _SETTLING // (_SETTLING + _COUNTED), np.zeros_like(F)
    for row in range(years):
        stock = replace(stock, deviations=flat(in_year(deviations, row)))
        year = stock.fished(F=F)
        stock = stock.after(year)
        total += year.catch[0] * (row >= settling)
    return total.reshape(shape).mean(axis=1) / (years - settling)
