"""Jensen's walleye as the truth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesfish.errors import InputError
from bayesfish.fit import Model
from bayesfish.mse.monitoring import Sample
from bayesfish.mse.operating import OperatingModel, Status, World, Year
from bayesfish.walleye import Population, simulate_stock
from bayesfish.walleye.fishery import CATCHABILITY, rise_and_fall
from bayesfish.walleye.lake import Lake, Points, points_of, with_food

_HISTORY = 30


class Walleye(OperatingModel):
    """Jensen's simulated walleye as an operating model, observed through catch and effort.

    The fish have no process error, so replicates differ only by the errors of the records and of
    implementation.

    Parameters
    ----------
    population : bf.walleye.Population, optional
        By default the food-limited one.
    effort : sequence of float, optional
        The fishery's history, with F = 0.001 × effort. By default 30 years that rise to twice
        F_MSY and fall back.
    catch_sd, effort_sd : float
        Log-SDs of the errors in the records.
    seed : int
        Of the history's errors, and the default of ``run``.

    Examples
    --------
    >>> bf.mse.run(Walleye(), rules=[bf.advice.ICESRule()], replicates=50)
    """

    def __init__(
        self,
        population: Population | None = None,
        effort: Any = None,
        *,
        catch_sd: float = 0.1,
        effort_sd: float = 0.1,
        seed: int = 1,
    ) -> None:
        if not isinstance(population, Population | None):
            raise InputError(f"expected a bf.walleye.Population, got {population!r}.")
        self.population = population or Population()
        if effort is None:
            F_MSY = self.population.reference_points()["F_MSY"]
            effort = rise_and_fall(_HISTORY) * np.nan_to_num(F_MSY) / CATCHABILITY
        self._errors = catch_sd, effort_sd
        past = simulate_stock(
            self.population, effort, catch_sd=catch_sd, effort_sd=effort_sd, seed=seed
        )
        self.stock, self._F = past.stock, past.history["F"].to_numpy(copy=True)
        self.seed, self.model = seed, Model()
        self.description = f"Jensen's simulated walleye, {self.population.variant}"

    def start(self, replicates: int, years: int, seed: int) -> World:
        lakes = [Lake.after(self.population, self._F)] * replicates
        return _Lakes(lakes, points_of(self.population), self._errors, self.last_catch)


@dataclass(frozen=True, eq=False)
class _Lakes(World):
    lakes: list[Lake]
    points: Points
    errors: tuple[float, float]
    last_catch: float

    def status(self) -> Status:
        biomass, points = np.array([lake.biomass for lake in self.lakes]), self.points
        ones = np.ones(len(biomass))
        ratios = biomass / points.K, biomass / points.B_MSY
        return Status(biomass, *ratios, points.F_MSY * ones, points.MSY * ones)

    def catch_at(self, F: np.ndarray) -> np.ndarray:
        return np.array([lake.fished(x)[1] for lake, x in zip(self.lakes, F, strict=True)])

    def unmanaged_catch(self) -> np.ndarray:
        return np.full(len(self.lakes), self.last_catch)

    def fished(
        self, catch: np.ndarray, samples: Sequence[Sample], rng: np.random.Generator
    ) -> tuple[World, Year]:
        F = np.array([lake.F_for(x) for lake, x in zip(self.lakes, catch, strict=True)])
        years = [lake.fished(x) for lake, x in zip(self.lakes, F, strict=True)]
        lakes, taken, biomass = zip(*years, strict=True)
        of_catch, of_effort = (rng.lognormal(0, sd, len(F)) for sd in self.errors)
        cpue = CATCHABILITY * np.array(biomass) * of_catch / of_effort
        year = Year(np.array(taken), F, taken * of_catch, np.tile(cpue, (len(samples), 1)))
        return replace(self, lakes=list(lakes)), year

    def with_productivity(self, factor: float) -> World:
        poorer = with_food(self.lakes[0].population, factor)
        lakes = [Lake(poorer, lake.state) for lake in self.lakes]
        return replace(self, lakes=lakes, points=points_of(poorer))
