"""Figures of a closed loop: what each rule trades away, and what it would be like to follow."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayesfish.advice.rules import B_LIM
from bayesfish.errors import InputError
from bayesfish.fit import wording
from bayesfish.mse import Evaluation
from bayesfish.plot import style
from bayesfish.plot._labels import chosen, subscripted, symbol
from bayesfish.plot.series import Names

_QUANTITIES = ("B_over_B_MSY", "F_over_F_MSY", "catch", "catch_limit", "biomass", "depletion")
_SINGLE = (style.RED, style.GREEN, style.INK)
_MARKERS = "os^vDP*"
_HIGHEST_F_SHOWN = 3.5
"""Of F_MSY. A stock that collapses has an F in the tens, which would flatten everything else."""


def _checked(result: Any) -> Evaluation:
    if not isinstance(result, Evaluation):
        raise InputError(f"expected the result of bf.mse.run, got {type(result).__name__}.")
    return result


def trade_offs(
    result: Evaluation, *, measures: Names = None, limit: float = B_LIM, ax: Any = None
) -> Figure:
    """Each rule's mean catch against its risk, its time in the green and its steadiness.

    Bars reach two Monte Carlo standard errors.

    Parameters
    ----------
    result : bf.mse.Evaluation
    measures : str or sequence of str, optional
        Of ``"risk_3"``, ``"p_green"`` and ``"catch_change"``; by default all.
    limit : float
        The multiple of B_MSY behind the risk.
    ax : matplotlib Axes or a sequence of them, optional

    Examples
    --------
    >>> bf.plot.trade_offs(bf.mse.run(fit, rules=[bf.advice.Catch(15), bf.mse.IndexRule()]))
    """
    table = _checked(result).performance(limit=limit)
    labels = {
        "risk_3": f"Worst yearly risk of B < {limit:g} {symbol(result.reference.biomass)}",
        "p_green": "Years in Kobe green",
        "catch_change": "Yearly change in catch",
    }
    names = chosen("measure", measures, labels)
    height = 3.1 + 0.18 * np.ceil(len(table) / 2)
    figure, axes = style.panels(len(names), ax, size=(style.PANEL[0], height))
    for name, panel in zip(names, axes, strict=True):
        for number, (rule, row) in enumerate(table.iterrows()):
            panel.errorbar(
                row["mean_catch"],
                row[name],
                *(2 * np.nan_to_num(row[f"{x}_mc_error"]) for x in (name, "mean_catch")),
                marker=_MARKERS[number % len(_MARKERS)],
                color=style.line_style(number)["color"],
                linestyle="",
                elinewidth=0.8,
                label=subscripted(style.shortened(rule, 26)),
            ).lines[0].set_clip_on(False)
        top = 1.0 if name == "p_green" else min(1.0, max(0.1, panel.get_ylim()[1]))
        panel.set(ylabel=labels[name], ylim=(0, top), xlim=(0, 1.1 * panel.get_xlim()[1]))
        panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        unit = style.with_unit("Mean catch", result.stock.catch_unit).replace("\n", " ")
        style.amount_axis(panel, "x", unit)
        style.legend(panel, columns=2)
    return figure


def futures(
    result: Evaluation, *, quantity: str = "B_over_B_MSY", rules: Names = None, ax: Any = None
) -> Figure:
    """For each rule, the 50% and 90% bands of the replicates, and the same three single ones.

    Parameters
    ----------
    result : bf.mse.Evaluation
    quantity : str
        ``"B_over_B_MSY"``, ``"F_over_F_MSY"``, ``"catch"``, ``"catch_limit"``, ``"biomass"`` or
        ``"depletion"``.
    rules : str or sequence of str, optional
        By default all. Their panels share a scale.
    ax : matplotlib Axes or a sequence of them, optional

    Examples
    --------
    >>> bf.plot.futures(result, quantity="catch")
    """
    draws = _checked(result).draws[chosen("quantity", quantity, _QUANTITIES)[0]]
    names = chosen("rule", rules, draws["rule"].values.tolist())
    years, count = draws["year"].values, draws.sizes["replicate"]
    ratios = dict(zip(_QUANTITIES, result.reference.ratios, strict=False))
    top = np.nanmax(np.quantile(draws.values, 0.97, axis=-1))
    top = min(top, _HIGHEST_F_SHOWN) if quantity == "F_over_F_MSY" else top
    words = "Catch limit" if quantity == "catch_limit" else wording.written(quantity)
    unit = result.stock.catch_unit * (quantity != "depletion")
    label = symbol(ratios[quantity]) if quantity in ratios else style.with_unit(words, unit)
    figure, axes = style.panels(len(names), ax, size=(4.4, 2.6))
    for name, panel in zip(names, axes, strict=True):
        own = draws.sel(rule=name).values
        style.band(panel, years, own, interval=0.9)
        for single, colour in zip(
            np.unique([0, count // 3, 2 * count // 3]), _SINGLE, strict=False
        ):
            panel.plot(years, own[:, single], color=colour, linewidth=0.7)
        if quantity in ratios:
            style.reference_line(panel)
        panel.set_ylim(0, 1.1 * max(top, quantity in ratios) or 1)
        style.amount_axis(panel, "y", label)
        style.year_axis(panel)
        panel.set_title(subscripted(style.shortened(name, 40)), loc="left", fontsize=10)
    return figure
