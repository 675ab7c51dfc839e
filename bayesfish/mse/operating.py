"""What the loop needs of an operating model: the stock that is taken to be the truth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesfish.data import Stock
from bayesfish.fit import Model
from bayesfish.model.reference import Reference
from bayesfish.mse.corrections import Corrections
from bayesfish.mse.monitoring import Sample


class Status(NamedTuple):
    """The truth at the start of a year, by replicate, in catch units and per year."""

    biomass: np.ndarray
    depletion: np.ndarray
    B_over_B_MSY: np.ndarray
    F_MSY: np.ndarray
    MSY: np.ndarray


class Year(NamedTuple):
    """A year's fishing, by replicate."""

    catch: np.ndarray
    F: np.ndarray
    recorded_catch: np.ndarray
    indices: np.ndarray
    """By sample and replicate, with their errors."""


class World:
    """Every replicate at the start of a year. It never changes, so procedures can share it."""

    def status(self) -> Status:
        raise NotImplementedError

    def fished(
        self, catch: np.ndarray, samples: Sequence[Sample], rng: np.random.Generator
    ) -> tuple["World", Year]:
        """A year later. ``rng`` gives the errors in the records, and is used alike at any catch."""
        raise NotImplementedError

    def catch_at(self, F: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def unmanaged_catch(self) -> np.ndarray:
        """What is taken in a year before the first advice."""
        raise NotImplementedError

    def with_productivity(self, factor: float) -> "World":
        raise NotImplementedError


class OperatingModel:
    stock: Stock
    """The history that every replicate shares."""
    seed: int
    model: Model
    """What reassessments use unless told otherwise."""
    description: str
    reference = Reference()
    converged = True
    is_approximate = False
    corrections = Corrections()
    not_simulated: Sequence[str] = ()
    """Those of the stock's indices that are not of biomass."""

    @property
    def last_catch(self) -> float:
        """With anything that went unreported."""
        return float(self.corrections.real_catch(self.stock)[-1])

    @property
    def years_with_late_data(self) -> int:
        """After the last catch year. No advice can be for these."""
        stock, seasons = self.stock, self.stock.seasonal_catch
        ends = [stock.years[-1], *(index.years[-1] for index in stock.indices)]
        return int(max(*ends, *([0] if seasons is None else seasons.index)) - stock.years[-1])

    def check(self, samples: Sequence[Sample], productivity: float) -> None:
        """Refuse what it cannot simulate."""

    def start(self, replicates: int, years: int, seed: int) -> World:
        """After the last catch year, with nature's random numbers for so many ``years``."""
        raise NotImplementedError

    def notes(self) -> list[str]:
        """Reasons for caution."""
        return []

    def __repr__(self) -> str:
        return f"<Operating model of {self.stock.name}: {self.description}>"
