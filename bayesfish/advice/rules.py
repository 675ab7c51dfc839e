"""Harvest rules: scenarios that respond to the state of the stock."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesfish.advice.population import Population
from bayesfish.advice.scenarios import Policy, Scenario, Target
from bayesfish.advice.states import ROUNDING
from bayesfish.core import checked
from bayesfish.errors import InputError
from bayesfish.fit.pool import Assessment

B_LIM, B_TRIGGER = 0.3, 0.5
"""Of B_MSY, as ICES takes them for production models."""


class HockeyStick(Scenario):
    """F rises in a straight line from 0 at ``limit`` to ``target`` at ``trigger``, then stays.

    Each year the rule reads the median of B/B_MSY and sets one catch for all draws.

    Parameters
    ----------
    trigger, limit : float
        Multiples of B_MSY.
    target : float
        A multiple of F_MSY.
    cutoff : float
        Below this multiple of B_MSY there is no fishing, wherever the line is.
    percentile : float or None
        The catch is this percentile of the catch predicted at the rule's F. With ``None`` each
        draw is fished by its own B/B_MSY instead, as if the stock were known without error.
    """

    def __init__(
        self,
        *,
        trigger: float = 0.5,
        limit: float = 0.0,
        target: float = 1.0,
        cutoff: float = 0.0,
        percentile: float | None = 50,
    ) -> None:
        self.trigger = checked.amount("trigger", trigger)
        self.limit = checked.amount("limit", limit)
        self.target = checked.amount("target", target)
        self.cutoff = checked.amount("cutoff", cutoff)
        if limit >= trigger:
            raise InputError(f"the limit ({limit}) must be below the trigger ({trigger}).")
        if percentile is not None and not 1 <= checked.amount("percentile", percentile) <= 99:
            raise InputError(f"percentile must be from 1 to 99, such as 35; got {percentile!r}.")
        self.percentile = percentile

    def multiplier(self, B_over_B_MSY: Any) -> np.ndarray:
        """The rule's F/F_MSY at the given B/B_MSY."""
        line = np.interp(B_over_B_MSY, [self.limit, self.trigger], [0.0, self.target])
        return np.where(np.asarray(B_over_B_MSY) < self.cutoff - ROUNDING, 0.0, line)

    def _biomass_read(self, now: Population) -> float:
        return float(np.median(now.B_over_B_MSY))

    def _target(self, now: Population) -> Target:
        if self.percentile is None:
            return "F", now.F_MSY * self.multiplier(now.B_over_B_MSY)
        F = now.F_MSY * self.multiplier(self._biomass_read(now))
        return "catch", np.percentile(now.catch_at(F), self.percentile)

    def _policy(self, start: Population, years: range) -> Policy:
        return self._target

    def _changes(self) -> str:
        usual = vars(HockeyStick())
        return ", ".join(f"{key}={x}" for key, x in vars(self).items() if x != usual[key])

    def _label(self, fit: Assessment) -> str:
        return "Hockey stick" + (f" ({self._changes()})" if self._changes() else "")

    def __repr__(self) -> str:
        return f"HockeyStick({self._changes()})"


class ICESRule(HockeyStick):
    """The rule of ICES for production models, as SPiCT computes it.

    The target F/F_MSY is min(1, B/(0.5 B_MSY)), and 0 below 0.3 B_MSY. Every draw's current F is
    multiplied by one factor, the target over the current F/F_MSY, and the advice is a fractile of
    the catch that follows. Unless told otherwise, it holds F in the intermediate year. Under the
    priors ``spict``, F also goes on with its random walk until the advice, as it does in SPiCT.

    Parameters
    ----------
    catch_fractile, F_fractile, B_fractile : float
        Of the catch, F/F_MSY and B/B_MSY. Each is more cautious the further it is below 0.5, so
        an ``F_fractile`` of 0.35 reads F/F_MSY at its 65th percentile.
    cutoff : float
        The multiple of B_MSY below which there is no fishing; 0 for none.
    """

    def __init__(
        self,
        *,
        catch_fractile: float = 0.35,
        F_fractile: float = 0.5,
        B_fractile: float = 0.5,
        cutoff: float = B_LIM,
    ) -> None:
        self.catch_fractile = _fractile("catch_fractile", catch_fractile)
        self.F_fractile = _fractile("F_fractile", F_fractile)
        self.B_fractile = _fractile("B_fractile", B_fractile)
        super().__init__(trigger=B_TRIGGER, cutoff=cutoff, percentile=100 * catch_fractile)

    def _biomass_read(self, now: Population) -> float:
        return float(np.quantile(now.B_over_B_MSY, self.B_fractile))

    def _F(self, now: Population) -> np.ndarray:
        # After a closure there is no F to scale, so each draw starts from its own F_MSY.
        current = now.previous_F if np.median(now.previous_F) > 0 else now.F_MSY
        current = current * now._step_in_F()
        ratio = np.quantile(current / now.F_MSY, 1 - self.F_fractile)
        return current * self.multiplier(self._biomass_read(now)) / ratio

    def _target(self, now: Population) -> Target:
        return "catch", np.quantile(now.catch_at(self._F(now)), self.catch_fractile)

    def _changes(self) -> str:
        usual = vars(ICESRule())
        options = (key for key in usual if "fractile" in key or key == "cutoff")
        changed = (key for key in options if vars(self)[key] != usual[key])
        return ", ".join(f"{key}={vars(self)[key]}" for key in changed)

    def _label(self, fit: Assessment) -> str:
        return "ICES rule" + (f" ({self._changes()})" if self._changes() else "")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ICESRule) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return f"ICESRule({self._changes()})"


