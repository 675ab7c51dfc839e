"""A species' schedules by age, its recruitment curve and its equilibrium under fishing."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from bayesfish.age_structured import baranov
from bayesfish.core.checked import amount, not_negative, whole
from bayesfish.errors import InputError

_SURVIVAL_TO_MAX_AGE = 0.01
_OLDEST = 500
_OPEN_RANGES = {
    "M": (0, math.inf),
    "growth_rate": (0, math.inf),
    "age_at_maturity": (0, math.inf),
    "age_at_selection": (0, math.inf),
    "ogive_width": (0, math.inf),
    "steepness": (0.2, 1),
    "rho": (-1, 1),
    "t0": (-math.inf, 1),
    "B0": (0, math.inf),
}


@dataclass(frozen=True)
class LifeHistory:
    """The biology of a stock and the selectivity of its fishery. It is immutable.

    Fish recruit at age 1, by Beverton and Holt's curve. F is that of the most selected age.

    Parameters
    ----------
    M : float
        Natural mortality, per year, at every age.
    growth_rate : float
        Von Bertalanffy's K, per year. Weight is the cube of length.
    age_at_maturity, age_at_selection : float
        The ages, in years, at which half are mature and half are selected by the fishery.
    steepness : float
        Recruitment at a fifth of ``B0``, as a share of that at ``B0``; between 0.2 and 1.
    sigma_recruitment, rho : float
        The SD of the log recruitment deviations, and their correlation from year to year.
    B0 : float
        Unfished spawning biomass. It sets the unit of every biomass and catch.
    t0 : float
        The age at length zero, in years.
    ogive_width : float
        Maturity and selectivity are logistic, and reach 95% at (1 + this) times the age of 50%.
    dome : float
        From 0 to 1: the share of selectivity lost, linearly, from the age of 95% to ``max_age``.
    max_age : int, optional
        The last age, which also holds all older fish. By default the age that 1% reach unfished.

    Examples
    --------
    >>> cod = LifeHistory(M=0.2, growth_rate=0.15, age_at_maturity=4, age_at_selection=3)
    >>> cod.F_MSY, cod.B_MSY, cod.MSY
    """

    _: KW_ONLY
    M: float
    growth_rate: float
    age_at_maturity: float
    age_at_selection: float
    steepness: float = 0.75
    sigma_recruitment: float = 0.6
    rho: float = 0.4
    B0: float = 100_000.0
    t0: float = -0.5
    ogive_width: float = 0.4
    dome: float = 0.0
    max_age: int | None = None

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _OPEN_RANGES.items():
            value = getattr(self, name)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not is_number or not lowest < value < highest:
                raise InputError(f"{name} must lie between {lowest} and {highest}; got {value!r}.")
        amount("sigma_recruitment", self.sigma_recruitment)
        if amount("dome", self.dome) > 1:
            raise InputError(f"dome must be from 0 to 1; got {self.dome!r}.")
        oldest = self.ages[-1]
        for name in ("age_at_maturity", "age_at_selection"):
            if getattr(self, name) > oldest:
                raise InputError(f"{name}, {getattr(self, name):g}, is above max_age, {oldest}.")

    @cached_property
    def ages(self) -> np.ndarray:
        """From 1 to the last age, in years."""
        usual = max(2, math.ceil(-math.log(_SURVIVAL_TO_MAX_AGE) / self.M))
        oldest = whole("max_age", usual if self.max_age is None else self.max_age, 2, _OLDEST)
        return _read_only(np.arange(1, oldest + 1))

    @cached_property
    def weight(self) -> np.ndarray:
        """Weight at age, as a share of the asymptotic weight. It is constant within the year."""
        return _read_only((1 - np.exp(-self.growth_rate * (self.ages - self.t0))) ** 3)

    @cached_property
    def maturity(self) -> np.ndarray:
        """The share mature at age."""
        return _read_only(self._ogive(self.age_at_maturity))

    @cached_property
    def selectivity(self) -> np.ndarray:
        """Fishing mortality at age, as a share of the highest."""
        selected = self._ogive(self.age_at_selection)
        peak, oldest = self.age_at_selection * (1 + self.ogive_width), self.ages[-1]
        if peak < oldest:
            selected *= np.interp(self.ages, [peak, oldest], [1, 1 - self.dome])
        return _read_only(selected / selected.max())

    def _ogive(self, age_of_half: float) -> np.ndarray:
        log_odds = math.log(19) * (self.ages / age_of_half - 1) / self.ogive_width
        return np.exp(-np.logaddexp(0, -log_odds))

    def _spawning_biomass(self, numbers: np.ndarray) -> np.ndarray:
        return numbers @ (self.weight * self.maturity)

    def _catch(self, numbers: np.ndarray, F: np.ndarray) -> np.ndarray:
        return baranov.catch_at(F, numbers * self.weight, self.M, self.selectivity)

    def _survival(self, F: np.ndarray, years: float = 1.0) -> np.ndarray:
        return np.exp(-years * baranov.total_mortality(F, self.M, self.selectivity))

    def _numbers_per_recruit(self, F: np.ndarray) -> np.ndarray:
        survival = self._survival(F)
        numbers = np.ones_like(survival)
        numbers[..., 1:] = survival[..., :-1].cumprod(axis=-1)
        numbers[..., -1] /= 1 - survival[..., -1]
        return numbers

    @cached_property
    def _beverton_holt(self) -> tuple[float, float]:
        """The a and b of R = a·S / (b + S)."""
        R0 = self.B0 / float(self._spawning_biomass(self._numbers_per_recruit(np.zeros(()))))
        h = self.steepness
        return 4 * h * R0 / (5 * h - 1), self.B0 * (1 - h) / (5 * h - 1)

    def _recruits(self, spawning_biomass: np.ndarray) -> np.ndarray:
        a, b = self._beverton_holt
        return a * spawning_biomass / (b + spawning_biomass)

    def with_recruitment(self, factor: float) -> "LifeHistory":
        """The same fish, with recruitment at every stock size multiplied by ``factor``."""
        half_saturation = self._beverton_holt[1]
        B0 = factor * (self.B0 + half_saturation) - half_saturation
        if B0 <= 0:
            raise InputError(f"with {factor:g} times its recruitment the stock dies out unfished.")
        steepness = 0.2 * (half_saturation + B0) / (half_saturation + 0.2 * B0)
        return replace(self, B0=B0, steepness=steepness)

    def _equilibrium_numbers(self, F: np.ndarray) -> np.ndarray:
        a, b = self._beverton_holt
        per_recruit = self._numbers_per_recruit(F)
        recruits = np.maximum(a - b / self._spawning_biomass(per_recruit), 0)
        return recruits[..., None] * per_recruit

    def equilibrium(self, F: Any) -> tuple[np.ndarray, np.ndarray]:
        """Where the stock settles under each constant F, without recruitment deviations.

        Parameters
        ----------
        F : float or sequence of float
            Per year.

        Returns
        -------
        spawning_biomass, catch : numpy.ndarray
            One value for each F, in the unit of ``B0``.
        """
        F = not_negative("F", F)
        numbers = self._equilibrium_numbers(F)
        return self._spawning_biomass(numbers), self._catch(numbers, F)

    @cached_property
    def F_MSY(self) -> float:
        """The F, per year, with the largest equilibrium catch."""
        grid = np.geomspace(1e-6, baranov.HIGHEST_F, 200)
        for _ in range(4):  # Each grid spans the two cells beside the last one's best point.
            best = grid[self.equilibrium(grid)[1].argmax()]
            if best == baranov.HIGHEST_F:
                raise InputError(
                    f"this life history has no F_MSY: its catch still rises at F = {best:g}. "
                    "Lower age_at_selection or steepness."
                )
            cell = grid[1] / grid[0]
            grid = np.geomspace(best / cell, min(best * cell, baranov.HIGHEST_F), 200)
        return float(best)

    @property
    def B_MSY(self) -> float:
        """The equilibrium spawning biomass at ``F_MSY``, in the unit of ``B0``."""
        return self.equilibrium(self.F_MSY)[0].item()

    @property
    def MSY(self) -> float:
        """The equilibrium catch at ``F_MSY``, in the unit of ``B0`` a year."""
        return self.equilibrium(self.F_MSY)[1].item()


def _read_only(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values
