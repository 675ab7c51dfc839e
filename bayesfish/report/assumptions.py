"""The report's part on what the assumptions decide."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from bayesfish import plot
from bayesfish.advice import Ensemble
from bayesfish.advice.assumptions import APPROXIMATE
from bayesfish.core import summaries
from bayesfish.findings import Comparison, Move, Scenarios
from bayesfish.fit import Fit, wording
from bayesfish.fit.pool import Assessment
from bayesfish.plot.overlaid import PANELS
from bayesfish.report import tables
from bayesfish.report.images import Drawing, later
from bayesfish.report.tables import Table, as_text


def of_alternatives(found: Comparison, fit: Assessment) -> tuple[list[Table], list[str]]:
    """The tables and the sentences."""
    table = _table("what_if", "What the assumptions decide", found.table, fit, "Assumption")
    return [table], [_moved(move, fit) for move in found.moves] + _notes(found.table)


def of_the_mode(numbers: pd.DataFrame, fit: Assessment) -> tuple[list[Table], list[str]]:
    """The table and the sentences."""
    table = _table("mode_and_posterior", "The mode beside the posterior", numbers, fit, "Fit")
    return [table], [numbers.attrs["why"], *_notes(numbers)]


def of_scenarios(
    found: Comparison, scenarios: Scenarios, base: Assessment
) -> tuple[list[Table], list[str]]:
    """The tables and the sentences."""
    warned = [
        f"“{name}” warns: {note}"
        for name, one in scenarios.items()
        if isinstance(one, Fit)
        for note in one.notes
        if note not in base.notes
    ]
    pools = [tables.members(one) for one in scenarios.values() if isinstance(one, Ensemble)]
    caption = "Status and advice in each scenario"
    table = _table("scenario_fits", caption, found.table, base, "Scenario")
    said = [_moved(move, base) for move in found.moves]
    return [table, *pools], said + _notes(found.table, is_labelled=base.is_approximate) + warned


def _notes(numbers: pd.DataFrame, is_labelled: bool = True) -> list[str]:
    """Each note once, after the rows that have it.

    ``is_labelled`` says that the page has already called any approximate rows so.
    """
    rows_with: dict[str, list[str]] = {}
    for name, row in numbers.iterrows():
        if row["note"] and not (is_labelled and row["note"] == APPROXIMATE):
            outcome = " gave no result" if pd.isna(row["year"]) else ""
            rows_with.setdefault(f"{outcome}: {row['note']}", []).append(f"“{name}”")
    return [wording.listed(names) + note for note, names in rows_with.items()]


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
        "Advised catch": shown("advice"),
    }
    if numbers["year"].nunique() > 1 or numbers["advice_year"].nunique() > 1:
        columns = {
            "Status in": shown("year", str),
            "Advice for": shown("advice_year", str),
        } | columns
    unit = f" (catch in {base.stock.catch_unit})" * bool(base.stock.catch_unit)
    return Table(name, caption + unit, numbers.reset_index(), as_text(rows, numbers.index, columns))


def _moved(move: Move, base: Assessment) -> str:
    if move.quantity == "advice":
        what, unit = "The advice", base.stock.catch_unit
        before, after = (summaries.amount(x, unit) for x in (move.before, move.after))
    else:
        what, before, after = (
            wording.written(move.quantity),
            f"{move.before:.2f}",
            f"{move.after:.2f}",
        )
        after += f", both in {move.year}" * (move.year != base.status_year)
    return f"{what} moves most with “{move.name}”: from {before} to {after}."
