"""The age-structured production model: numbers at age under one fishery.

    N[a+1, t+1] = N[a, t]·exp(−M − s[a]·F[t]), and the last age keeps its own survivors
    N[1, t+1]   = R(S[t])·exp(d[t+1] − σ²/2), with S = Σ N·weight·maturity
    catch[t]    = F[t]·Σ weight·s·N·(1 − exp(−Z)) / Z, with Z = M + s·F[t]

R is Beverton and Holt's curve or Ricker's, and the deviations d are the model's process error.
B is the spawning biomass S, and K is its unfished level. The stock starts in equilibrium under
``initial_F``. Numbers are in catch units over the unit of weight.
"""

import dataclasses
import functools
import json
import re
from collections.abc import Mapping
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from bayesfish import math as xp
from bayesfish.age_structured import plus_group
from bayesfish.age_structured.equations import HIGHEST_F, RECRUITMENT, Equilibrium, Schedules
from bayesfish.age_structured.life_history import LifeHistory
from bayesfish.age_structured.population import BIOMASS_KINDS
from bayesfish.data import Stock
from bayesfish.dynamics import LOG_DEPLETION, Dynamics, State, States
from bayesfish.errors import InputError, unknown_name
from bayesfish.math import Array, Parameters

LOG_RECRUITS = "log_recruits"
_FEWEST_INITIAL_RECRUITS = 0.2
"""Of the unfished number. Below it they level off at half that, as the curve would give none."""
_NOTABLE_SHARE = 0.05


