"""An age-structured stock as the truth, which no production model describes exactly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesfish.age_structured import LifeHistory, Population, Simulation
from bayesfish.age_structured.conditioning import Histories, conditioned
from bayesfish.core import checked, summaries
from bayesfish.data import Stock, spans
from bayesfish.errors import InputError
from bayesfish.fit import Fit, Model
from bayesfish.fit.pool import Ensemble
from bayesfish.model.changes import changes_the_curve
from bayesfish.mse.corrections import Corrections
from bayesfish.mse.monitoring import Sample
from bayesfish.mse.operating import OperatingModel, Status, World, Year
from bayesfish.mse.posterior import Posterior

_NOTABLE_SHORTFALL, _POOR_FIT, _ROUGH = 0.2, 0.5, 0.5


class AgeStructured(OperatingModel):
    """An age-structured operating model, conditioned on a stock's catch and indices.

    Given the life history, each replicate is one history of recruitment, at one stock size, drawn
    from their posterior. Indices follow exploitable biomass, and status is in spawning biomass.

    Parameters
    ----------
    stock : Stock, Fit or Ensemble
        With a catch in every year. A fit also gives the model for reassessments, and its effects
        on the records: under-reporting, and changes in catchability.
    life_history : bf.age_structured.LifeHistory
        Its ``B0`` is not used.
    seed : int
        Of the conditioning, and the default of ``run``.

    Examples
    --------
    >>> life = bf.age_structured.LifeHistory(
    ...     M=0.3, growth_rate=0.2, age_at_maturity=5, age_at_selection=4
    ... )
    >>> bf.mse.run(AgeStructured(stock, life), rules=[bf.advice.ICESRule()])
    """

    def __init__(
        self, stock: Stock | Fit | Ensemble, life_history: LifeHistory, *, seed: int = 1
    ) -> None:
        self.model = Model()
        if isinstance(stock, Fit | Ensemble):
            fitted = Posterior(stock)
            stock, self.model, self.corrections = fitted.stock, fitted.model, fitted.corrections
        if not isinstance(stock, Stock) or not isinstance(life_history, LifeHistory):
            raise InputError("AgeStructured takes a Stock and a bf.age_structured.LifeHistory.")
        if np.isnan(stock.catch).any():
            raise InputError(
                f"stock {stock.name!r} has no catch for {spans(stock.years[np.isnan(stock.catch)])}"
                ", and the age-structured model needs every year's."
            )
        if not stock.indices:
            raise InputError(f"stock {stock.name!r} has no index to condition the model on.")
        for index in stock.indices:
            if index.years[0] < stock.years[0] or index.years[0] > stock.years[-1]:
                raise InputError(f"index {index.name!r} must start within the years of the catch.")
        self.stock, self.life_history = stock, life_history
        self.seed = checked.whole("the seed", seed, 0)
        self.description = (
            f"an age-structured model conditioned on the catch and indices, with "
            f"{_traits(life_history)}"
        )

    @cached_property
    def _histories(self) -> Histories:
        stock, corrections = self.stock, self.corrections
        within = filter(None, (index.until(int(stock.years[-1])) for index in stock.indices))
        indices = [corrections.corrected(index).replace(from_effort=False) for index in within]
        real = Stock(stock.years, corrections.real_catch(stock), indices=indices, name=stock.name)
        return conditioned(self.life_history, real, self.seed)

    def summary(self) -> pd.DataFrame:
        """MSY in catch units, status in the last catch year and the indices' log-SDs."""
        found, names = self._histories, [index.name for index in self.stock.indices]
        draws = {
            "MSY": found.scale * self.life_history.MSY,
            "B_over_B_MSY": found.B_over_B_MSY[-1],
            "F_over_F_MSY": found.F_over_F_MSY[-1],
        }
        errors = zip(names, found.sigma_index, strict=True)
        return summaries.table(draws | {f"sigma_index[{name}]": x for name, x in errors})

    def check(self, samples: Sequence[Sample], productivity: float) -> None:
        self.life_history.with_recruitment(productivity).F_MSY  # noqa: B018 (it may have none)

    def notes(self) -> list[str]:
        found, last = self._histories, self.stock.years[-1]
        said = [
            f"The age-structured model fits the index {index.name!r} poorly (log-SD {sd:.2f})."
            for index, sd in zip(self.stock.indices, np.median(found.sigma_index, 1), strict=True)
            if sd > _POOR_FIT
        ]
        logs = np.log([found.scale, found.B_over_B_MSY[-1]])
        gaps = np.abs(logs[:, ::2].mean(axis=1) - logs[:, 1::2].mean(axis=1)) / logs.std(axis=1)
        if gaps.max() > _ROUGH:
            said.append(
                f"The conditioning is rough: two halves of its draws differ by {gaps.max():.1f} SD "
                "in MSY or status. Repeat the test with another seed of the operating model."
            )
        if np.median(found.shortfall) > _NOTABLE_SHORTFALL:
            said.append("With this life history the stock could not have supplied its catches.")
        if any(index.years[-1] > last for index in self.stock.indices):
            said.append(f"The age-structured model is not conditioned on indices after {last}.")
        if any(map(changes_the_curve, self.model.added_effects)):
            said.append("The fit's effects on production are not in the age-structured model.")
        return said

    def start(self, replicates: int, years: int, seed: int) -> World:
        found = self._histories
        rows = np.arange(replicates) % len(found.scale)
        errors = zip(self.stock.indices, found.q[:, rows], found.sigma_index[:, rows], strict=True)
        surveys = {index.name: ("exploitable", q, sigma) for index, q, sigma in errors}
        shocks = _shocks(seed, years, replicates)
        population = _taking(found.population, rows)
        first_year = int(self.stock.years[-1]) + 1
        records = self.last_catch, first_year, self.corrections
        return _Ages(population, found.scale[rows], surveys, 0.0, shocks, *records)


