"""What a projection assumes of the parameters that change."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.core import by_year
from bayesfish.data import Stock
from bayesfish.effects import Covariate
from bayesfish.effects.base import Yearly
from bayesfish.errors import InputError, unknown_name
from bayesfish.model.changes import changes_the_curve, with_suffix
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import by_draw

CURRENT = "current"
_IN_WORDS = {
    CURRENT: "What changes over time stays as it was in {last}.",
    "average": "The production curve returns to its average over the catch years.",
    "continue": "Trends and random series go on, and covariates are as given or as last known.",
}


def checked_conditions(conditions: Any) -> Any:
    if isinstance(conditions, Mapping) and conditions:
        for name, given in conditions.items():
            by_years = given if isinstance(given, Mapping) else {0: given}
            pairs = [isinstance(k, Integral) and isinstance(x, Real) for k, x in by_years.items()]
            if not pairs or not all(pairs) or not np.isfinite(list(by_years.values())).all():
                raise InputError(f"conditions: {name} takes a number, or numbers by year.")
    elif not isinstance(conditions, Integral) and not (
        isinstance(conditions, str) and conditions in _IN_WORDS
    ):
        raise InputError(unknown_name("conditions", conditions, [*_IN_WORDS, "a year"]))
    return conditions


def _changing(problems: list[DynamicProblem]) -> list[Yearly]:
    effects = [effect for problem in problems for _, effect in problem.changes.yearly()]
    return [effect for effect in effects if effect.parameter != by_year.RELATIVE_CATCH]


def matter(problems: list[DynamicProblem], conditions: Any) -> bool:
    """Whether these conditions act on any of the models' effects."""
    effects = _changing(problems)
    if isinstance(conditions, Mapping):
        return any(isinstance(x, Covariate) and x.column in conditions for x in effects)
    return bool(effects) if conditions == "continue" else any(map(changes_the_curve, effects))


def described(problems: list[DynamicProblem], conditions: Any) -> list[str]:
    """A sentence, if anything changes. Conditions that would change nothing are refused."""
    effects, last = _changing(problems), problems[0].years[-2]
    if isinstance(conditions, Mapping):
        known = [effect.column for effect in effects if isinstance(effect, Covariate)]
        for name in conditions.keys() - known:
            raise InputError(f"conditions: {unknown_name('covariate', name, known)}")
        stated = ", ".join(f"{name} is {given}" for name, given in conditions.items())
        return [f"After the data, {stated}; all else stays as it was in {last}."]
    if conditions != CURRENT and not matter(problems, conditions):
        raise InputError(f"the conditions {conditions!r} would change nothing in this model.")
    words = _IN_WORDS.get(conditions, f"The production curve returns to that of {conditions}.")
    return [words.format(last=last)] * bool(effects)


def carried_on(
    problem: DynamicProblem,
    p: dict[str, np.ndarray],
    years: int,
    conditions: Any,
    rng: np.random.Generator | None,
) -> dict[str, np.ndarray]:
    """The parameters, with every series by year run on for so many ``years`` after the fit."""
    found = dict(p)
    for name in filter(by_year.is_yearly, p):
        shape = (years + 1, *p[name].shape[1:])
        if not by_year.is_score(name):
            later = np.broadcast_to(p[name][-1], shape)
        else:  # A stream of its own keeps each year's the same, however many are projected.
            later = rng.spawn(1)[0].standard_normal(shape) if rng else np.zeros(shape)
        found[name] = np.concatenate([p[name][:-1], later])
    if not problem.changes.yearly():
        return found
    changes, fitted = problem.changes, problem.grid.length
    every_year = problem.years[0] + np.arange(fitted + years + 1)
    stock = (
        _with_covariates(problem, conditions) if isinstance(conditions, Mapping) else problem.stock
    )
    data = by_draw(problem.data | changes.data_in(every_year, stock))
    logs = [x + np.zeros_like(p["K"]) for x in changes.log_factors(found, data)]
    for (_, effect), x in zip(changes.yearly(), logs, strict=True):
        is_given = isinstance(conditions, Mapping) and getattr(effect, "column", None) in conditions
        if is_given or conditions == "continue":
            continue
        if (
            not changes_the_curve(effect)
            or isinstance(conditions, Mapping)
            or conditions == CURRENT
        ):
            x[fitted:] = x[fitted - 1]
        elif conditions == "average":
            x[fitted:] = changes.mean_of(x, data)
        elif conditions in problem.years[:-1]:
            x[fitted:] = x[conditions - problem.years[0]]
        else:
            first, last = problem.years[[0, -2]]
            raise InputError(f"conditions: the year must be from {first} to {last}.")
    return found | with_suffix(changes.series(p, logs, data), p["K"])


def _with_covariates(problem: DynamicProblem, conditions: Mapping[str, Any]) -> Stock:
    """What is known of the fitted years stays. A value by year holds until the next one."""
    stock, first = problem.stock, int(problem.years[-1])
    columns = {name: stock.covariate(name) for name in stock.covariates}
    for name in conditions.keys() & columns.keys():
        given = (
            conditions[name] if isinstance(conditions[name], Mapping) else {first: conditions[name]}
        )
        if min(given) < first:
            raise InputError(
                f"conditions: {name} can be given from {first} on, not for {min(given)}."
            )
        columns[name] = pd.concat([columns[name].loc[: min(given) - 1], pd.Series(given)])
    return stock.replace(covariates=columns)
