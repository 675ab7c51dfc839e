"""The overview page: a Kobe plot of all stocks, and their table."""

from typing import Any

import jinja2
import pandas as pd

from bayesfish.batch.table import ENDS, tally
from bayesfish.core.images import image
from bayesfish.core.summaries import rounded
from bayesfish.core.version import __version__
from bayesfish.plot.stocks import kobe_of_stocks
from bayesfish.report.images import drawing


def overview(summary: pd.DataFrame, seed: int) -> str:
    with drawing():
        sections = [
            _section(str(label), rows) for label, rows in summary.groupby("model", sort=False)
        ]
    pages = jinja2.Environment(loader=jinja2.PackageLoader("bayesfish.batch"), autoescape=True)
    return pages.get_template("overview.html.jinja").render(
        sections=sections, tally=tally(summary), seed=seed, version=__version__
    )


def _section(label: str, rows: pd.DataFrame) -> dict[str, Any]:
    medians = [name for name in rows if f"{name}_lower" in rows and rows[name].notna().any()]
    ratios = [name for name in medians if "_over_" in name]
    # The yield comes first, whether it is MSY or its proxy.
    shown = [name for name in medians if name == "MSY" or name.startswith("Y_")] + ratios
    figure = None
    if ratios:
        figure = image(f"Kobe plot of all stocks, {label}", kobe_of_stocks(rows, *ratios[:2]))
    return {
        "label": label,
        "tally": tally(rows),
        "figure": figure,
        "columns": [name.replace("_over_", "/") for name in shown],
        "rows": [
            row | {"estimates": [_estimate(row, name) for name in shown]}
            for row in rows.to_dict("records")
        ],
    }


def _estimate(row: dict[Any, Any], name: str) -> list[str]:
    return [] if pd.isna(row[name]) else [rounded(row[name + suffix]) for suffix in ENDS]
