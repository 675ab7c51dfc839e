"""The walleye a year at a time, so that each year's fishing can depend on the last's."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from bayesfish.walleye.population import Population
from bayesfish.walleye.state import BIOMASS, START_BIOMASS, YIELD

_HIGHEST_F = 10.0
_FOODS = ("larval_food", "yoy_food", "juvenile_food", "adult_food")


class Points(NamedTuple):
    """In kg and per year. Biomass is that of the adults on the year's first day."""

    MSY: float
    F_MSY: float
    B_MSY: float
    K: float


class Lake(NamedTuple):
    population: Population
    state: np.ndarray

    @classmethod
    def after(cls, population: Population, F: np.ndarray) -> "Lake":
        """From the unfished state, through a history of F."""
        population._run(state := population._unfished.state.copy(), F)
        return cls(population, state)

    def fished(self, F: float) -> tuple["Lake", float, float]:
        """A year later; and that year's yield and mean adult biomass, in kg."""
        (row,) = self.population._run(state := self.state.copy(), np.array([F], dtype=float))
        return Lake(self.population, state), row[YIELD], row[BIOMASS]

    def F_for(self, catch: float) -> float:
        if self.fished(_HIGHEST_F)[1] <= catch:
            return _HIGHEST_F if catch else 0.0
        return float(brentq(lambda F: self.fished(F)[1] - catch, 0, _HIGHEST_F, rtol=1e-8))

    @property
    def biomass(self) -> float:
        return float(self.population._run(self.state.copy(), np.zeros(1))[0, START_BIOMASS])


def points_of(population: Population) -> Points:
    found, unfished = population.reference_points(), population._unfished.means[START_BIOMASS]
    return Points(found["MSY"], found["F_MSY"], population._start_biomass_at_MSY, unfished)


def with_food(population: Population, factor: float) -> Population:
    given = population.parameters
    changed = {name: given[name] * factor for name in _FOODS}
    return Population(population.variant, parameters=given | changed)
