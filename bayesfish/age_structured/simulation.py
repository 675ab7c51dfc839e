"""Fish a simulated stock, and observe it as an assessment's data would."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.age_structured.life_history import LifeHistory
from bayesfish.age_structured.population import BIOMASS_KINDS, Population, check_observation
from bayesfish.core.checked import amount, not_negative, whole
from bayesfish.data import Index, Stock
from bayesfish.errors import InputError

_UNFISHED_LIFESPANS = 2
"""Run before the fishery, so that it starts on uneven year classes."""


@dataclass(frozen=True)
class Survey:
    """How a simulated index is taken. Its catchability is 1, which the stock does not reveal.

    Parameters
    ----------
    name : str
    sd : float
        The log-SD of its error.
    years : sequence of int, optional
        By default every recorded year.
    kind : {"exploitable", "spawning", "total"}
        The biomass that it follows.
    timing : float
        The fraction of the year at which it is taken.
    """

    name: str = "survey"
    _: KW_ONLY
    sd: float = 0.2
    years: Sequence[int] | None = None
    kind: str = "exploitable"
    timing: float = 0.0

    def __post_init__(self) -> None:
        amount("sd", self.sd)
        check_observation(self.kind, self.timing)


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated data, and the truth behind them.

    Attributes
    ----------
    stock : Stock
        What an assessment would be given.
    by_year : pandas.DataFrame
        The truth in every year of the fishery, recorded or not: F, catch, recruits, each kind of
        biomass at the start of the year, the catch's mean_weight, B_over_B_MSY and F_over_F_MSY.
    life_history : LifeHistory
    population : Population
        At the start of the year after the data.
    surveys : tuple of Survey
    catch_sd : float
    """

    stock: Stock
    by_year: pd.DataFrame
    life_history: LifeHistory
    population: Population
    surveys: tuple[Survey, ...]
    catch_sd: float

    @property
    def truth(self) -> dict[str, float]:
        """MSY, F/F_MSY in the last catch year, and B/B_MSY in spawning biomass at its start."""
        status = self.by_year[["B_over_B_MSY", "F_over_F_MSY"]].iloc[-1]
        return status.to_dict() | {"MSY": self.life_history.MSY}


def simulate(
    life_history: LifeHistory,
    F_over_F_MSY: Any,
    *,
    seed: int,
    surveys: Sequence[Survey] = (Survey(),),
    catch_sd: float = 0.0,
    first_year: int = 1971,
    recorded_from: int | None = None,
    name: str = "simulated",
) -> Simulation:
    """Fish an unfished stock through a history of F, and return its data and the truth.

    Parameters
    ----------
    life_history : LifeHistory
    F_over_F_MSY : sequence of float
        One value for each year of the fishery.
    seed : int
        The same seed gives the same recruitment deviations, however the stock is observed.
    surveys : sequence of Survey
        One index for each.
    catch_sd : float
        The log-SD of the error in the recorded catch.
    first_year : int
        The first year of the fishery.
    recorded_from : int, optional
        The first year of the data, if the record starts after the fishery.
    name : str
        The stock's name. Its ``source`` says that it is simulated.
    """
    population = Population.at_equilibrium(life_history)
    relative_F = not_negative("F_over_F_MSY", F_over_F_MSY)
    years = whole("first_year", first_year, 1) + np.arange(len(relative_F))
    start = first_year if recorded_from is None else recorded_from
    recorded = years[years >= whole("recorded_from", start, first_year, years[-1])]
    amount("catch_sd", catch_sd)
    if not isinstance(surveys, Sequence) or not all(isinstance(s, Survey) for s in surveys):
        raise InputError("surveys must be a list of Survey objects, such as [Survey(sd=0.3)].")
    nature, observer = np.random.default_rng(whole("seed", seed, 0)).spawn(2)

    for shock in nature.standard_normal(_UNFISHED_LIFESPANS * len(life_history.ages)):
        population, _, _ = population.step(F=0, shock=shock)
    rows, surveyed, schedules = [], [], life_history._equilibrium.schedules
    for F in relative_F * life_history.F_MSY:
        following, _, catch = population.step(F=F, shock=nature.standard_normal())
        biomass = {f"{kind}_biomass": population.biomass(kind).item() for kind in BIOMASS_KINDS}
        selected = schedules.mean_selected(population.numbers.T, F)
        row = {"F": F, "catch": catch.item(), "recruits": population.numbers[0, 0]} | biomass
        rows.append(row | {"mean_weight": schedules.biomass(selected).item() / selected.sum()})
        surveyed.append([population.biomass(s.kind, timing=s.timing, F=F).item() for s in surveys])
        population = following
    by_year = pd.DataFrame(rows, pd.Index(years, name="year"))
    by_year["B_over_B_MSY"] = by_year["spawning_biomass"] / life_history.B_MSY
    by_year["F_over_F_MSY"] = relative_F

    seen = pd.DataFrame(surveyed, years).loc[recorded]
    stock = Stock(
        recorded,
        by_year.loc[recorded, "catch"] * observer.lognormal(0, catch_sd, len(recorded)),
        indices=[_index(survey, seen[column], observer) for column, survey in enumerate(surveys)],
        name=name,
        source=f"Simulated by bayesfish.age_structured with seed {seed}; not a real stock.",
    )
    return Simulation(stock, by_year, life_history, population, tuple(surveys), catch_sd)


def _index(survey: Survey, biomass: pd.Series, observer: np.random.Generator) -> Index:
    years = list(biomass.index if survey.years is None else survey.years)
    if outside := [year for year in years if year not in biomass.index]:
        raise InputError(
            f"survey {survey.name!r}: {outside[0]} is outside the recorded years, "
            f"{biomass.index[0]} to {biomass.index[-1]}."
        )
    values = biomass.loc[years].to_numpy() * observer.lognormal(0, survey.sd, len(years))
    return Index(survey.name, years, values, timing=survey.timing)
