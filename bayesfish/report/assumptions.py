"""The report's part on what the assumptions decide."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from bayesfish import plot
from bayesfish.advice import Ensemble
from bayesfish.advice.alternatives import AS_FITTED, alternatives
from bayesfish.advice.assumptions import largest_moves, side_by_side
from bayesfish.advice.outlook import Outlook, Request
from bayesfish.advice.pool import Assessment
from bayesfish.core import summaries
from bayesfish.fit import Fit, wording
from bayesfish.plot.overlaid import PANELS
from bayesfish.report import sentences, tables
from bayesfish.report.figures import Drawing, later
from bayesfish.report.tables import Table, as_text

Scenarios = Mapping[str, Assessment | str]
"""By name, with the base case first: a fit, an ensemble, or why there is none."""


class Comparison(NamedTuple):
    tables: list[Table]
    said: list[str]


def under_alternatives(fit: Fit, request: Request) -> pd.DataFrame:
    return side_by_side({k: x for k, x in alternatives(fit).items() if k != AS_FITTED}, request)


def of_the_usual(others: pd.DataFrame, ahead: Outlook, request: Request) -> Comparison:
    """``others`` is from ``under_alternatives``."""
    fit = ahead.usual.fit
    numbers = pd.concat([side_by_side({AS_FITTED: fit}, request, ahead.largest), others])
    table = _table("what_if", "What the assumptions decide", numbers, fit, "Assumption")
    return Comparison([table], _moves(numbers, fit, only_advice=True) + _notes(numbers))


def of_scenarios(scenarios: Scenarios, base: Assessment, request: Request) -> Comparison:
    numbers = side_by_side(scenarios, request)
    warned = [
        f"“{name}” warns: {note}"
        for name, one in scenarios.items()
        if isinstance(one, Fit)
        for note in one.notes
        if note not in base.notes
    ]
    pools = {name: one for name, one in scenarios.items() if isinstance(one, Ensemble)}
    table = _table("scenario_fits", "Status and advice in each scenario", numbers, base, "Scenario")
    said = _moves(numbers.drop(list(pools)), base)
    return Comparison(
        [table, *map(tables.members, pools.values())], said + _notes(numbers) + warned
    )


def _notes(numbers: pd.DataFrame) -> list[str]:
    return [
        f"“{name}”{' gave no result' if pd.isna(row['year']) else ''}: {row['note']}"
        for name, row in numbers.iterrows()
        if row["note"]
    ]


def gallery(scenarios: Scenarios) -> list[Drawing]:
    fits = {name: x for name, x in scenarios.items() if not isinstance(x, str) and x.converged}
    titles = ("B/B_MSY in each scenario", "F/F_MSY in each scenario", "Kobe point of each scenario")
    pairs = zip(titles, PANELS, strict=True) if fits else ()
    return [later(title, plot.scenarios, fits, show=panel) for title, panel in pairs]


def _table(name: str, caption: str, numbers: pd.DataFrame, base: Assessment, rows: str) -> Table:
    def shown(column: str, write: Callable[[Any], str] = summaries.rounded) -> list[str]:
        return ["–" if pd.isna(x) else write(x) for x in numbers[column]]

    columns = {
        "B/B_MSY": shown("B_over_B_MSY", "{:.2f}".format),
        "F/F_MSY": shown("F_over_F_MSY", "{:.2f}".format),
        "MSY": shown("MSY"),
        "ICES rule": shown("ices_catch", _advised),
        "Largest catch": shown("largest_catch", lambda x: _advised(sentences.rounded_down(x))),
    }
    if numbers["year"].nunique() > 1 or numbers["advice_year"].nunique() > 1:
        columns = {
            "Status in": shown("year", str),
            "Advice for": shown("advice_year", str),
        } | columns
    unit = f" (catch in {base.stock.catch_unit})" * bool(base.stock.catch_unit)
    return Table(name, caption + unit, numbers.reset_index(), as_text(rows, numbers.index, columns))


def _advised(catch: float) -> str:
    return summaries.rounded(catch, sentences.advice_digits(catch))


def _moves(numbers: pd.DataFrame, base: Assessment, only_advice: bool = False) -> list[str]:
    said = []
    for column, name in largest_moves(numbers).items():
        both = numbers[column][[numbers.index[0], name]]
        before, after = map("{:.2f}".format, both)
        if column == "ices_catch":
            unit = base.stock.catch_unit
            before, after = (summaries.amount(x, unit, sentences.advice_digits(x)) for x in both)
            said.append(f"The ICES advice moves most with “{name}”: from {before} to {after}.")
        elif not only_advice:
            said.append(
                f"{wording.written(column)} moves most with “{name}”: from {before} to {after}."
            )
    return said
