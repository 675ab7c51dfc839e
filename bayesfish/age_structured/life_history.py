"""A species' schedules by age, its recruitment curve and its equilibrium under fishing."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from bayesfish.age_structured import equations
from bayesfish.age_structured.equations import HIGHEST_F, RECRUITMENT, Equilibrium, Schedules
from bayesfish.core.checked import amount, not_negative, positive, whole
from bayesfish.errors import InputError, unknown_name
from bayesfish.math import Array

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
    "W_inf": (0, math.inf),
    "L_inf": (0, math.inf),
}
_OPTIONAL = ("growth_rate", "age_at_maturity", "W_inf", "L_inf")
TABLES = ("weight_at_age", "maturity_at_age", "length_at_age")


@dataclass(frozen=True)
class LifeHistory:
    """The biology of a stock and the selectivity of its fishery. It is immutable.

    Fish recruit at age 1. F is that of the most selected age. Give growth as ``growth_rate`` or
    ``weight_at_age``, and maturity as ``age_at_maturity`` or ``maturity_at_age``.

    Parameters
    ----------
    M : float
        Natural mortality, per year, at every age.
    growth_rate : float
        Von Bertalanffy's K, per year. Weight is the cube of length.
    age_at_maturity, age_at_selection : float
        The ages, in years, at which half are mature and half are selected by the fishery.
    steepness : float
        Recruitment at a fifth of ``B0``, as a share of that at ``B0``. It is above 0.2, and below
        1 for Beverton and Holt's curve.
    sigma_recruitment, rho : float
        The SD of the log recruitment deviations, and their correlation from year to year.
    B0 : float
        Unfished spawning biomass. It sets the unit of a simulation, and a fit does not use it.
    t0 : float
        The age at length zero, in years.
    ogive_width : float
        Maturity and selectivity are logistic, and reach 95% at (1 + this) times the age of 50%.
    dome : float
        From 0 to 1: the share of selectivity lost, linearly, from the age of 95% to ``max_age``.
    max_age : int, optional
        The last age, which also holds all older fish. By default the last of the tables, or
        else the age that 1% reach unfished.
    weight_at_age, maturity_at_age, length_at_age : sequence of float, optional
        Tables that start at age 1: weight and length in any unit, and the share that is mature.
    W_inf, L_inf : float, optional
        Asymptotic weight and length. With ``growth_rate``, a fit to mean sizes needs them, in the
        unit of those sizes.
    recruitment : {"beverton-holt", "ricker"}
        The spawner-recruit curve.

    Examples
    --------
    >>> cod = LifeHistory(M=0.2, growth_rate=0.15, age_at_maturity=4, age_at_selection=3)
    >>> cod.F_MSY, cod.B_MSY, cod.MSY
    """

    _: KW_ONLY
    M: float
    growth_rate: float | None = None
    age_at_maturity: float | None = None
    age_at_selection: float
    steepness: float = 0.75
    sigma_recruitment: float = 0.6
    rho: float = 0.4
    B0: float = 100_000.0
    t0: float = -0.5
    ogive_width: float = 0.4
    dome: float = 0.0
    max_age: int | None = None
    weight_at_age: Sequence[float] | None = None
    maturity_at_age: Sequence[float] | None = None
    length_at_age: Sequence[float] | None = None
    W_inf: float | None = None
    L_inf: float | None = None
    recruitment: str = "beverton-holt"

    def __post_init__(self) -> None:
        if not isinstance(self.recruitment, str) or self.recruitment not in RECRUITMENT:
            raise InputError(unknown_name("recruitment", self.recruitment, RECRUITMENT))
        of_ricker = {"steepness": (0.2, math.inf)} if self.recruitment == "ricker" else {}
        for name, (lowest, highest) in (_OPEN_RANGES | of_ricker).items():
            if (value := getattr(self, name)) is None and name in _OPTIONAL:
                continue
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not is_number or not lowest < value < highest:
                raise InputError(f"{name} must lie between {lowest} and {highest}; got {value!r}.")
        amount("sigma_recruitment", self.sigma_recruitment)
        if amount("dome", self.dome) > 1:
            raise InputError(f"dome must be from 0 to 1; got {self.dome!r}.")
        self._check_each_is_given_once()
        self._check_tables()
        oldest = self.ages[-1]
        for name in ("age_at_maturity", "age_at_selection"):
            if (getattr(self, name) or 0) > oldest:
                raise InputError(f"{name}, {getattr(self, name):g}, is above max_age, {oldest}.")

    def _check_each_is_given_once(self) -> None:
        def has(name: str) -> bool:
            return getattr(self, name) is not None

        if has("age_at_maturity") == has("maturity_at_age"):
            raise InputError("a life history needs either age_at_maturity or maturity_at_age.")
        if not has("growth_rate") and not has("weight_at_age"):
            raise InputError("a life history needs either growth_rate or weight_at_age.")
        if has("growth_rate") and has("weight_at_age") and not has("L_inf"):
            raise InputError("weight_at_age takes the place of growth_rate. Give only one.")
        for top, table in (("W_inf", "weight_at_age"), ("L_inf", "length_at_age")):
            if has(top) and (has(table) or not has("growth_rate")):
                raise InputError(f"{top} goes with growth_rate, in place of {table}.")

    def _check_tables(self) -> None:
        for name in (name for name in TABLES if getattr(self, name) is not None):
            is_maturity = name == "maturity_at_age"
            values = (not_negative if is_maturity else positive)(name, getattr(self, name))
            if is_maturity and not 0 < values.max() <= 1:
                raise InputError(f"{name} takes shares up to 1; its largest is {values.max():g}.")
            object.__setattr__(self, name, tuple(values.tolist()))
        for name in (name for name in TABLES if getattr(self, name) is not None):
            if (count := len(getattr(self, name))) != len(self.ages):
                raise InputError(
                    f"{name} has {count} values, but the ages run from 1 to {len(self.ages)}."
                )

    @cached_property
    def ages(self) -> np.ndarray:
        """From 1 to the last age, in years."""
        tables = [table for name in TABLES if (table := getattr(self, name)) is not None]
        by_survival = max(2, math.ceil(-math.log(_SURVIVAL_TO_MAX_AGE) / self.M))
        usual = len(tables[0]) if tables else by_survival
        oldest = whole("max_age", usual if self.max_age is None else self.max_age, 2, _OLDEST)
        return _read_only(np.arange(1, oldest + 1))

    @cached_property
    def weight(self) -> np.ndarray:
        """Weight at age, which is constant within the year. By default ``W_inf`` is 1."""
        if self.weight_at_age is not None:
            return _read_only(np.array(self.weight_at_age))
        top = self.W_inf or 1.0
        return _read_only(equations.weight_at_age(self.ages, top, self.growth_rate, self.t0))

    @cached_property
    def length(self) -> np.ndarray | None:
        """Length at age, if ``L_inf`` or ``length_at_age`` was given."""
        if self.L_inf is not None:
            share = equations.share_of_length(self.ages, self.growth_rate, self.t0)
            return _read_only(self.L_inf * share)
        return None if self.length_at_age is None else _read_only(np.array(self.length_at_age))

    @cached_property
    def maturity(self) -> np.ndarray:
        """The share mature at age."""
        if self.maturity_at_age is not None:
            return _read_only(np.array(self.maturity_at_age))
        return _read_only(equations.ogive(self.ages, self.age_at_maturity, self.ogive_width))

    @cached_property
    def selectivity(self) -> np.ndarray:
        """Fishing mortality at age, as a share of the highest."""
        return _read_only(self._schedules_with(self.M, self.age_at_selection, 0).selectivity)

    def _schedules_with(self, M: Array, age_at_selection: Array, axes: int) -> Schedules:
        """With so many ``axes`` after the ages, for years, draws or replicates."""
        by_age = (self.ages, self.weight, self.maturity)
        ages, weight, maturity = (x.reshape(-1, *[1] * axes) for x in by_age)
        selected = equations.selectivity(ages, age_at_selection, self.ogive_width, self.dome)
        return Schedules(M, selected, weight, maturity)

    @cached_property
    def _equilibrium(self) -> Equilibrium:
        schedules = self._schedules_with(self.M, self.age_at_selection, 1)
        return Equilibrium.of(schedules, RECRUITMENT[self.recruitment](self.steepness))

    def _recruits(self, spawning_biomass: np.ndarray) -> np.ndarray:
        _, curve, unfished_per_recruit = self._equilibrium
        return self.B0 / unfished_per_recruit * curve.recruits(spawning_biomass / self.B0)

    def with_recruitment(self, factor: float) -> "LifeHistory":
        """The same fish, with recruitment at every stock size multiplied by ``factor``."""
        if self._equilibrium.curve.settled(factor) <= 0:
            raise InputError(f"with {factor:g} times its recruitment the stock dies out unfished.")
        growth, steepness = self._equilibrium.curve.scaled(factor)
        return replace(self, B0=self.B0 * float(growth), steepness=float(steepness))

    def _equilibrium_numbers(self, F: np.ndarray) -> np.ndarray:
        """By F and age."""
        recruits = self.B0 * np.maximum(self._equilibrium.recruits(F), 0)
        return (recruits * self._equilibrium.schedules.numbers_per_recruit(F)).T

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
        numbers, schedules = self._equilibrium_numbers(F).T, self._equilibrium.schedules
        return schedules.spawning_biomass(numbers), schedules.catch(numbers, F)

    @cached_property
    def F_MSY(self) -> float:
        """The F, per year, with the largest equilibrium catch."""
        best = float(self._equilibrium.F_MSY().item())
        if best == HIGHEST_F:
            raise InputError(
                f"this life history has no F_MSY: its catch still rises at F = {best:g}. "
                "Lower age_at_selection or steepness."
            )
        return best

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
