"""Find the six walleye parameters that Jensen 1991 omits and no other source gives.

Prints the values for priors/walleye/jensen-1991.toml. Least squares weighs six targets, all from
the paper: the place and height of the yield's peak with food-limited growth (F = 0.30, 0.8
million kg) and with mortality by size (0.65, 0.95 million kg), and the weights of its von
Bertalanffy curve at ages 4 and 7, in the food-limited population at F = 0.30.

The search is local, and other starts end elsewhere: docs/walleye.md says how this one was chosen.
"""

import argparse

import numpy as np
from common.options import add_count
from scipy.optimize import least_squares

from bayesfish.age_structured.equations import weight_at_age
from bayesfish.walleye import Population
from bayesfish.walleye.state import WEIGHT

PEAKS = {"food-limited": (0.30, 0.8e6), "size-mortality": (0.65, 0.95e6)}
AGES = np.array([4, 7])
EITHER_SIDE = np.array([0.9, 1.1])
# The parameters trade off steeply, so C is searched as C/k, and larval mortality as the offspring
# of a larva in an empty lake. Each has a start and a typical step in its log.
START = np.array([1.78, 0.1, 0.005, 1.9, 45.0, 0.9])
STEP = np.array([0.02, 0.3, 0.3, 0.1, 0.2, 0.3])


def parameters_at(point):
    ratio, respiration, satiation, offspring, days, juvenile = START * np.exp(STEP * (point - 1))
    values = {
        "consumption": ratio * respiration,
        "respiration": respiration,
        "satiation": satiation,
        "larval_days": days,
        "juvenile_mortality": juvenile,
    }
    if_none_died = Population(parameters=values | {"larval_mortality": 1e-9})._replacement(0.0)
    return values | {"larval_mortality": np.log(if_none_died / offspring) * 365 / days}


def misses(point):
    """Each target's miss, on a log scale."""
    found, values = [], parameters_at(point)
    for variant, (F, MSY) in PEAKS.items():
        population = Population(variant, parameters=values)
        if not population._is_viable:
            return np.full(6, 30.0)
        below, above, at_peak = population.equilibrium([*F * EITHER_SIDE, F])["yield"] + 1
        # Near the peak of a parabola, half the elasticity of yield is the miss in log F_MSY.
        found += [np.log(above / below) / np.ptp(EITHER_SIDE) / 2, np.log(at_peak / MSY)]
        if variant == "food-limited":
            p = population._p
            wanted = weight_at_age(AGES, p.asymptotic_weight, p.growth_coefficient, 0.0)
            weights = np.log(population._at(F).state[WEIGHT, AGES] / wanted)
    return np.array([*found, *weights])


def add_options(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--evaluations", 25, "the most that the search may make")


def run(options: argparse.Namespace) -> None:
    best = least_squares(
        misses, np.ones(6), diff_step=1e-2, ftol=1e-3, max_nfev=options.evaluations
    )
    for name, value in parameters_at(best.x).items():
        print(f"{name} = {value:.5g}")
    print("Misses, in the order of the targets:", best.fun.round(3), best.message)
