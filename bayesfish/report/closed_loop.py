"""The report of a closed loop."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesfish import plot
from bayesfish.advice.outcomes import COLLAPSE
from bayesfish.core import summaries
from bayesfish.fit.files import marks
from bayesfish.mse import Evaluation, Tuning
from bayesfish.report import closed_loop_sentences as sentences
from bayesfish.report.images import images_of, later
from bayesfish.report.rendering import Page, rendered
from bayesfish.report.tables import Table, as_text

_DRAWN = {"B_over_B_MSY": "Biomass", "F_over_F_MSY": "Fishing mortality", "catch": "Catch"}


def compose(
    result: Evaluation,
    limit: Any,
    risk: float,
    tuned: Mapping[str, Tuning] | None = None,
    png: bool = True,
) -> Page:
    numbers, tuned = result.performance(limit=limit), tuned or {}
    if tuned:
        numbers["tuned_value"] = pd.Series({name: x.value for name, x in tuned.items()})
    tables = {x.name: x for x in (_performance(result, numbers, limit), _futures(result))}
    against_catch = [
        later(f"Mean catch against {name}", plot.trade_offs, result, measures=name, limit=limit)
        for name in ("risk_3", "p_green", "catch_change")
    ]
    by_rule = {
        rule: [
            later(f"{words} under {rule}", plot.futures, result, quantity=name, rules=rule)
            for name, words in _DRAWN.items()
        ]
        for rule in numbers.index
    }
    trade_offs, *futures = images_of({None: against_catch, **by_rule}, png).values()
    conclusion = sentences.conclusion(result, numbers, limit, risk) + sentences.tuning(tuned)
    html = rendered(
        "closed_loop",
        result=result,
        marks=marks(result.truth),
        conclusion=conclusion,
        by_rule={name: sentences.of_rule(result, row, limit) for name, row in numbers.iterrows()},
        method=sentences.method(result),
        tables=tables,
        gallery={"trade_offs": trade_offs, "futures": futures},
        collapse=COLLAPSE,
    )
    images = [*trade_offs, *(one for row in futures for one in row)]
    return Page(html, marks(result.truth), tables, images, {"conclusion": conclusion})


def _performance(result: Evaluation, numbers: pd.DataFrame, limit: float) -> Table:
    def share(value: float, error: float) -> str:
        return f"{value:.0%}" + f" ± {100 * error:.1f}" * bool(error > 0)

    _, B, F = result.reference.points
    unit = f" ({result.stock.catch_unit})" * bool(result.stock.catch_unit)
    rows: dict[str, tuple[str, Callable[[float, float], str]]] = {
        "mean_catch": (f"Mean catch{unit}", summaries.with_error),
        "short_term_catch": (f"Mean catch in the first five years{unit}", summaries.with_error),
        "long_term_catch": (f"Mean catch in the last ten years{unit}", summaries.with_error),
        "catch_change": ("Yearly change in catch", share),
        "p_closed": ("Years with the fishery closed", share),
        "p_green": ("Years in the green", share),
        "p_green_final": (f"Green in {result.years[-1]}", share),
        "p_below_F_MSY": (f"Years with F below {F}", share),
        "p_above_B_MSY": (f"Years with B above {B}", share),
        "p_above_0.5_B_MSY": (f"Years with B above 0.5 {B}", share),
        "p_above_0.1_B_MSY": (f"Years with B above 0.1 {B}", share),
        "risk_3": (f"Worst yearly risk of B below {limit:g} {B}", share),
        "long_term_risk_3": ("The same, in the last ten years", share),
        "p_collapse": ("Risk of collapse", share),
    }
    columns = {
        str(rule): [
            *(write(row[name], row[f"{name}_mc_error"]) for name, (_, write) in rows.items()),
            f"{row['fallbacks']:.0f} of {row['reassessments']:.0f}"
            if row["reassessments"]
            else "–",
        ]
        for rule, row in numbers.iterrows()
    }
    labels = [*(label for label, _ in rows.values()), "Reassessments that gave no advice"]
    text = as_text("", labels, columns)
    return Table("performance", "Performance", numbers.reset_index().assign(limit=limit), text)


def _futures(result: Evaluation) -> Table:
    draws = result.draws[[*_DRAWN, "catch_limit", "biomass"]].to_dataarray("quantity")
    rows = pd.MultiIndex.from_product([draws.indexes[dim] for dim in draws.dims[:-1]])
    figures = np.quantile(draws.values, [0.05, 0.5, 0.95], axis=-1).reshape(3, -1).T
    numbers = pd.DataFrame(figures, rows, ["p05", "median", "p95"]).dropna()
    return Table("futures", "The numbers by rule and year", numbers.reset_index())
