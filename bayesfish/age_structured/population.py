"""Numbers at age in many replicates, and their step from one year to the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfish.age_structured.life_history import LifeHistory
from bayesfish.core.checked import amount, as_series, not_negative, whole
from bayesfish.errors import InputError, unknown_name

BIOMASS_KINDS = ("spawning", "exploitable", "total")


def check_observation(kind: str, timing: float) -> None:
    if kind not in BIOMASS_KINDS:
        raise InputError(unknown_name("kind of biomass", kind, BIOMASS_KINDS))
    if amount("timing", timing) > 1:
        raise InputError(f"timing must be a fraction of the year, from 0 to 1; got {timing!r}.")


@dataclass(frozen=True, eq=False)
class Population:
    """Replicates of a stock at the start of a year. Get one from ``Population.at_equilibrium``.

    An F, a catch or a shock is one number for all the replicates, or one for each.

    Attributes
    ----------
    life_history : LifeHistory
    numbers : numpy.ndarray
        By replicate and age.
    deviation : numpy.ndarray
        Each replicate's log deviation of this year's recruitment.
    """

    life_history: LifeHistory
    numbers: np.ndarray
    deviation: np.ndarray

    @classmethod
    def at_equilibrium(
        cls, life_history: LifeHistory, F: float = 0.0, *, replicates: int = 1
    ) -> "Population":
        """Identical replicates, settled under a constant F.

        Parameters
        ----------
        life_history : LifeHistory
        F : float
            Per year; unfished by default.
        replicates : int
        """
        if not isinstance(life_history, LifeHistory):
            raise InputError(f"expected a LifeHistory, got {type(life_history).__name__}.")
        every_F = np.full(whole("replicates", replicates, 1), amount("F", F))
        return cls(life_history, life_history._equilibrium_numbers(every_F), np.zeros(replicates))

    def biomass(self, kind: str = "spawning", *, timing: float = 0.0, F: Any = None) -> np.ndarray:
        """Each replicate's biomass, in the unit of ``B0``.

        Parameters
        ----------
        kind : {"spawning", "exploitable", "total"}
        timing : float
            The fraction of the year that has passed.
        F : float or array, optional
            This year's, which is needed after the start of the year.
        """
        check_observation(kind, timing)
        if timing and F is None:
            raise InputError("the biomass after the start of the year needs that year's F.")
        schedules = self.life_history._equilibrium.schedules
        alive = self.numbers.T * schedules.survival(self._checked_F(0 if F is None else F), timing)
        if kind == "spawning":
            return schedules.spawning_biomass(alive)
        return schedules.biomass(alive * (schedules.selectivity if kind == "exploitable" else 1))

    def step(
        self, *, shock: Any, F: Any = None, catch: Any = None
    ) -> tuple["Population", np.ndarray, np.ndarray]:
        """Fish for one year, under either an F or a catch. This population is left as it is.

        Parameters
        ----------
        shock : float or array
            Standard normal draws for next year's recruitment. The caller draws them, so that
            several ways of fishing can share their random numbers.
        F : float or array, optional
            Per year.
        catch : float or array, optional
            In the unit of ``B0``. Where an F of 5 a year cannot take it all, less is taken.

        Returns
        -------
        population : Population
            At the start of the next year.
        F, catch : numpy.ndarray
            What each replicate really underwent and yielded.
        """
        if (F is None) == (catch is None):
            raise InputError("give either F or catch.")
        life, numbers = self.life_history, self.numbers.T
        schedules = life._equilibrium.schedules
        if F is None:
            wanted = self._each("catch", not_negative("catch", catch))
            F = schedules.F_for(wanted, numbers)
        F = self._checked_F(F)

        sigma, shock = life.sigma_recruitment, self._each("shock", as_series("shock", shock))
        deviation = life.rho * self.deviation + np.sqrt(1 - life.rho**2) * sigma * shock
        # Less half the variance, so that the curve gives the mean recruitment.
        luck = np.exp(deviation - sigma**2 / 2)
        recruits = life._recruits(schedules.spawning_biomass(numbers)) * luck
        following = np.vstack([recruits, schedules.a_year_older(numbers, F)])
        return Population(life, following.T, deviation), F, schedules.catch(numbers, F)

    def _checked_F(self, F: Any) -> np.ndarray:
        return self._each("F", not_negative("F", F))

    def _each(self, name: str, values: np.ndarray) -> np.ndarray:
        replicates = len(self.numbers)
        if len(values) not in (1, replicates):
            raise InputError(f"{name} has {len(values)} values for {replicates} replicates.")
        return np.resize(values, replicates)
