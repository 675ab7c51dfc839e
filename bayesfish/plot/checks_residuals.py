"""Figures of how observations and biomass depart from the model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesfish.errors import InputError
from bayesfish.plot import style
from bayesfish.plot._labels import chosen
from bayesfish.plot.series import Names


def require_result(result: Any, check: str) -> None:
    if not isinstance(result, xr.Dataset) or result.attrs.get("check") != check:
        raise InputError(f"this figure draws what bayesfish.checks.{check} returns; pass that.")


def caption(ax: Axes, name: str, figures: str, *, above_legend: bool = False) -> None:
    """A panel's name, with its statistics on a second line."""
    text = f"{style.shortened(name, 36)}\n{figures}"
    ax.set_title(text, loc="left", fontsize=9.5, pad=18 if above_legend else 6)


def p_text(p: Any) -> str:
    return "p n/a" if np.isnan(p) else "p < 0.01" if p < 0.01 else f"p = {float(p):.2f}"


def series_panels(
    result: xr.Dataset, names: list[str], ax: Any
) -> Iterator[tuple[Axes, str, xr.Dataset]]:
    for name, panel in zip(names, style.panels(len(names), ax)[1], strict=True):
        yield panel, name, _of_series(result, name)
        style.year_axis(panel)


def _of_series(result: xr.Dataset, name: str) -> xr.Dataset:
    return result.sel(index=name).isel(observation=result["series"].values == name)


def figure_of(ax: Axes) -> Figure:
    return style.panels(1, ax)[0]


def _names(result: Any, check: str, series: Names) -> list[str]:
    require_result(result, check)
    return chosen("series", series, result["index"].values.tolist())


def value_label(own: xr.Dataset) -> str:
    return "Yield" if own["is_yield"].any() else "Index"


def posterior_predictive(result: xr.Dataset, *, series: Names = None, ax: Any = None) -> Figure:
    """Each observation on the interval of its replicates; those outside it are marked.

    Parameters
    ----------
    result : xarray.Dataset
        From ``bayesfish.checks.posterior_predictive``.
    series : str or sequence of str, optional
    ax : matplotlib Axes or a sequence of them, optional
        One for each series.

    Examples
    --------
    >>> bf.plot.posterior_predictive(bf.checks.posterior_predictive(fit))
    """
    names = _names(result, "posterior_predictive", series)
    for panel, name, own in series_panels(result, names, ax):
        time, value = own["time"].values, own["observed"].values
        outside = (value < own["lower"].values) | (value > own["upper"].values)
        label = f"{result.attrs['interval']:.0%} of replicates"
        panel.vlines(time, own["lower"], own["upper"], color=style.SKY, linewidth=2.5, label=label)
        panel.plot(time, own["median"], "_", color=style.BLUE, ms=5)
        panel.plot(time[~outside], value[~outside], "o", color=style.INK, ms=3, label="Observed")
        if outside.any():
            panel.plot(time[outside], value[outside], "X", color=style.RED, label="Outside")
        style.amount_axis(panel, "y", value_label(own))
        style.legend(panel)
        figures = f"coverage {float(own['coverage']):.0%}; trend {p_text(own['p_trend'])}"
        caption(panel, name, figures, above_legend=True)
    return figure_of(panel)


def _stems(ax: Axes, own: xr.Dataset, label: str) -> None:
    ax.vlines(own["time"], 0, own["residual"], color=style.BLUE, linewidth=1)
    ax.plot(own["time"], own["residual"], "o", color=style.BLUE, ms=3.5)
    style.reference_line(ax, 0)
    ax.set_ylabel(label)


def residuals(result: xr.Dataset, *, series: Names = None, ax: Any = None) -> Figure:
    """Each series' log residuals, with its runs test and RMSE.

    Parameters
    ----------
    result : xarray.Dataset
        From ``bayesfish.checks.residuals``.
    series, ax
        As for ``posterior_predictive``.

    Examples
    --------
    >>> bf.plot.residuals(bf.checks.residuals(fit))
    """
    for panel, name, own in series_panels(result, _names(result, "residuals", series), ax):
        _stems(panel, own, "log(observed / fitted)")
        caption(panel, name, f"runs test {p_text(own['p_runs'])}; RMSE {float(own['rmse']):.2f}")
    return figure_of(panel)


def one_step_ahead(result: xr.Dataset, *, series: Names = None, ax: Any = None) -> Figure:
    """Each series' one-step-ahead residuals, over the band that should hold 95% of them.

    Parameters
    ----------
    result : xarray.Dataset
        From ``bayesfish.checks.one_step_ahead``.
    series : str or sequence of str, optional
        By default every index, and ``"catch"`` if it has residuals and ``ax`` is not given.
    ax : matplotlib Axes or a sequence of them, optional
        One for each series.

    Examples
    --------
    >>> bf.plot.one_step_ahead(bf.checks.one_step_ahead(fit))
    """
    require_result(result, "one_step_ahead")
    indices = {name: _of_series(result, name) for name in result["index"].values.tolist()}
    every = dict(indices)
    if "catch_residual" in result:
        every["total catch" if "catch" in indices else "catch"] = _of_catch(result)
    names = chosen("series", series, list(every), list(every if ax is None else indices))
    for name, panel in zip(names, style.panels(len(names), ax)[1], strict=True):
        own = every[name]
        panel.axhspan(-1.96, 1.96, color=style.GREY, alpha=0.12, linewidth=0)
        _stems(panel, own, "Forecast error (SD)")
        style.year_axis(panel)
        bias, pattern = p_text(own["p_bias"]), p_text(own["p_autocorrelation"])
        caption(panel, name, f"bias {bias}; autocorrelation {pattern}")
    return figure_of(panel)


def _of_catch(result: xr.Dataset) -> xr.Dataset:
    """Under the names that an index has."""
    names = {f"catch_{name}": name for name in ("residual", "p_bias", "p_autocorrelation")}
    return result[list(names)].rename(names | {"catch_year": "time"})


def process_deviations(result: xr.Dataset, *, ax: Any = None) -> Figure:
    """The yearly deviations of log biomass from the dynamics, with their interval.

    Parameters
    ----------
    result : xarray.Dataset
        From ``bayesfish.checks.process_deviations``.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> bf.plot.process_deviations(bf.checks.process_deviations(fit))
    """
    require_result(result, "process_deviations")
    figure, (panel,) = style.panels(1, ax, size=(6.5, 3.2))
    years = result["year"]
    panel.fill_between(years, result["lower"], result["upper"], color=style.BLUE, alpha=0.2, lw=0)
    panel.plot(years, result["median"], color=style.BLUE)
    style.reference_line(panel, 0)
    style.year_axis(panel)
    panel.set_ylabel(f"Deviation of log {result.attrs.get('of', 'biomass')}")
    shift, pattern = p_text(result["p_shift"]), p_text(result["p_autocorrelation"])
    name = f"Median and {result.attrs['interval']:.0%} interval"
    caption(panel, name, f"shift {shift}; autocorrelation {pattern}")
    return figure
