"""The figures of a yearly update."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.draws import draws_of
from bayesfish.plot import style
from bayesfish.plot._labels import symbol


def bridge(steps: pd.DataFrame, *, unit: str = "", ax: Any = None) -> Figure:
    """Each step's change in the advice. Whiskers are twice its Monte Carlo error.

    Parameters
    ----------
    steps : pandas.DataFrame
        The ``bridge`` of the result of ``bf.update``.
    unit : str
        Of the catch, for the axis.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> bf.plot.bridge(bf.update("2026", "cod-2027.csv").bridge)
    """
    if not isinstance(steps, pd.DataFrame) or not {"step", "advice", "change"} <= set(steps):
        raise InputError("expected the bridge of the result of bf.update.")
    steps = steps.dropna(subset="advice")
    figure, (panel,) = style.panels(1, ax, size=(6.4, 1.1 + 0.32 * (len(steps) + 1)))
    advice, rows = steps["advice"].to_numpy(), np.arange(len(steps) + 1)
    change, error = steps["change"].to_numpy()[1:], 2 * steps["change_mc_error"].to_numpy()[1:]
    colours = np.where(
        abs(change) <= error, style.GREY, np.where(change > 0, style.GREEN, style.RED)
    )
    panel.barh(rows[[0, -1]], advice[[0, -1]], color=style.BLUE)
    panel.barh(rows[1:-1], change, left=advice[:-1], color=colours)
    panel.errorbar(advice[1:], rows[1:-1], xerr=error, fmt="|", color=style.INK, linewidth=0.9)
    labels = [*steps["step"], "This year's advice"]
    panel.set_yticks(rows, [style.shortened(label, 36) for label in labels])
    panel.invert_yaxis()
    style.amount_axis(panel, "x", style.with_unit("Advised catch", unit))
    return figure


def earlier_status(fit: Fit, history: Sequence[Any], quantity: str) -> Figure:
    """This year's median and bands, under the medians of the earlier assessments."""
    figure, (panel,) = style.panels()
    own = fit.reference.ratios[quantity == "F_over_F_MSY"]
    years = fit.posterior["year"].values
    style.band(panel, years, draws_of(fit, own), label=f"To {fit.status_year}")
    for number, one in enumerate(reversed(history[-5:]), 1):
        line, label = style.line_style(number), f"To {one.status_year}"
        panel.plot(one.years, getattr(one, quantity), linewidth=1, label=label, **line)
    style.reference_line(panel)
    style.amount_axis(panel, "y", symbol(own))
    style.year_axis(panel)
    style.legend(panel)
    return figure


def advice_and_catch(stock: Stock, advice: pd.Series) -> Figure:
    """``advice`` is by year."""
    figure, (panel,) = style.panels()
    recent = stock.years >= advice.index.min() - 12
    panel.bar(stock.years[recent], stock.catch[recent], color=style.SKY, label="Catch")
    panel.plot(advice.index, advice, "o", color=style.INK, label="Advice")
    style.amount_axis(panel, "y", style.with_unit("Catch", stock.catch_unit))
    style.year_axis(panel)
    style.legend(panel)
    return figure
