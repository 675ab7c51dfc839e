"""Age-structured histories that could have given a stock's catch and indices.

The life history is fixed. The stock's size, its first state, every year's recruitment and the
indices' errors are drawn from their posterior, as in stochastic stock reduction analysis
(Walters, Martell and Korman 2006).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from bayesfish.age_structured import baranov, tempering
from bayesfish.age_structured.life_history import LifeHistory
from bayesfish.age_structured.population import Population
from bayesfish.data import Stock
from bayesfish.priors import load

PARTICLES = 800
_EARLIER_YEARS = 8
"""Of random recruitment before the first catch."""
_SHORTFALL_SD = 0.05
_NEWTON_STEPS = 3
"""They take the catch to within 1% up to an F of about 1.5; the rest counts as a shortfall."""
_FEWEST = 1e-12


class Histories(NamedTuple):
    """Every array has the draws on its last axis."""

    population: Population
    """After the last catch, in the unit of the life history's ``B0``."""
    scale: np.ndarray
    """The stock's catch units for each of those."""
    q: np.ndarray
    sigma_index: np.ndarray
    B_over_B_MSY: np.ndarray
    """By year, at its start."""
    F_over_F_MSY: np.ndarray
    shortfall: np.ndarray
    """The largest share of a year's catch that was not there to take."""


def conditioned(life: LifeHistory, stock: Stock, seed: int) -> Histories:
    """``stock`` has every year's catch, and no index outside those years.

    Even and odd draws come from the two halves of the particles, which share no ancestor.
    """
    rng, history = np.random.default_rng([seed, 3000]), _History(life, stock)
    points = tempering.sample(lambda z: history.at(z, rng)[1], history.size, PARTICLES, rng)
    halves = [rng.permutation(half) for half in np.split(points, 2)]
    return history.at(np.stack(halves, axis=1).reshape(points.shape), rng)[0]


class _History:
    """From standard normal scores to a history and its likelihood. The priors are the default's."""

    def __init__(self, life: LifeHistory, stock: Stock) -> None:
        self.life, self.stock = life, stock
        self.size = 3 + len(stock.indices) + _EARLIER_YEARS + len(stock.years)
        self._priors = {name: x.for_catch(stock.catch) for name, x in load("default").items()}
        self._rates = np.linspace(0, 5 * life.F_MSY, 500)
        self._settled = life.equilibrium(self._rates)[0] / life.B_MSY

    def _drawn(self, name: str, scores: np.ndarray) -> np.ndarray:
        return self._priors[name].quantile(np.clip(ndtr(scores), 1e-9, 1 - 1e-9))

    def _first(self, scores: np.ndarray, shocks: np.ndarray) -> Population:
        status = np.maximum(2 * self._drawn("initial_depletion", scores), 0.05)
        F = np.interp(-status, -self._settled, self._rates)
        population = Population(self.life, self.life._equilibrium_numbers(F), np.zeros(len(F)))
        for shock in shocks:
            population = population.step(F=F, shock=shock)[0]
        return population

    def _fishing_density(self, F: np.ndarray, sigma_F: np.ndarray) -> np.ndarray:
        """As in the default model. With catch as an outside force, a stock would look too large."""
        is_fished = self.stock.catch > 0
        F, gaps = F[is_fished], np.diff(np.flatnonzero(is_fished))[:, None]
        steps = np.diff(np.log(F), axis=0) / sigma_F
        walk = -(0.5 * steps**2 / gaps + np.log(sigma_F)).sum(axis=0)
        centre, sd = self._priors["F_over_F_MSY[mean]"].parameters
        return walk - 0.5 * ((np.log(F.mean(axis=0) / self.life.F_MSY) - centre) / sd) ** 2

    def at(self, points: np.ndarray, rng: np.random.Generator) -> tuple[Histories, np.ndarray]:
        life, stock, z = self.life, self.stock, points.T
        errors, earlier, shocks = np.split(z[3:], np.cumsum([len(stock.indices), _EARLIER_YEARS]))
        scale = self._drawn("MSY", z[0]) * stock.catch[stock.catch > 0].mean() / life.MSY
        population, years = self._first(z[1], earlier), []
        for catch, shock in zip(stock.catch, shocks, strict=True):
            biomass = population.numbers * life.weight
            F = baranov.F_for(catch / scale, biomass, life.M, life.selectivity, _NEWTON_STEPS)
            following, F, taken = population.step(F=F, shock=shock)
            years.append((population, F, np.log((taken * scale + _FEWEST) / (catch + _FEWEST))))
            population = following
        states, F, missed = zip(*years, strict=True)
        total = -0.5 * np.square(np.divide(missed, _SHORTFALL_SD)).sum(axis=0)
        total += self._fishing_density(np.array(F), self._drawn("sigma_F", z[2]))
        sigma, q = self._drawn("sigma_index", errors), np.ones(errors.shape)
        for number, index in enumerate(stock.indices):
            times = zip(index.years - stock.years[0], index.timing, strict=True)
            seen = [states[row].biomass("exploitable", timing=at, F=F[row]) for row, at in times]
            misfit = np.log(index.values[:, None] / (np.multiply(seen, scale) + _FEWEST))
            weight = 1 / (index.se[:, None] ** 2 + (index.sd_factor[:, None] * sigma[number]) ** 2)
            if not index.absolute:  # A flat prior on log q is integrated out, and q then drawn.
                precision = weight.sum(axis=0)
                level = (weight * misfit).sum(axis=0) / precision
                misfit, total = misfit - level, total - 0.5 * np.log(precision)
                q[number] = rng.lognormal(level, precision**-0.5)
            total += 0.5 * (np.log(weight) - weight * misfit**2).sum(axis=0)
        spawning = np.array([state.biomass() for state in states])
        status = spawning / life.B_MSY, np.divide(F, life.F_MSY)
        shortfall = -np.expm1(np.min(missed, axis=0))
        return Histories(population, scale, q, sigma, *status, shortfall), total
