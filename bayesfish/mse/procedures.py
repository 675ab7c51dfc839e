"""Management procedures that need no model: they turn a replicate's data into a catch."""

import math
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from bayesfish.advice import Catch, HockeyStick
from bayesfish.advice.rules import label_of
from bayesfish.core import checked
from bayesfish.data import Stock
from bayesfish.errors import InputError, unknown_name
from bayesfish.mse.corrections import Corrections
from bayesfish.mse.decisions import Decision
from bayesfish.mse.monitoring import Sample
from bayesfish.mse.operating import OperatingModel, World
from bayesfish.mse.records import Data


class Procedure:
    def _label(self, truth: OperatingModel) -> str:
        raise NotImplementedError

    def _prepared(self, truth: OperatingModel, samples: Sequence[Sample]) -> "Procedure":
        """Ready for this stock, or else refused. It must keep nothing of the truth."""
        return self

    def _decide(self, data: Data) -> Decision:
        raise NotImplementedError

    def __repr__(self) -> str:
        options = (f"{name}={x!r}" for name, x in vars(self).items() if not name.startswith("_"))
        return f"{type(self).__name__}({', '.join(options)})"


def require_an_index(samples: Sequence[Sample], what: str) -> None:
    if not samples:
        raise InputError(
            f"{what} needs an index that goes on, and this stock has none that is still "
            "collected. Name one to take up again (--indices), or test a constant catch."
        )


class ConstantCatch(Procedure):
    def __init__(self, catch: Catch, level: float = math.nan) -> None:
        self.catch, self._level = catch, level

    def _label(self, truth: OperatingModel) -> str:
        return label_of(self.catch, truth)

    def _prepared(self, truth: OperatingModel, samples: Sequence[Sample]) -> Procedure:
        assert isinstance(self.catch.value, float)
        unit = truth.last_catch if self.catch.relative_to else 1.0
        return ConstantCatch(self.catch, self.catch.value * unit)

    def _decide(self, data: Data) -> Decision:
        return Decision(self._level)


class IndexRule(Procedure):
    """The catch follows an index, so that the harvest rate stays a multiple of today's.

    catch = ``multiplier`` × reference catch × recent index / reference index. The references are
    means over the last ``years`` of the real data. Several indices give their geometric mean.
    The catch and the indices are corrected for the fit's effects, such as creep.

    Parameters
    ----------
    multiplier : float
        Unitless.
    years : int
        How many of an index's latest years are averaged.
    index : str, optional
        By default every index that goes on.
    """

    def __init__(self, multiplier: float = 1.0, *, years: int = 3, index: str | None = None):
        self.multiplier = checked.amount("the multiplier", multiplier)
        self.years, self.index = checked.whole("years", years, 1, 20), index
        self._references: dict[str, float] = {}
        self._catch, self._corrections = math.nan, Corrections()

    def _label(self, truth: OperatingModel) -> str:
        return "Index rule" + f" × {self.multiplier:g}" * (self.multiplier != 1)

    def _prepared(self, truth: OperatingModel, samples: Sequence[Sample]) -> Procedure:
        require_an_index(samples, "the index rule")
        names = list(dict.fromkeys(sample.series.name for sample in samples))
        if self.index not in (None, *names):
            raise InputError(unknown_name("index that goes on", self.index, names))
        ready = IndexRule(self.multiplier, years=self.years, index=self.index)
        ready._corrections = truth.corrections
        ready._catch = float(np.nanmean(truth.corrections.real_catch(truth.stock)[-self.years :]))
        used = names if self.index is None else [self.index]
        ready._references = {name: ready._recent(truth.stock, name) for name in used}
        return ready

    def _recent(self, stock: Stock, name: str) -> float:
        index = self._corrections.corrected(next(x for x in stock.indices if x.name == name))
        latest = np.isin(index.years, np.unique(index.years)[-self.years :])
        return float(index.values[latest].mean())

    def _decide(self, data: Data) -> Decision:
        ratios = [self._recent(data.stock, name) / x for name, x in self._references.items()]
        return Decision(self.multiplier * self._catch * math.exp(np.log(ratios).mean()))


class UserProcedure(Procedure):
    def __init__(self, function: Callable[[Data], Any]) -> None:
        self.function = function
        self.name = getattr(function, "__name__", "rule").replace("<lambda>", "rule")

    def _label(self, truth: OperatingModel) -> str:
        return self.name

    def _decide(self, data: Data) -> Decision:
        catch = self.function(data)
        if (
            isinstance(catch, bool)
            or not isinstance(catch, Real)
            or not 0 <= float(catch) < math.inf
        ):
            raise InputError(
                f"the rule {self.name!r}, in {data.year}: return one finite catch, 0 or more; got "
                f"{catch!r}. A function of a bf.advice.Population goes in bf.mse.Reassess."
            )
        return Decision(float(catch))


class PerfectInformation(Procedure):
    """A yardstick, not a procedure: a hockey stick that reads the true stock, with no lag.

    It shows what is lost by having to estimate the stock. Nothing else ever sees the truth.

    Parameters
    ----------
    rule : bf.advice.HockeyStick or bf.advice.ICESRule, optional
        By default F_MSY, reduced below half of B_MSY.
    """

    def __init__(self, rule: HockeyStick | None = None) -> None:
        if not isinstance(rule, HockeyStick | None):
            raise InputError(
                f"PerfectInformation takes a HockeyStick or an ICESRule; got {rule!r}."
            )
        self.rule = rule or HockeyStick()

    def _label(self, truth: OperatingModel) -> str:
        return f"{label_of(self.rule, truth)}, perfect information"

    def _from_truth(self, world: World) -> list[Decision]:
        now = world.status()
        catches = world.catch_at(now.F_MSY * self.rule.multiplier(now.B_over_B_MSY))
        return [Decision(float(catch)) for catch in catches]
