"""Fishing mortality as a latent state, of which the catch is an observation."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish import process
from bayesfish.core import by_year, checked, densities
from bayesfish.core.grid import Grid
from bayesfish.core.record import Record
from bayesfish.core.trajectory import Trajectory
from bayesfish.data import Stock, spans
from bayesfish.dynamics import Dynamics, States
from bayesfish.errors import InputError
from bayesfish.fishing.base import Biomass, Data, Fishing
from bayesfish.fishing.continuous import HIGHEST_F, Continuous
from bayesfish.math import Array, Parameters
from bayesfish.observation import Observation, Observed, Prediction, StudentT
from bayesfish.process import Process

_MOST_PIECES = 4
_TOKEN_SHARE, _LEAP = 0.02, 20
_FIRST_F_SD = 2.0
"""About the first catch over the first biomass: so wide that only prior draws notice it."""
_FROM_EARLIER_F_SD = 0.4
"""Where the dynamics start in equilibrium under an F, the first year's is near it."""


class Walk(NamedTuple):
    """By year, log F = intercept + persistence · (log F of the year before) + sd · shock."""

    intercept: Array
    persistence: Array
    sd: Array


class RandomWalk(Continuous):
    """log F[t] = log F[t−1] + ``sigma_F``·z, and the catch is lognormal about F·∫B dt.

    F is constant within a year, which is solved in continuous time. In a year with a catch of
    zero there is no fishing, and the walk goes on unseen. In a year with no record of the catch,
    F follows the walk alone.

    Parameters
    ----------
    nu : float, optional
        Give the log catch Student's t errors with these degrees of freedom, above 2.
    sd_factor : mapping, optional
        By year, a unitless multiple of ``sigma_catch``, as SPiCT's ``stdevfac``. In those
        years it replaces the stock's ``catch_sd_factor``.
    observe_effort : bool
        Fit the stock's effort as an observation of F/q, in place of its CPUE. It may have gaps.

    Examples
    --------
    >>> bf.Model(fishing=RandomWalk(sd_factor={year: 2 for year in range(1967, 1975)}))
    """

    parameters: ClassVar[dict[str, Any]] = {"sigma_F": None, "sigma_catch": None}
    estimates_earlier_fishing = True
    shocks: ClassVar[Process] = process.LogNormal()
    """Gives the distribution of the steps in log F."""
    yearly_kind, seasonal_kind = "random-walk", "seasonal-walk"

    def __init__(
        self,
        *,
        nu: float | None = None,
        sd_factor: Mapping[int, float] | None = None,
        observe_effort: bool = False,
    ) -> None:
        self.observe_effort = bool(observe_effort) or None
        self.nu = None if nu is None else densities.degrees_of_freedom(nu)
        if sd_factor is not None and not (
            isinstance(sd_factor, Mapping) and all(isinstance(x, Integral) for x in sd_factor)
        ):
            raise InputError("sd_factor gives a factor by year, such as {1990: 2.0}.")
        self.sd_factor = [
            [int(year), checked.positive(f"sd_factor for {year}", factor).item()]
            for year, factor in (sd_factor or {}).items()
        ] or None

    def for_stock(self, stock: Stock) -> Fishing:
        if strays := [year for year, _ in self.sd_factor or [] if year not in stock.years]:
            raise InputError(f"sd_factor is given for {min(strays)}, which is not a catch year.")
        if not self.is_shipped():
            return super().for_stock(stock)
        return self.as_kind(self.seasonal_kind if stock.seasons > 1 else self.yearly_kind)

    def as_kind(self, name: str) -> Fishing:
        """The shipped kind of that name, with the same options."""
        return self if name == self.name else Fishing.from_dict(self.to_dict() | {"name": name})

    def data(self, record: Record, catch_sd: float, notes: list[str]) -> dict[str, np.ndarray]:
        rows = np.flatnonzero(record.catch > 0)
        if len(rows) < 2:
            raise InputError(
                f"stock {record.stock_name!r} has fewer than 2 years with a catch, so F cannot be "
                "a random walk. Take the catch as known (--fishing known)."
            )
        if record.is_missing.any():
            notes.append(
                f"There is no catch for {spans(record.years[record.is_missing])}. It is estimated "
                "from the random walk in F, and reported as `missing_catch`."
            )
        if (start := _after_token_years(record.catch)) is not None:
            notes.append(
                f"The record starts with token catches, and leaps in {record.years[start]}. That "
                "is taken as the start of the fishery, which can decide the answer. If the earlier "
                "years were only poorly recorded, leave them out "
                f"(--years {record.years[start]}:)."
            )
        factors = dict(zip(record.years, record.catch_sd_factor, strict=True))
        factors |= {int(year): factor for year, factor in self.sd_factor or []}
        return {
            "catch": record.catch[rows],
            "catch_row": rows,
            "catch_sd_factor": np.array([factors[year] for year in record.years[rows]]),
            "is_fished": (record.catch != 0) * 1.0,
            "is_first_year": (record.years == record.years[0]) * 1.0,
        } | ({"catch_se": record.catch_se[rows]} if record.catch_se.any() else {})

    def latent(self, data: Data) -> dict[str, tuple[int, ...]]:
        return {"log_F": (len(data["is_fished"]),)}

    def coords(self, data: Data, grid: Grid) -> dict[str, np.ndarray]:
        return {"catch_year": grid.years[:-1], "fished_year": grid.years[data["catch_row"]]}

    def declare_latent(self, data: Data, p: Parameters) -> dict[str, Any]:
        from bayesfish.core.stacks import pymc as pm

        first = pm.Normal.dist(*_first_log_F(data, p))
        walk = pm.GaussianRandomWalk(
            "log_F", sigma=p["sigma_F"], init_dist=first, dims="catch_year"
        )
        return {"log_F": walk}

    def amount(self, latent: Data, data: Data, p: Parameters) -> Array:
        return data["is_fished"] * xp.exp(latent["log_F"])

    def walk(self, data: Data, p: Parameters) -> Walk:
        is_first, (first_mean, first_sd) = data["is_first_year"], _first_log_F(data, p)
        return Walk(
            intercept=is_first * first_mean,
            persistence=1 - is_first,
            sd=is_first * first_sd + (1 - is_first) * p["sigma_F"],
        )

    def step_variance(self, sd: Array, step: Array) -> Array:
        """Of the normal that best stands in for a step of about this size."""
        return sd**2

    def step(
        self, dynamics: Dynamics, state: States, amount: Array, p: Parameters, dt: float
    ) -> States:
        # A curve with no closed form takes its small steps here, which keeps the grid yearly.
        pieces = math.ceil(min(dynamics.steps_under_F(), _MOST_PIECES) * dt)
        for _ in range(pieces):
            state = super().step(dynamics, state, amount, p, dt / pieces)
        return state

    def _step_means(self, dynamics: Dynamics, path: Biomass, p: Parameters) -> Array:
        # The trapezoidal rule would let a large F take more than the whole stock.
        start, end = path.log_depletion[:-1], path.log_depletion[1:]
        return dynamics.mean_depletion(start, end, path.grid.dt, p)

    def catch_sd(self, data: Data, p: Parameters) -> Array:
        """The log-SD of each recorded catch."""
        estimated = data["catch_sd_factor"] * p["sigma_catch"]
        return xp.sqrt(data["catch_se"] ** 2 + estimated**2) if "catch_se" in data else estimated

    def error(self) -> Observation:
        return super().error() if self.nu is None else StudentT(self.nu)

    def catch_prediction(self, expected: Array, sd: Array, p: Parameters) -> Prediction:
        return Prediction(self.error(), xp.log(expected), sd, 1.0, p)

    def _as_reported(self, catch: Array, rows: Array, p: Parameters) -> Array:
        factor = by_year.named(by_year.RELATIVE_CATCH)
        return catch / p[factor][rows] if factor in p else catch

    def observed(self, trajectory: Trajectory, data: Data, p: Parameters) -> list[Observed]:
        expected = self._as_reported(trajectory.catch[data["catch_row"]], data["catch_row"], p)
        prediction = self.catch_prediction(expected, self.catch_sd(data, p), p)
        return [Observed("catch", "fished_year", data["catch"], prediction)]

    def reported(self, amount: Array, trajectory: Trajectory, data: Data, p: Parameters) -> Data:
        return {"catch": trajectory.catch}

    def restored(self, variables: Data, data: Data, p: Parameters) -> Array:
        return variables["F"][:-1]

    def latent_behind(self, amount: Array, data: Data, p: Parameters) -> dict[str, Array]:
        # In a year with no fishing log F is unseen and acts on nothing, so another year's serves.
        fished = np.flatnonzero(data["is_fished"])
        nearest = abs(np.arange(len(amount))[:, None] - fished).argmin(axis=1)
        return {"log_F": np.log(amount[fished[nearest]])}

    def recorded(self, row: int, error: Array, data: Data, p: Parameters) -> dict[str, Array]:
        between = np.interp(row, data["catch_row"], data["catch"].ravel())
        return {"catch": data["is_fished"][row] * between / self._as_reported(1.0, 0, p)}

    def falls_short(self, trajectory: Trajectory) -> np.ndarray:
        return np.asarray((trajectory.F > 0.999 * HIGHEST_F).any(axis=0))


def _after_token_years(catch: np.ndarray) -> int | None:
    """The first row with a real catch, if it dwarfs the tiny ones that come before it."""
    start = int(np.argmax(catch > _TOKEN_SHARE * np.nanmax(catch)))
    largest_before = np.nan_to_num(catch[:start]).max(initial=0)
    return start if 0 < largest_before < catch[start] / _LEAP else None


def _first_log_F(data: Data, p: Parameters) -> tuple[Array, float]:
    """Its mean and SD."""
    if "initial_F" in p:
        return xp.log(p["initial_F"]), _FROM_EARLIER_F_SD
    return xp.log(data["catch"][0] / (p["K"] * p["initial_depletion"])), _FIRST_F_SD