class Simulated(OperatingModel):
    """A simulation of the age-structured model, carried on from its true state."""

    seed = 1

    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.stock, self.model = simulation, simulation.stock, Model()
        self.description = (
            f"a simulated age-structured stock, with {_traits(simulation.life_history)}"
        )

    def start(self, replicates: int, years: int, seed: int) -> World:
        past, ones = self.simulation, np.ones(replicates)
        surveys = {one.name: (one.kind, ones, one.sd * ones) for one in past.surveys}
        population = _taking(past.population, np.zeros(replicates, int))
        shocks = _shocks(seed, years, replicates)
        records = self.last_catch, int(self.stock.years[-1]) + 1, self.corrections
        return _Ages(population, ones, surveys, past.catch_sd, shocks, *records)


def _traits(life: LifeHistory) -> str:
    return (
        f"M {life.M:.2g}, growth rate {life.growth_rate:.2g}, maturity at age "
        f"{life.age_at_maturity:.2g}, selection at age {life.age_at_selection:.2g} and steepness "
        f"{life.steepness:.2g}"
    )


def _shocks(seed: int, years: int, replicates: int) -> np.ndarray:
    return np.random.default_rng([seed, 2000]).standard_normal((years, replicates))


def _taking(population: Population, rows: np.ndarray) -> Population:
    return Population(population.life_history, population.numbers[rows], population.deviation[rows])


@dataclass(frozen=True, eq=False)
class _Ages(World):
    population: Population
    scale: np.ndarray
    surveys: dict[str, tuple[str, np.ndarray, np.ndarray]]
    """By name: the kind of biomass, q and sigma_index."""
    catch_sd: float
    shocks: np.ndarray
    last_catch: float
    year: int
    corrections: Corrections

    def status(self) -> Status:
        life, spawning = self.population.life_history, self.population.biomass()
        ratios = spawning / life.B0, spawning / life.B_MSY
        F_MSY = np.full(len(spawning), life.F_MSY)
        return Status(spawning * self.scale, *ratios, F_MSY, life.MSY * self.scale)

    def catch_at(self, F: np.ndarray) -> np.ndarray:
        return self.population.step(F=F, shock=0.0)[2] * self.scale

    def unmanaged_catch(self) -> np.ndarray:
        return np.full(len(self.scale), self.last_catch)

    def fished(
        self, catch: np.ndarray, samples: Sequence[Sample], rng: np.random.Generator
    ) -> tuple[World, Year]:
        following, F, taken = self.population.step(catch=catch / self.scale, shock=self.shocks[0])
        taken, values = taken * self.scale, np.empty((len(samples), len(F)))
        for row, sample in enumerate(samples):
            kind, q, sigma = self.surveys[name := sample.series.name]
            biomass = self.population.biomass(kind, timing=sample.timing, F=F) * self.scale
            se = sample.se / self.corrections.exponents.get(name, 1.0)
            seen = q * biomass * rng.lognormal(0, np.hypot(se, sample.sd_factor * sigma))
            values[row] = self.corrections.as_recorded(name, self.year, seen)
        year = Year(taken, F, taken * rng.lognormal(0, self.catch_sd, len(F)), values)
        return replace(self, population=following, shocks=self.shocks[1:], year=self.year + 1), year

    def with_productivity(self, factor: float) -> World:
        life = self.population.life_history.with_recruitment(factor)
        return replace(self, population=replace(self.population, life_history=life))
