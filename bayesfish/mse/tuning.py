"""Finding the value of a rule's parameter that just meets a risk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from bayesfish import errors
from bayesfish.advice.request import USUAL_RISK
from bayesfish.advice.rules import B_LIM
from bayesfish.core import checked
from bayesfish.errors import InputError, unknown_name
from bayesfish.mse.assessor import Assessor
from bayesfish.mse.evaluation import counted_years
from bayesfish.mse.loop import Loop
from bayesfish.mse.running import as_operating_model, assessing, evaluated, prepared
from bayesfish.mse.settings import Settings

_RISKS: dict[str, Callable[[pd.Series], float]] = {
    "risk_3": lambda row: row["risk_3"],
    "collapse": lambda row: row["p_collapse"],
    "not_green": lambda row: 1 - row["p_green"],
    "not_green_final": lambda row: 1 - row["p_green_final"],
    "overfished": lambda row: 1 - row["p_above_B_MSY"],
    "overfishing": lambda row: 1 - row["p_below_F_MSY"],
}
_WHERE = ("workers", "scheduler", "keep", "progress")


@dataclass(frozen=True)
class Tuning:
    """The result of ``tune``. Test its rule again under another seed before relying on it.

    Attributes
    ----------
    value : float
        The tried value nearest to the boundary that meets the risk.
    rule
        The rule at that value.
    risk : float
        What it gave, in the replicates that it was tuned on.
    trials : pandas.DataFrame
        By value, the ``risk`` and the table of performance.
    """

    value: float
    rule: Any
    risk: float
    trials: pd.DataFrame

    def __repr__(self) -> str:
        return f"Tuning(value={self.value:.4g}, risk={self.risk:.3g}, trials={len(self.trials)})"


@dataclass(frozen=True)
class Objective:
    """The options of ``tune``, which describes them."""

    risk: float = USUAL_RISK
    measure: str = "risk_3"
    limit: float = B_LIM
    counted: tuple[int, int] | None = None
    halvings: int = 7

    def check(self, loop: Loop) -> None:
        if self.measure not in _RISKS:
            raise InputError(unknown_name("measure of risk", self.measure, _RISKS))
        if not 0 < checked.amount("risk", self.risk) < 1:
            raise InputError(f"risk must lie between 0 and 1, such as 0.05; got {self.risk!r}.")
        checked.amount("the limit", self.limit)
        checked.whole("halvings", self.halvings, 1, 30)
        counted_years(loop.managed, self.counted)


def tune(
    operating_model: Any,
    rule: Callable[[float], Any],
    between: tuple[float, float],
    *,
    risk: float = USUAL_RISK,
    measure: str = "risk_3",
    limit: float = B_LIM,
    counted: tuple[int, int] | None = None,
    halvings: int = 7,
    **options: Any,
) -> Tuning:
    """Find by bisection the value of a rule's parameter that just meets a risk.

    Every trial has the same random numbers. The risk must rise or fall steadily with the value.

    Parameters
    ----------
    operating_model
        As in ``run``.
    rule : callable
        From a value to a rule, such as ``bf.advice.Catch`` or ``bf.mse.IndexRule``.
    between : pair of float
        One of these values must meet the risk, and the other miss it.
    risk : float
        The largest probability that is accepted.
    measure : {"risk_3", "collapse", "not_green", "not_green_final", "overfished", "overfishing"}
        What it is the probability of. See ``Evaluation.performance``.
    limit : float
        The multiple of B_MSY behind ``risk_3``.
    counted : pair of int, optional
        The first and last year that count, for a stock that needs time to rebuild.
    halvings : int
        Of the range. Each costs one closed loop, and so does each end.
    **options
        Those of ``run``.

    Examples
    --------
    >>> tuned = bf.mse.tune(fit, lambda x: bf.advice.HockeyStick(target=x), (0.5, 1.5))
    >>> bf.mse.run(fit, rules=[tuned.rule], seed=2)
    """
    known = [*(field.name for field in fields(Settings)), *_WHERE]
    for name in options.keys() - known:
        raise InputError(unknown_name("option", name, known))
    truth = as_operating_model(operating_model)
    given = {name: x for name, x in options.items() if x is not None and name not in _WHERE}
    loop = Loop(truth, Settings(given.pop("seed", truth.seed), **given))
    objective = Objective(risk, measure, limit, counted, halvings)
    check_tunable(loop, rule, between, objective)
    with assessing(**{name: options.get(name) for name in _WHERE}) as assessor:
        return tuned(loop, rule, between, objective, assessor)


def check_tunable(loop: Loop, rule: Any, between: Any, objective: Objective) -> None:
    if not callable(rule):
        raise InputError(f"tune takes a function from a value to a rule; got {rule!r}.")
    ends = checked.as_series("between", between)
    if len(ends) != 2 or ends[0] == ends[1]:
        raise InputError(f"between takes two different values; got {between!r}.")
    objective.check(loop)
    prepared(loop, [rule(float(end)) for end in ends])


def tuned(
    loop: Loop,
    rule: Callable[[float], Any],
    between: Sequence[float],
    objective: Objective,
    assessor: Assessor,
) -> Tuning:
    rows, notes = {}, {}

    def meets(value: float) -> bool:
        result = evaluated(loop, prepared(loop, {f"Trying {value:.4g}": rule(value)}), assessor)
        row = result.performance(limit=objective.limit, years=objective.counted).iloc[0]
        rows[value] = {"risk": _RISKS[objective.measure](row), **row}
        notes[value] = result.notes
        return bool(rows[value]["risk"] <= objective.risk + 1e-12)

    safe, unsafe = map(float, between)
    if (first_meets := meets(safe)) == meets(unsafe):
        found = " and ".join(f"{row['risk']:.1%} at {value:g}" for value, row in rows.items())
        remedy = "" if first_meets else " If the stock starts low, count only later years."
        raise InputError(
            f"{'both values meet' if first_meets else 'neither value meets'} a risk of "
            f"{objective.risk:.1%}: {objective.measure} is {found}. Widen the range.{remedy}"
        )
    safe, unsafe = (safe, unsafe) if first_meets else (unsafe, safe)
    for _ in range(objective.halvings):
        middle = float(np.mean([safe, unsafe]))
        safe, unsafe = (middle, unsafe) if meets(middle) else (safe, middle)
    for note in notes[safe]:
        errors.warn(note)
    trials = pd.DataFrame.from_dict(rows, orient="index").rename_axis("value").sort_index()
    return Tuning(safe, rule(safe), float(rows[safe]["risk"]), trials)
