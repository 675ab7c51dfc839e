"""The suites of simulated, age-structured stocks.

The designs describe fisheries, and must not be changed to suit a model's scores.
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from accuracy_parts.cases import Case, Trial
from bayesfish.age_structured import LifeHistory, Simulation, Survey, simulate

LAST_YEAR = 2020
HIGHEST_LIKELY_F_MSY = 1.0
TRAITS = ("M", "growth_rate", "age_at_maturity", "steepness", "sigma_recruitment", "rho")
SPECIES = {
    "sardine": (0.6, 0.5, 1.5, 0.65, 0.7, 0.45),
    "tuna": (0.35, 0.25, 3.5, 0.8, 0.4, 0.3),
    "cod": (0.22, 0.17, 4.0, 0.78, 0.6, 0.45),
    "plaice": (0.13, 0.15, 5.0, 0.82, 0.5, 0.45),
    "rockfish": (0.06, 0.09, 12.0, 0.6, 0.6, 0.4),
}
"""Round figures for five kinds of fish, in the order of ``TRAITS``."""

HISTORIES = {
    "light": (0.05, 0.2, 0.3, 0.25),
    "developing": (0.05, 0.3, 0.6, 0.9),
    "sustained": (0.1, 1.0, 1.1, 1.0, 1.0),
    "one-way": (0.1, 0.7, 1.4, 2.0),
    "rebuilding": (0.1, 1.2, 2.3, 1.8, 0.8, 0.6),
    "two-peaks": (0.2, 1.8, 1.2, 0.5, 1.0, 1.6),
    "collapsed": (0.2, 1.5, 3.0, 3.5, 3.0),
    "collapsed-then-spared": (0.2, 1.2, 2.2, 3.0, 3.5, 3.5, 0.6, 0.3),
}
"""F/F_MSY at evenly spaced times, from the first year of the fishery to the last."""

EXTREME_HISTORIES = {
    "0.1-after-a-pulse": (0.1, 2.5, 0.3, 0.1, 0.1, 0.1, 0.1),
    "0.1-after-overfishing": (0.1, 1.0, 2.5, 2.5, 1.0, 0.1, 0.1),
    "3-after-a-recovery": (0.1, 2.0, 2.0, 0.3, 0.3, 1.5, 3.0),
    "3-for-long": (0.1, 2.5, 0.5, 1.5, 3.0, 3.0, 3.0),
}

MONITORING = {
    "long": lambda years: [Survey(sd=0.2, years=years[-35:])],
    "short": lambda years: [Survey(sd=0.2, years=years[-10:], timing=0.5)],
    "noisy": lambda years: [Survey(sd=0.45, years=years[-25:], kind="total", timing=0.75)],
    "several": lambda years: [
        Survey("cpue", sd=0.25, years=years[:-8], timing=0.5),
        Survey("trawl", sd=0.3, years=years[-20:], kind="total", timing=0.75),
        Survey("spawners", sd=0.3, years=years[-15::2], kind="spawning", timing=0.25),
    ],
}


def _through(knots: Sequence[float], years: int) -> np.ndarray:
    return np.interp(np.linspace(0, 1, years), np.linspace(0, 1, len(knots)), knots)


def _varied(species: str, rng: np.random.Generator) -> LifeHistory:
    traits = dict(zip(TRAITS, SPECIES[species], strict=True))
    for name in ("M", "growth_rate", "age_at_maturity", "sigma_recruitment"):
        traits[name] *= rng.lognormal(0, 0.15)
    for name, spread in (("steepness", 0.12), ("rho", 0.25)):
        traits[name] += rng.uniform(-spread, spread)
    life = LifeHistory(
        **traits,
        age_at_selection=traits["age_at_maturity"] * rng.uniform(0.5, 1.15),
        dome=0.7 if rng.random() < 0.25 else 0.0,
    )
    return life if life.F_MSY <= HIGHEST_LIKELY_F_MSY else _varied(species, rng)


def _wandering(years: int, rng: np.random.Generator, sd: float = 0.2, rho: float = 0.6) -> list:
    """Log deviations of F from its trend. ``autoregressive`` would round them differently."""
    shocks = rng.normal(0, sd, years)
    return list(itertools.accumulate(shocks, lambda x, new: rho * x + (1 - rho**2) ** 0.5 * new))


def _trial(simulation: Simulation) -> Trial:
    life, stock = simulation.life_history, simulation.stock
    whole_record = len(stock.years) == len(simulation.by_year)
    case = Case(stock, M=life.M, max_age=int(life.ages[-1]), starts_with_fishery=whole_record)
    return Trial(case, simulation.truth)


def _shuffled(trials: list[Trial]) -> list[Trial]:
    """So that every Nth stock is not always of one kind."""
    return [trials[place] for place in np.random.default_rng(0).permutation(len(trials))]


def simulated() -> list[Trial]:
    return _shuffled([_trial(simulation) for simulation in simulations()])


@functools.cache
def simulations() -> list[Simulation]:
    """Every species under every history, twice: recorded from the start, and from later on."""
    found = []
    for seed, (history, late, species) in enumerate(
        itertools.product(HISTORIES, (False, True), SPECIES)
    ):
        rng = np.random.default_rng([1, seed])
        monitoring = list(MONITORING)[seed % len(MONITORING)]
        years = int(rng.integers(45, 71) if late else rng.integers(30, 61))
        first_year = LAST_YEAR - years + 1
        recorded_from = first_year + late * int(years * rng.uniform(0.25, 0.5))
        trend = _through(HISTORIES[history], years) * rng.lognormal(0, 0.15)
        simulation = simulate(
            _varied(species, rng),
            trend * np.exp(_wandering(years, rng)),
            seed=seed,
            surveys=MONITORING[monitoring](range(recorded_from, LAST_YEAR + 1)),
            catch_sd=0.05,
            first_year=first_year,
            recorded_from=recorded_from,
            name="_".join(["simulated", species, history, monitoring, *["late"] * late]),
        )
        found.append(simulation)
    return found


def extremes() -> list[Trial]:
    """Sixty years of exact catch, a precise index and steady recruitment, ending far from F_MSY."""
    trials, years = [], 60
    kinds = [species for species in SPECIES if species != "rockfish"]  # Too slow to show contrast.
    for seed, (history, species) in enumerate(itertools.product(EXTREME_HISTORIES, kinds), 1000):
        traits = dict(zip(TRAITS, SPECIES[species], strict=True)) | {"sigma_recruitment": 0.15}
        simulation = simulate(
            LifeHistory(**traits, age_at_selection=0.75 * traits["age_at_maturity"]),
            _through(EXTREME_HISTORIES[history], years),
            seed=seed,
            surveys=[Survey(sd=0.05)],
            first_year=LAST_YEAR - years + 1,
            name=f"simulated_{species}_{history}",
        )
        trials.append(_trial(simulation))
    return _shuffled(trials)
