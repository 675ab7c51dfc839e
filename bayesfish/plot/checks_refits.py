"""Figures of several fits: peels, fits without an index, and rival models."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesfish.errors import InputError
from bayesfish.plot import style
from bayesfish.plot._labels import chosen, symbol
from bayesfish.plot.checks_residuals import (
    caption,
    figure_of,
    require_result,
    series_panels,
    value_label,
)
from bayesfish.plot.series import Names

_YEARS_BEFORE_FORECASTS = 12


def retrospective(result: xr.Dataset, *, quantities: Names = None, ax: Any = None) -> Figure:
    """Each peel's trajectory over the full fit's, with Mohn's rho.

    Parameters
    ----------
    result : xarray.Dataset
        From ``bayesfish.retrospective``.
    quantities : str or sequence of str, optional
        By default the status ratios and MSY.
    ax : matplotlib Axes or a sequence of them, optional
        One for each quantity.

    Examples
    --------
    >>> bf.plot.retrospective(bf.retrospective(fit))
    """
    require_result(result, "retrospective")
    figure, panels = _refits(result, "peel", "To", quantities, ax)
    for name, panel in panels.items():
        own = result.sel(quantity=name)
        for number, peel in enumerate(own["peel"].values):
            end = own["median"].sel(peel=peel, year=peel)
            panel.plot(peel, end, "o", ms=4, color=style.line_style(number)["color"])
        rho = float(own["rho"])
        text = "no Mohn's ρ" if np.isnan(rho) else f"Mohn's ρ = {rho:+.2f}"
        text += ", with re-estimated indices" * bool(result.attrs.get("reestimated"))
        panel.set_title(text, loc="left", fontsize=10)
    return figure


def leave_one_index_out(result: xr.Dataset, *, quantities: Names = None, ax: Any = None) -> Figure:
    """The trajectory without each index, over the full fit's.

    Parameters
    ----------
    result : xarray.Dataset
        From ``bayesfish.checks.leave_one_index_out``.
    quantities, ax
        As for ``retrospective``.

    Examples
    --------
    >>> bf.plot.leave_one_index_out(bf.checks.leave_one_index_out(fit))
    """
    require_result(result, "leave_one_index_out")
    return _refits(result, "without", "Without", quantities, ax)[0]


def _refits(
    result: xr.Dataset, dim: str, prefix: str, quantities: Names, ax: Any
) -> tuple[Figure, dict[str, Axes]]:
    known, years = result["quantity"].values.tolist(), result["year"].values
    names = chosen("quantity", quantities, known, result.attrs["headline"])
    figure, axes = style.panels(len(names), ax, size=(4.4, 3.2 + 0.07 * result.sizes[dim]))
    for name, panel in zip(names, axes, strict=True):
        own = result.sel(quantity=name)
        panel.fill_between(years, own["lower"], own["upper"], color=style.GREY, alpha=0.18, lw=0)
        panel.plot(years, own["full"], color=style.GREY, linewidth=3, label="All data, 95%")
        for number, key in enumerate(own[dim].values):
            one, line = own.isel({dim: number}), style.line_style(number)
            label = f"{prefix} {style.shortened(key, 20)}"
            if not one["converged"]:
                label, line = f"{label} (not converged)", line | {"linestyle": ":", "alpha": 0.6}
            panel.plot(years, one["median"], linewidth=1.1, label=label, **line)
        if "_over_" in name:
            style.reference_line(panel)
        unit = "" if "_over_" in name else "per year" if name == "F" else result.attrs["catch_unit"]
        style.amount_axis(panel, "y", style.with_unit(symbol(name), unit))
        style.year_axis(panel)
    options: dict[str, Any] = {"frameon": False, "fontsize": 8.5}
    if ax is None:
        entries = axes[0].get_legend_handles_labels()
        figure.legend(*entries, loc="outside lower center", ncols=2 * min(len(axes), 3), **options)
    else:
        axes[0].legend(**options)
    return figure, dict(zip(names, axes, strict=True))


def hindcast(result: xr.Dataset, *, series: Names = None, ax: Any = None) -> Figure:
    """The last years of each series, with the model's forecasts, the naive ones and MASE.

    Parameters
    ----------
    result : xarray.Dataset
        From ``bayesfish.checks.hindcast``.
    series : str or sequence of str, optional
        By default all that have a forecast.
    ax : matplotlib Axes or a sequence of them, optional
        One for each series.

    Examples
    --------
    >>> bf.plot.hindcast(bf.checks.hindcast(fit))
    """
    require_result(result, "hindcast")
    forecast = dict.fromkeys(result["series"].values[result["forecast"].notnull().values].tolist())
    for panel, name, own in series_panels(
        result, chosen("series with a forecast", series, forecast), ax
    ):
        first = own["year"].values[own["forecast"].notnull().values].min()
        own = own.isel(observation=own["year"].values >= first - _YEARS_BEFORE_FORECASTS)
        time = own["time"].values
        panel.vlines(time, own["lower"], own["upper"], color=style.SKY, linewidth=2.5)
        panel.plot(time, own["observed"], "o-", color=style.INK, ms=3, lw=0.7, label="Observed")
        panel.plot(time, own["forecast"], "D", color=style.BLUE, ms=4, label="Forecast, 95%")
        panel.plot(time, own["naive"], "x", color=style.RED, ms=5, label="Naive")
        style.amount_axis(panel, "y", value_label(own))
        style.legend(panel)
        figures = f"MASE {float(own['mase']):.2f} from {int(own['n'])} forecast(s)"
        caption(panel, name, figures, above_legend=True)
    return figure_of(panel)


def comparison(table: pd.DataFrame, *, ax: Any = None) -> Figure:
    """Each fit's MSY with its 95% interval and, if the fits were ranked, its weight.

    Parameters
    ----------
    table : pandas.DataFrame
        From ``bayesfish.compare``.
    ax : sequence of matplotlib Axes, optional
        Two, or one if there are no weights.

    Examples
    --------
    >>> bf.plot.comparison(bf.compare(fits))
    """
    if not isinstance(table, pd.DataFrame) or "converged" not in table:
        raise InputError("this figure draws what bayesfish.compare returns; pass that.")
    size = (4.4, 1.4 + 0.35 * len(table))
    is_ranked = "weight" in table and bool(table["weight"].notna().any())
    figure, axes = style.panels(1 + is_ranked, ax, size=size)
    rows = np.arange(len(table))
    names = [column.removesuffix("_lower") for column in table if column.endswith("_lower")]
    for name, color in zip(names, style.PALETTE, strict=False):
        axes[0].hlines(rows, table[f"{name}_lower"], table[f"{name}_upper"], color=color)
        axes[0].plot(table[name], rows, "o", color=color, label=f"{symbol(name)}, 95%")
    unit = table.attrs.get("catch_unit", "")
    style.amount_axis(axes[0], "x", style.with_unit("Sustainable yield", unit))
    style.legend(axes[0])
    for panel in axes[1:]:
        panel.barh(rows, table["weight"], 0.6, color=style.BLUE)
        panel.set(xlim=(0, 1), xlabel=f"Weight, by {table['method'].iloc[0]}")
    labels = [
        style.shortened(name, 24) + ("" if converged else "\n(not converged)")
        for name, converged in table["converged"].items()
    ]
    for panel in axes:
        panel.set_yticks(rows, labels)
        panel.set_ylim(len(table) - 0.5, -0.5)
    return figure
