"""An age-structured stock as the truth, which no production model describes exactly."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesfish.age_structured import LifeHistory, Population, Simulation
from bayesfish.core import checked
from bayesfish.data import Stock
from bayesfish.effects import Depensation
from bayesfish.effects.base import Effect
from bayesfish.errors import AssessmentWarning, InputError
from bayesfish.fit import Fit, Model
from bayesfish.fit.pool import Ensemble
from bayesfish.fit.wording import listed
from bayesfish.model.changes import changes_the_curve
from bayesfish.mse.monitoring import Sample
from bayesfish.mse.operating import OperatingModel, Status, World, Year
from bayesfish.mse.posterior import Posterior

_POOR_FIT = 0.5
_SUMMARY = ("MSY", "B_over_B_MSY", "F_over_F_MSY")


class AgeStructured(OperatingModel):
    """The age-structured model, fitted to a stock's catch and indices, as the truth.

    Each replicate is one of its posterior draws. Indices follow exploitable biomass, and status is
    in spawning biomass. To choose that model's options, fit it yourself and give ``run`` the fit.

    Parameters
    ----------
    stock : Stock, Fit or Ensemble
        A fit also gives the model for reassessments, and its effects on the records:
        under-reporting, and changes in catchability.
    life_history : bf.age_structured.LifeHistory
        Its ``B0`` is not used.
    seed : int
        Of the fit, and the default of ``run``.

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
            self.not_simulated = fitted.not_simulated
        if not isinstance(stock, Stock) or not isinstance(life_history, LifeHistory):
            raise InputError("AgeStructured takes a Stock and a bf.age_structured.LifeHistory.")
        if not stock.indices:
            raise InputError(f"stock {stock.name!r} has no index to condition the model on.")
        self.stock, self.life_history = stock, life_history
        self.seed = checked.whole("the seed", seed, 0)
        self._with_ages = Model(
            life_history=life_history,
            process="default" if life_history.sigma_recruitment else None,
            effects=[x for x in self.model.added_effects if not _is_of_production(x)],
            likelihoods=[x for x in self.model.likelihoods if x.takes()],
            share_q=self.model.share_q,
        )
        self.description = (
            f"an age-structured model fitted to the catch and indices, with {_traits(life_history)}"
        )

    @cached_property
    def _truth(self) -> Posterior:
        """Fitted only when it is first needed."""
        with warnings.catch_warnings():  # They are among its notes.
            warnings.simplefilter("ignore", AssessmentWarning)
            by_year = self.stock.replace(seasonal_catch=None)
            return Posterior(self._with_ages.fit(by_year, seed=self.seed, progress=False))

    @property
    def converged(self) -> bool:  # type: ignore[override]
        return self._truth.converged

    def summary(self) -> pd.DataFrame:
        """MSY in catch units, status in the last catch year and the indices' log-SDs."""
        table = self._truth.fit.summary()
        return table.loc[[*_SUMMARY, *table.index[table.index.str.startswith("sigma_index")]]]

    def check(self, samples: Sequence[Sample], productivity: float) -> None:
        self.life_history.with_recruitment(productivity).F_MSY  # noqa: B018 (it may have none)
        for name in {sample.series.name for sample in samples} & set(self.not_simulated):
            raise InputError(f"{name!r} is no index of biomass, so it cannot be simulated.")

    def notes(self) -> list[str]:
        errors = self.summary()["median"].filter(like="sigma_index[")
        said = [
            f"The age-structured model fits an index poorly: {name} is {sd:.2f}."
            for name, sd in errors[errors > _POOR_FIT].items()
        ]
        if any(map(_is_of_production, self.model.added_effects)):
            said.append("The fit's effects on production are not in the age-structured model.")
        return [*self._truth.notes(), *said]

    def start(self, replicates: int, years: int, seed: int) -> World:
        return self._truth.start(replicates, years, seed)


def _is_of_production(effect: Effect) -> bool:
    return changes_the_curve(effect) or isinstance(effect, Depensation)


class Simulated(OperatingModel):
    """A simulation of the age-structured model, carried on from its true state."""

    seed = 1

    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.stock, self.model = simulation, simulation.stock, Model()
        self.description = (
            f"a simulated age-structured stock, with {_traits(simulation.life_history)}"
        )

    def start(self, replicates: int, years: int, seed: int) -> World:
        past = self.simulation
        numbers, deviation = past.population.numbers, past.population.deviation
        copies = Population(
            past.life_history, numbers.repeat(replicates, axis=0), deviation.repeat(replicates)
        )
        shocks = np.random.default_rng([seed, 2000]).standard_normal((years, replicates))
        return _Ages(copies, past, shocks, self.last_catch)


def _traits(life: LifeHistory) -> str:
    stated = {
        "M": life.M,
        "growth rate": life.growth_rate,
        "maturity at age": life.age_at_maturity,
        "selection at age": life.age_at_selection,
        "steepness": life.steepness,
    }
    return listed(f"{name} {value:.2g}" for name, value in stated.items() if value is not None)


@dataclass(frozen=True, eq=False)
class _Ages(World):
    population: Population
    past: Simulation
    """It says how the stock is observed."""
    shocks: np.ndarray
    last_catch: float

    def status(self) -> Status:
        life, spawning = self.population.life_history, self.population.biomass()
        ratios, each = (spawning / life.B0, spawning / life.B_MSY), np.ones(len(spawning))
        return Status(spawning, *ratios, life.F_MSY * each, life.MSY * each)

    def catch_at(self, F: np.ndarray) -> np.ndarray:
        return self.population.step(F=F, shock=0.0)[2]

    def unmanaged_catch(self) -> np.ndarray:
        return np.full(len(self.population.numbers), self.last_catch)

    def fished(
        self, catch: np.ndarray, samples: Sequence[Sample], rng: np.random.Generator
    ) -> tuple[World, Year]:
        following, F, taken = self.population.step(catch=catch, shock=self.shocks[0])
        surveys, values = {x.name: x for x in self.past.surveys}, np.empty((len(samples), len(F)))
        for row, sample in enumerate(samples):
            survey = surveys[sample.series.name]
            biomass = self.population.biomass(survey.kind, timing=sample.timing, F=F)
            sd = np.hypot(sample.se, sample.sd_factor * survey.sd)
            values[row] = biomass * rng.lognormal(0, sd, len(F))
        year = Year(taken, F, taken * rng.lognormal(0, self.past.catch_sd, len(F)), values)
        return replace(self, population=following, shocks=self.shocks[1:]), year

    def with_productivity(self, factor: float) -> World:
        life = self.population.life_history.with_recruitment(factor)
        return replace(self, population=replace(self.population, life_history=life))
