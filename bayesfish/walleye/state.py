"""The switches, the state and the outputs of the daily loop. Weights are in grams."""

from typing import NamedTuple

import numpy as np

from bayesfish.walleye.parameters import Parameters


class Processes(NamedTuple):
    """Which kinds of compensation are switched on."""

    food_limited: bool
    size_mortality: bool
    size_maturity: bool


VARIANTS = {
    "von-bertalanffy": Processes(False, False, False),
    "food-limited": Processes(True, False, False),
    "size-mortality": Processes(True, True, False),
    "size-maturity": Processes(True, False, True),
}
IMMATURE, MATURE, WEIGHT = range(3)
"""Rows of the state, which has a column for each age."""
OUTPUTS = ("yield", "biomass", "start_biomass", "spawners", "recruits", "eggs")
YIELD, BIOMASS, START_BIOMASS, SPAWNERS, RECRUITS, EGGS = range(len(OUTPUTS))


def empty_lake(p: Parameters) -> np.ndarray:
    state = np.zeros((3, int(p.oldest_age)))
    state[WEIGHT] = p.hatching_weight
    return state
