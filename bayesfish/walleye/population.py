"""A simulated walleye population: its path through time, equilibria and reference points."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from bayesfish.core.checked import not_negative, whole
from bayesfish.errors import InputError, unknown_name
from bayesfish.walleye.parameters import DAYS, checked, with_defaults
from bayesfish.walleye.state import (
    BIOMASS,
    EGGS,
    OUTPUTS,
    START_BIOMASS,
    VARIANTS,
    YIELD,
    empty_lake,
)

_IN_KILOGRAMS = np.array([1e-3 if name.endswith(("yield", "biomass")) else 1 for name in OUTPUTS])
_NOT_VIABLE = "with these parameters the population dies out even unfished."
_SETTLED = 1e-6
_BLOCK, _MOST_BLOCKS, _AVERAGED_BLOCKS = 20, 30, 10
_SEARCHED_F = np.array([0.0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.3, 1.7, 2.3, 3.0])


class Settled(NamedTuple):
    means: np.ndarray
    fluctuation: float
    state: np.ndarray


class Population:
    """Jensen's (1991) daily simulation of walleye. Adults are the fished stock.

    Parameters
    ----------
    variant : {"food-limited", "size-mortality", "size-maturity", "von-bertalanffy"}
        Food-limited growth alone, with mortality by size, or with maturity by size; or fixed
        growth. That last has no compensation, so its ``larval_mortality`` is set to the rate at
        which the unfished population just replaces itself.
    parameters : dict or path, optional
        Values that replace those of ``default_parameters()``.

    Examples
    --------
    >>> Population("size-mortality", parameters={"eggs_per_gram": 60}).reference_points()
    """

    def __init__(self, variant: str = "food-limited", *, parameters: Any = None) -> None:
        if variant not in VARIANTS:
            raise InputError(unknown_name("variant", variant, VARIANTS))
        priors = with_defaults(parameters)
        if uncertain := [name for name, prior in priors.items() if not prior.is_fixed]:
            raise InputError(
                f"one population needs a fixed value of {', '.join(uncertain)}. "
                "Priors go to sample_reference_points, or to --priors."
            )
        self.variant = variant
        self.switches = VARIANTS[variant]
        self._p = checked({name: prior.parameters[0] for name, prior in priors.items()})
        if not self.switches.food_limited:
            self._balance()

    @property
    def parameters(self) -> dict[str, float]:
        """The value of every parameter."""
        return self._p._asdict()

    def simulate(
        self, F: Any = 0.0, *, years: int | None = None, start: str = "larvae"
    ) -> pd.DataFrame:
        """The population year by year.

        Parameters
        ----------
        F : float or sequence of float
            Fishing mortality of adults per year: one value, or one for each year.
        years : int, optional
            How long a single F lasts; 100 years by default.
        start : {"larvae", "unfished"}
            An empty lake stocked with ``initial_larvae``, as in the paper, or the long-run
            state without fishing.

        Returns
        -------
        pandas.DataFrame
            By year from 1: F; yield, the year's average adult biomass and start_biomass on its
            first day, in kg; and numbers of spawners, recruits (new adults) and eggs.
        """
        rates = not_negative("F", F)
        if np.ndim(F) == 0:
            rates = np.repeat(rates, whole("years", 100 if years is None else years, 1))
        elif years not in (None, len(rates)):
            raise InputError(f"F has {len(rates)} values, but years is {years}.")
        if start == "larvae":
            rows = self._run(empty_lake(self._p), rates, self._p.initial_larvae)
        elif start == "unfished":
            rows = self._run(self._unfished.state.copy(), rates)
        else:
            raise InputError(unknown_name("start", start, ["larvae", "unfished"]))
        table = pd.DataFrame(rows, pd.RangeIndex(1, len(rates) + 1, name="year"), list(OUTPUTS))
        return table.assign(F=rates)[["F", *OUTPUTS]]

    def equilibrium(self, F: Any) -> pd.DataFrame:
        """The long-run state at each fishing mortality, reached from the unfished one.

        Parameters
        ----------
        F : float or sequence of float
            Per year.

        Returns
        -------
        pandas.DataFrame
            By F, the columns of ``simulate``, and ``fluctuation``: the coefficient of variation
            of biomass. Where that is not 0 the population had not settled in 600 years, and the
            figures are means of the last 200.
        """
        rates = not_negative("F", F)
        settled = [self._at(rate) for rate in rates]
        rows = [[*one.means, one.fluctuation] for one in settled]
        return pd.DataFrame(rows, pd.Index(rates, name="F"), [*OUTPUTS, "fluctuation"])

    def reference_points(self) -> pd.Series:
        """MSY (kg a year), F_MSY (per year), B_MSY and K (average adult kg), and B_MSY_over_K.

        The search runs to F = 3. If yield is still rising there, all but K are NaN.
        """
        if not self.switches.food_limited:
            raise InputError(
                "without food limitation any fishing ends in extinction, so there is no MSY."
            )
        K, F = self._unfished.means[BIOMASS], self._F_MSY
        best = self._at(F).means if math.isfinite(F) else np.full(len(OUTPUTS), np.nan)
        points = {"MSY": best[YIELD], "F_MSY": F, "B_MSY": best[BIOMASS], "K": K}
        return pd.Series(points | {"B_MSY_over_K": best[BIOMASS] / K})

    def __repr__(self) -> str:
        return f"Population({self.variant!r})"

    def _balance(self) -> None:
        given, self._p = self._p.larval_mortality, self._p._replace(larval_mortality=0.0)
        if (surplus := self._replacement(0.0)) <= 1:
            raise InputError(_NOT_VIABLE)
        balanced = math.log(surplus) * DAYS / self._p.larval_days
        if given not in (balanced, with_defaults(None)["larval_mortality"].parameters[0]):
            raise InputError(f"the {self.variant} variant sets its own larval_mortality.")
        self._p = self._p._replace(larval_mortality=balanced)

    def _run(self, state: np.ndarray, F: np.ndarray, stocked: float = 0.0) -> np.ndarray:
        return _finite(_run_daily(state, self._p, self.switches, F, stocked)) * _IN_KILOGRAMS

    def _replacement(self, F: float) -> float:
        """Larvae that one larva leaves in its life when it has the lake to itself."""
        barren = self._p._replace(egg_survival=0.0)
        life = np.full(int(self._p.oldest_age), F)
        eggs = _run_daily(empty_lake(barren), barren, self.switches, life, 1.0)[:, EGGS]
        return self._p.egg_survival * _finite(eggs).sum()

    @property
    def _is_viable(self) -> bool:
        return not self.switches.food_limited or self._replacement(0.0) > 1

    @cached_property
    def _unfished(self) -> Settled:
        if not self._is_viable:
            raise InputError(_NOT_VIABLE)
        state = empty_lake(self._p)
        for _ in range(int(self._p.oldest_age)):  # Filling every age shortens the approach.
            self._run(state, np.zeros(1), self._p.initial_larvae)
        return self._settle(state, 0.0)

    def _at(self, F: float) -> Settled:
        unfished = self._unfished
        if F == 0:
            return unfished
        extinct = Settled(np.zeros(len(OUTPUTS)), 0.0, empty_lake(self._p))
        can_rebuild = self._replacement(F) > 1
        # Where fish mature by size, crowding delays their capture and so might sustain them.
        if not can_rebuild and not self.switches.size_maturity:
            return extinct
        settled = self._settle(unfished.state.copy(), F)
        is_sustained = settled.means[BIOMASS] > 0.01 * unfished.means[BIOMASS]
        return settled if can_rebuild or is_sustained else extinct

    def _settle(self, state: np.ndarray, F: float) -> Settled:
        blocks = []
        for _ in range(_MOST_BLOCKS):
            blocks.append(self._run(state, np.full(_BLOCK, F)))
            biomass = blocks[-1][:, BIOMASS]
            if np.ptp(biomass) <= _SETTLED * biomass.mean():
                return Settled(blocks[-1][-1], 0.0, state)
        late = np.concatenate(blocks[-_AVERAGED_BLOCKS:])
        return Settled(late.mean(axis=0), late[:, BIOMASS].std() / late[:, BIOMASS].mean(), state)

    @cached_property
    def _F_MSY(self) -> float:
        # A grid comes first because the curve can have several peaks.
        yields = [self._at(F).means[YIELD] for F in _SEARCHED_F]
        best = int(np.argmax(yields))
        if best == len(yields) - 1:
            return math.nan
        bounds = _SEARCHED_F[max(best - 1, 0)], _SEARCHED_F[best + 1]
        if not any(yields):  # Keep the search off the flat stretch where the stock is extinct.
            while self._replacement(bounds[1] / 2) <= 1:
                bounds = bounds[0], bounds[1] / 2
        found = minimize_scalar(
            lambda F: -self._at(F).means[YIELD],
            bounds=bounds,
            method="bounded",
            options={"xatol": 1e-3 * bounds[1]},
        )
        return float(found.x if -found.fun >= yields[best] else _SEARCHED_F[best])

    @property
    def _start_biomass_at_MSY(self) -> float:
        return self._at(self._F_MSY).means[START_BIOMASS]


def _finite(results: np.ndarray) -> np.ndarray:
    if not np.isfinite(results).all():
        raise InputError("with these parameters the fish grow or multiply without limit.")
    return results


def _run_daily(*arguments: Any) -> np.ndarray:
    from bayesfish.walleye import daily  # It imports numba.

    return daily.run(*arguments)