class PrecautionaryRule(HockeyStick):
    """The default advice: a hockey stick whose settings were chosen in closed-loop tests.

    F rises from 0 at 0.3 B_MSY to ``target`` at B_MSY, and the advice is the 35th percentile of the
    catch that this F would take.

    Parameters
    ----------
    target : float
        A multiple of F_MSY.
    """

    def __init__(self, target: float = 0.8) -> None:
        super().__init__(limit=B_LIM, trigger=1.0, target=target, percentile=35)

    def _changes(self) -> str:
        return f"target={self.target}" * (self.target != PrecautionaryRule().target)

    def _label(self, fit: Assessment) -> str:
        return "Precautionary rule" + (f" ({self._changes()})" if self._changes() else "")

    def __repr__(self) -> str:
        return f"PrecautionaryRule({self._changes()})"


class PStarRule(Scenario):
    """The P* rule of the United States: a quantile of the catch that F_MSY would take.

    That catch is the overfishing limit, so the advice has a probability P* of overfishing.

    Parameters
    ----------
    p_star : float
        From 0.01 to 0.5.
    """

    def __init__(self, p_star: float = 0.4) -> None:
        if not 0.01 <= checked.amount("P*", p_star) <= 0.5:
            raise InputError(f"P* must be from 0.01 to 0.5, such as 0.4; got {p_star!r}.")
        self.p_star = float(p_star)

    def _policy(self, start: Population, years: range) -> Policy:
        return lambda now: ("catch", np.quantile(now.catch_at(now.F_MSY), self.p_star))

    def _label(self, fit: Assessment) -> str:
        return f"P* of {self.p_star:g}"

    def __repr__(self) -> str:
        return f"PStarRule({self.p_star})"


def _fractile(name: str, value: Any) -> float:
    if not 0.01 <= checked.amount(name, value) <= 0.99:
        raise InputError(f"{name} must be from 0.01 to 0.99, such as 0.35; got {value!r}.")
    return float(value)


def ices_rule_from(given: Any) -> ICESRule:
    if not isinstance(given, ICESRule | None):
        raise InputError(f"expected a bf.advice.ICESRule, got {given!r}.")
    return given or ICESRule()


class UserRule(Scenario):
    """A user's function from a ``Population`` to ``{"catch": ...}`` or ``{"F": ...}``."""

    def __init__(self, function: Callable[[Population], Mapping[str, Any]]) -> None:
        self.function = function
        self.name = getattr(function, "__name__", "rule").replace("<lambda>", "rule")

    def _label(self, fit: Assessment) -> str:
        return self.name

    def _policy(self, start: Population, years: range) -> Policy:
        return self._target

    def _target(self, now: Population) -> Target:
        answer, place = self.function(now), f"the rule {self.name!r}, in {now.year}"
        if not isinstance(answer, Mapping) or list(answer) not in (["catch"], ["F"]):
            raise InputError(f"{place}: return either {{'catch': ...}} or {{'F': ...}}.")
        ((kind, level),) = answer.items()
        level = np.asarray(level)
        if level.dtype.kind not in "iuf" or level.shape not in ((), now.previous_F.shape):
            raise InputError(f"{place}: {kind} must be one number, or one for each draw.")
        if not (np.isfinite(level) & (level >= 0)).all():
            raise InputError(f"{place}: {kind} must be finite and not negative.")
        return kind, level


def label_of(scenario: Scenario, fit: Any) -> str:
    """``fit`` needs only the names of its ``reference`` points."""
    return scenario._label(fit)


def biomass_read_by(rule: HockeyStick, now: Population) -> float:
    """The B/B_MSY from which it sets F."""
    return rule._biomass_read(now)


def as_scenario(given: Any) -> Scenario:
    if isinstance(given, Scenario):
        return given
    if callable(given) and not isinstance(given, type):
        return UserRule(given)
    raise InputError(
        f"a scenario comes from bf.advice, such as ICESRule(), or is a function; got {given!r}."
    )
