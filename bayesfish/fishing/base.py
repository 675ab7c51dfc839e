"""What the model needs to know of the fishing."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from bayesfish import math as xp
from bayesfish.core.component import Component
from bayesfish.core.grid import Grid
from bayesfish.core.record import Record
from bayesfish.core.trajectory import Trajectory
from bayesfish.data import Stock
from bayesfish.dynamics import Dynamics, States
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.observation import LogNormal, Observation, Observed

Data = Mapping[str, Array]


class FishedYear(Protocol):
    def __call__(self, fishing: "Fishing", amount: Array, draws: Array = None) -> Trajectory:
        """The coming year under that fishing, for all draws or for those numbered."""


class Biomass(NamedTuple):
    """Log depletion by step, from which a kind of fishing works out the rest of a trajectory."""

    grid: Grid
    log_depletion: Array
    without_deviation: Array
    """At the start of every step, before the current year's process deviation is spread."""
    exploitable: Array = None
    """Each step's mean in catch units, where the fishery does not take from B itself."""

    def trapezoids(self) -> Array:
        """Each step's mean depletion, by the trapezoidal rule."""
        depletion = xp.exp(self.log_depletion)
        return (depletion[:-1] + depletion[1:]) / 2


class Fishing(Component):
    """A kind of fishing gives each year an ``amount``, and steps the biomass under it."""

    kind = "fishing"
    driver: ClassVar[str] = "catch"
    """The recorded series that it reads."""
    amount_is: ClassVar[str] = "F"
    """``"catch"`` in catch units, or ``"F"`` per year."""
    estimates_earlier_fishing: ClassVar[bool] = False
    observe_effort: bool | None = None

    # The equations, for PyTensor variables and arrays alike.

    def steps_needed(self, dynamics: Dynamics) -> int:
        return 1

    def step(
        self, dynamics: Dynamics, state: States, amount: Array, p: Parameters, dt: float
    ) -> States:
        """The states ``dt`` years on."""
        raise NotImplementedError

    def trajectory(
        self, dynamics: Dynamics, path: Biomass, amount: Array, p: Parameters
    ) -> Trajectory:
        raise NotImplementedError

    def amount(self, latent: Data, data: Data, p: Parameters) -> Array:
        """By year, from the values of the latent series."""
        raise NotImplementedError

    # What it declares.

    def for_stock(self, stock: Stock) -> "Fishing":
        """The fishing that suits a stock's record."""
        if stock.seasons > 1:
            raise InputError(
                "catch by season can be fitted only where F is a random walk. Sum it to years "
                "(--seasons 1), or choose --fishing random-walk."
            )
        return self

    def data(self, record: Record, catch_sd: float, notes: list[str]) -> dict[str, np.ndarray]:
        """Its arrays for the years of the grid. The user's own series is under ``driver``."""
        raise NotImplementedError

    def latent(self, data: Data) -> dict[str, tuple[int, ...]]:
        """The shape of each latent series."""
        raise NotImplementedError

    def scores(self, grid: Grid, has_process: bool) -> dict[str, tuple[str, ...]]:
        """The dimensions of the standard normal variables that ``derived`` reads."""
        return {}

    def derived(self, p: Parameters, data: Data, grid: Grid) -> dict[str, Array]:
        """Further parameters."""
        return {}

    def coords(self, data: Data, grid: Grid) -> dict[str, np.ndarray]:
        """The dimensions of its PyMC variables."""
        return {}

    def declare_latent(self, data: Data, p: Parameters) -> dict[str, Any]:
        """Add the latent series to the open PyMC model."""
        raise NotImplementedError

    def observed(self, trajectory: Trajectory, data: Data, p: Parameters) -> list[Observed]:
        """Any part of the record that is an observation of the trajectory."""
        return []

    # After the fit, on arrays of draws.

    def reported(self, amount: Array, trajectory: Trajectory, data: Data, p: Parameters) -> Data:
        """Yearly posterior variables beyond F."""
        raise NotImplementedError

    def restored(self, variables: Data, data: Data, p: Parameters) -> Array:
        """The ``amount`` behind a posterior."""
        raise NotImplementedError

    def latent_behind(self, amount: Array, data: Data, p: Parameters) -> dict[str, Array]:
        """The inverse of ``amount``."""
        raise NotImplementedError

    def recorded(self, row: int, error: Array, data: Data, p: Parameters) -> dict[str, Array]:
        """A year's record as a ``catch`` or an ``F``, given a standard normal error in it.

        The parameters' series by year start with that year.
        """
        raise NotImplementedError

    def taking(self, year: FishedYear, biomass: Array, catch: Array, F: Array) -> Trajectory:
        """The year under a catch, or as much of it as there is, or else under an F."""
        raise NotImplementedError

    def error(self) -> Observation:
        """How the record of the catch scatters about the real one."""
        return LogNormal()

    def falls_short(self, trajectory: Trajectory) -> np.ndarray:
        """By draw, whether the stock was ever too small to supply the recorded catch."""
        return np.zeros(trajectory.log_depletion.shape[1:], dtype=bool)