class AgeStructuredDynamics(Dynamics):
    """``follows`` gives, by index, a kind of biomass or a first and a last age."""

    name = "age-structured"
    parameters: ClassVar[dict[str, Any]] = dict.fromkeys(
        ["M", "steepness", "age_at_selection", "initial_F_over_F_MSY"]
    )
    solved_for = ("spawning_per_recruit", "initial_F", "initial_depletion", "sigma_recruitment")
    exploitable = "exploitable_biomass"
    drivers = ("catch",)
    takes_effects = False
    default_process, default_fishing, default_observation = "ar1", "reverting", "ar1"

    def __init__(self, life_history: Any = None, follows: Mapping[str, Any] | None = None) -> None:
        if not isinstance(life_history, LifeHistory):
            raise InputError(
                "the age-structured model needs a life history: life_history="
                "bf.age_structured.LifeHistory(...), or --life-history M=0.2 and so on."
            )
        if not isinstance(follows or {}, Mapping):
            raise InputError('follows is by index, as in {"survey": "spawning", "young": (1, 3)}.')
        # Plain values, since they are stored with a fit.
        self.traits = json.loads(json.dumps(dataclasses.asdict(life_history), default=_plain))
        self.last_age = oldest = plus_group.usual_age(life_history)
        self.follows = {str(k): _checked(k, x, oldest) for k, x in (follows or {}).items()}

    @property
    def life(self) -> LifeHistory:
        """As it is fitted, with the plus group at ``last_age``."""
        return _life_history(json.dumps(self.traits), self.last_age)

    @property
    def states(self) -> tuple[State, ...]:  # type: ignore[override]
        older = (State(f"numbers_at_age_{age}") for age in self.life.ages[1:])
        return State(LOG_RECRUITS, shock="sigma_recruitment"), *older

    def default_priors(self) -> dict[str, Any]:
        life = self.life
        # Beverton and Holt's steepness is below 1, and near 0.2 no stock could bear a fishery.
        lowest = min(0.25, (0.2 + life.steepness) / 2)
        highest = {} if life.recruitment == "ricker" else {"upper": (19 + life.steepness) / 20}
        return {
            "M": {"median": life.M, "log_sd": 0.15},
            "steepness": {"median": life.steepness, "log_sd": 0.2, "lower": lowest, **highest},
            "age_at_selection": {"median": life.age_at_selection, "log_sd": 0.15},
            "initial_F_over_F_MSY": {"median": 0.7, "log_sd": 1.2},
            "rho": life.rho,
            # Nothing but the catch tells of each year's F, so the catch's error is not estimable.
            "sigma_catch": 0.1,
        } | ({"sigma_recruitment": life.sigma_recruitment} if life.sigma_recruitment else {})

    # The equations.

    def _schedules(self, p: Parameters, *beside: Array) -> Schedules:
        """Shaped to broadcast against the parameters and these values."""
        axes = max(getattr(x, "ndim", 0) for x in (p["M"], *beside))
        return self.life._schedules_with(p["M"], p["age_at_selection"], axes)

    def _equilibrium(self, p: Parameters, *beside: Array) -> Equilibrium:
        curve = RECRUITMENT[self.life.recruitment](p["steepness"])
        return Equilibrium.of(self._schedules(p, *beside), curve)

    def _numbers(self, state: States) -> Array:
        older = (state[x.name] for x in self.states[1:])
        return xp.stack([xp.exp(state[LOG_RECRUITS]), *older])

    def _as_states(self, mean_recruits: Array, older: Array, p: Parameters) -> States:
        # The deviations have median zero, and the curve gives the mean.
        log_median = xp.log(mean_recruits) - p.get("sigma_recruitment", 0.0) ** 2 / 2
        return {LOG_RECRUITS: log_median} | {
            x.name: older[i] for i, x in enumerate(self.states[1:])
        }

    def _initial_recruits(self, F: Array, p: Parameters) -> Array:
        """Over the unfished number."""
        equilibrium = self._equilibrium(p)
        return xp.positive(equilibrium.curve.settled(equilibrium.SPR(F)), _FEWEST_INITIAL_RECRUITS)

    def initial(self, p: Parameters) -> States:
        recruits = self._initial_recruits(p["initial_F"], p) * p["K"] / p["spawning_per_recruit"]
        per_recruit = self._schedules(p).numbers_per_recruit(p["initial_F"])
        return self._as_states(recruits, recruits * per_recruit[1:], p)

    def recruitment(self, depletion: Array, p: Parameters) -> Array:
        """Mean recruits over K, from spawners at this depletion."""
        curve = RECRUITMENT[self.life.recruitment](p["steepness"])
        return curve.recruits(depletion) / p["spawning_per_recruit"]

    def step(self, state: States, F: Array, years: float, p: Parameters) -> States:
        numbers, schedules = self._numbers(state), self._schedules(p, F, state[LOG_RECRUITS])
        depletion = schedules.spawning_biomass(numbers) / p["K"]
        recruits = self.recruitment(depletion, p) * p["K"]
        return self._as_states(recruits, schedules.a_year_older(numbers, F), p)

    def observables(self, state: States, p: Parameters) -> dict[str, Array]:
        numbers, schedules = self._numbers(state), self._schedules(p, state[LOG_RECRUITS])
        found = {
            LOG_DEPLETION: xp.log(schedules.spawning_biomass(numbers) / p["K"]),
            "exploitable_biomass": schedules.biomass(numbers * schedules.selectivity),
            "total_biomass": schedules.biomass(numbers),
            "recruits": numbers[0],
        }
        for index, followed in self.follows.items():
            if followed == "spawning":
                found["spawning_biomass"] = schedules.spawning_biomass(numbers)
            elif not isinstance(followed, str):
                first, last = followed
                by_age = numbers * schedules.weight
                found[self.followed_by(index)] = by_age[first - 1 : last].sum(axis=0)
        return found

    def step_means(self, state: States, F: Array, p: Parameters) -> dict[str, Array]:
        schedules = self._schedules(p, F, state[LOG_RECRUITS])
        selected = schedules.mean_selected(self._numbers(state), F)
        biomass, number = schedules.biomass(selected), selected.sum(axis=0)
        found = {"exploitable_biomass": biomass, "catch_mean_weight": biomass / number}
        if (length := self.life.length) is not None:
            in_all = (selected * length.reshape(schedules.weight.shape)).sum(axis=0)
            found["catch_mean_length"] = in_all / number
        return found

    def solved(self, p: Parameters) -> dict[str, Array]:
        equilibrium = self._equilibrium(p)
        F_MSY = equilibrium.F_MSY()
        initial_F = p["initial_F_over_F_MSY"] * F_MSY
        return {
            "F_MSY": F_MSY,
            "B_MSY": equilibrium.spawning_biomass(F_MSY),
            "MSY": equilibrium.catch(F_MSY),
            "spawning_per_recruit": equilibrium.unfished_per_recruit,
            "initial_F": initial_F,
            "initial_depletion": self._initial_recruits(initial_F, p) * equilibrium.SPR(initial_F),
        }

    def reference_points(self, p: Parameters) -> tuple[Array, Array]:
        solved = self.solved(p)
        return solved["B_MSY"], solved["F_MSY"]

    def settled(self, F: Array, p: Parameters) -> States:
        equilibrium = self._equilibrium(p, F)
        recruits = xp.maximum(equilibrium.recruits(F), 1e-100) * p["K"]
        older = recruits * equilibrium.schedules.numbers_per_recruit(F)[1:]
        return self._as_states(recruits, older, {})

    def followed_by(self, index: str) -> str:
        followed = self.follows.get(index, "exploitable")
        return f"{followed}_biomass" if isinstance(followed, str) else _of_ages(*followed)

    # What it reports.

    def derived_quantities(self, p: Parameters) -> dict[str, Array]:
        equilibrium = self._equilibrium(p)
        found = {
            "unfished_recruits": p["K"] / p["spawning_per_recruit"],
            "SPR_at_MSY": equilibrium.SPR(p["F_MSY"]),
        }
        if not xp.is_symbolic(p["M"]):
            found |= {"F_0.1": equilibrium.F_tenth(), "F_40%": equilibrium.F_for_SPR(0.4)}
        return found

    def of_fishing(self, F: Array, p: Parameters) -> dict[str, Array]:
        equilibrium = self._equilibrium(p)
        return {"SPR": np.array([equilibrium.SPR(one_year) for one_year in F])}

    def proxy_points(self, proxy: str, p: Parameters) -> tuple[Array, Array, Array]:
        equilibrium = self._equilibrium(p)
        percent = re.fullmatch(r"F(\d+)%", proxy)
        F = equilibrium.F_for_SPR(int(percent[1]) / 100) if percent else equilibrium.F_tenth()
        if (dying := equilibrium.recruits(F) <= 0).any():
            raise InputError(
                f"fishing at {proxy} would drive the stock to extinction in {dying.sum()} draws, "
                "whose steepness is low. Choose a lower F, or a prior that rules those out."
            )
        return equilibrium.catch(F) * p["K"], equilibrium.spawning_biomass(F) * p["K"], F

    def with_productivity(self, factor: float, p: Parameters) -> dict[str, Array]:
        curve = self._equilibrium(p).curve
        if (dying := curve.settled(factor) <= 0).any():
            raise InputError(
                f"with {factor:g} times its recruitment the stock dies out unfished, in "
                f"{dying.sum()} of the draws."
            )
        growth, steepness = curve.scaled(factor)
        changed = {**p, "steepness": steepness, "K": p["K"] * growth}
        solved = self.solved(changed)
        in_catch_units = {name: solved[name] * changed["K"] for name in ("MSY", "B_MSY")}
        return changed | in_catch_units | {"F_MSY": solved["F_MSY"]}

    # What it refuses, and warns of.

    def refusals(self, *, steps: int, has_process: bool) -> list[str]:
        if steps > 1:
            return ["the age-structured model takes one step a year, and catches by whole years."]
        if has_process and not self.life.sigma_recruitment:
            return ["with a sigma_recruitment of 0 there is no process error: give process=None."]
        return []

    def check_stock(self, stock: Stock) -> None:
        names = [index.name for index in stock.indices]
        for name in self.follows.keys() - set(names):
            raise InputError(f"follows: {unknown_name('index', name, names)}")

    def posterior_cautions(self, priors: Mapping[str, Any], p: Parameters) -> list[str]:
        if (share := np.mean(p["F_MSY"] >= HIGHEST_F)) <= _NOTABLE_SHARE:
            return []
        return [
            f"In {share:.0%} of the draws the yield has no peak below F = {HIGHEST_F:g}, since "
            "fish spawn before they are caught. Measure status against a proxy such as F40%."
        ]

    def structure(self) -> Any:
        life = self.life
        by_age = [x.tolist() for x in (life.weight, life.maturity, life.length) if x is not None]
        return by_age, life.ogive_width, life.dome, life.recruitment, self.follows

    def __repr__(self) -> str:
        follows = f", with indices that follow {self.follows}" * bool(self.follows)
        return f"ages 1 to {len(self.life.ages)}, {self.life.recruitment} recruitment{follows}"


@functools.lru_cache(maxsize=64)
def _life_history(traits: str, last_age: int) -> LifeHistory:
    return plus_group.at_age(LifeHistory(**json.loads(traits)), last_age)


def _plain(number: np.generic) -> Any:
    return number.item()


def _of_ages(first: int, last: int) -> str:
    return f"biomass_of_ages_{first}_to_{last}"


def _checked(index: str, followed: Any, oldest: int) -> str | list[int]:
    if isinstance(followed, str):
        if followed not in BIOMASS_KINDS:
            raise InputError(f"{index}: {unknown_name('kind of biomass', followed, BIOMASS_KINDS)}")
        return followed
    ages = list(followed) if isinstance(followed, list | tuple) else [followed, followed]
    is_pair = len(ages) == 2 and all(isinstance(age, Integral) for age in ages)
    if not is_pair or not 1 <= ages[0] <= ages[1] <= oldest:
        raise InputError(
            f"{index} follows {', '.join(BIOMASS_KINDS)} biomass, or a first and a last age from "
            f"1 to {oldest}; got {followed!r}."
        )
    return [int(age) for age in ages]
