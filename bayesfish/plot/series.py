"""Figures through time: the data, the fit to them, and the stock's history."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesfish.core import summaries
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.draws import changing, draws_of, yearly_names
from bayesfish.fit.labelled import draws_last
from bayesfish.fit.pool import Assessment
from bayesfish.plot import style
from bayesfish.plot._labels import axis_label, chosen, single
from bayesfish.priors.sets import split_name

Names = str | Sequence[str] | None


def data(stock: Stock | Assessment, *, show: Names = None, ax: Any = None) -> Figure:
    """The catch, the effort, and the indices, each over its own mean.

    Parameters
    ----------
    stock : Stock or Fit
        A fit adds its estimates of any missing catch, with their 95% intervals.
    show : {"catch", "effort", "indices"} or a sequence of them, optional
        By default all that the stock has.
    ax : matplotlib Axes or a sequence of them, optional
        One for each panel.

    Examples
    --------
    >>> bf.plot.data(bf.example("albacore"))
    """
    own = stock if isinstance(stock, Stock) else stock.stock
    parts = chosen("kind of data", show, data_panels(own))
    legend_rows = (len(own.indices) - 1) // 3 if "indices" in parts else 0
    width, height = style.PANEL
    figure, axes = style.panels(len(parts), ax, size=(width, height + 0.18 * legend_rows))
    for part, panel in zip(parts, axes, strict=True):
        if part == "indices":
            _indices(panel, own)
        else:
            panel.bar(own.years, getattr(own, part), color=style.BLUE)
            unit = getattr(own, f"{part}_unit")
            if part == "catch" and own.discards is not None:
                _discards(panel, own.years, own.catch, own.discards)
            if part == "catch" and isinstance(stock, Fit) and "missing_catch" in stock.posterior:
                _missing_catch(panel, stock)
            style.amount_axis(panel, "y", style.with_unit(part.capitalize(), unit))
        style.year_axis(panel)
    return figure


def data_panels(stock: Stock) -> list[str]:
    return ["catch", *["effort"] * (stock.effort is not None), *["indices"] * bool(stock.indices)]


def _discards(ax: Axes, years: np.ndarray, catch: np.ndarray, discards: np.ndarray) -> None:
    ax.containers[0].set_label("Landings")
    ax.bar(years, discards, bottom=catch - discards, color=style.ORANGE, label="Discards")
    style.legend(ax)


def _missing_catch(ax: Axes, fit: Fit) -> None:
    years, draws = fit.posterior["missing_year"].values, draws_of(fit, "missing_catch")
    lower, median, upper = np.quantile(draws, summaries.quantiles(0.95), axis=-1)
    ax.bar(years, median, color="white", edgecolor=style.BLUE, label="Estimated")
    ax.vlines(years, lower, upper, color=style.INK, linewidth=0.9, label="95% interval")
    style.legend(ax)


def _indices(ax: Axes, stock: Stock) -> None:
    for number, index in enumerate(stock.indices):
        ax.plot(
            index.years + index.timing,
            index.values / index.values.mean(),
            marker=".",
            linewidth=1,
            label=style.shortened(index.name, 12 if len(stock.indices) > 2 else 20),
            **style.line_style(number),
        )
    style.amount_axis(ax, "y", "Index over its mean")
    style.legend(ax)


def fits(fit: Fit, *, series: Names = None, interval: float = 0.95, ax: Any = None) -> Figure:
    """Each fitted index or yield, with the model's value and the range it predicts for the data.

    Parameters
    ----------
    fit : Fit
    series : str or sequence of str, optional
        By default all.
    interval : float
        The probability within the bands and bars.
    ax : matplotlib Axes or a sequence of them, optional
        One for each series.

    Examples
    --------
    >>> bf.plot.fits(fit, series="cpue")
    """
    observations = single(fit).problem.observations
    names = chosen("fitted series", series, observations.names)
    expected = np.exp(fit.problem.log_expected(fit.state, observations))
    predicted = draws_last(fit.groups["posterior_predictive"])["observed"]
    units = {index.name: index.unit for index in fit.stock.indices}
    figure, axes = style.panels(len(names), ax)
    for name, panel in zip(names, axes, strict=True):
        rows = observations.series == observations.names.index(name)
        is_yield = observations.is_yield[rows].any()
        time = observations.year[rows] + observations.timing[rows] * ~observations.is_average[rows]
        lower, _, upper = np.quantile(predicted[rows], summaries.quantiles(interval), axis=-1)
        panel.plot(time, observations.value[rows], "o", color=style.INK, ms=3.5, zorder=3)
        panel.lines[-1].set_label("Observed")
        style.band(panel, time, expected[rows], interval=interval, label="Model")
        bars = f"{interval:.0%} predicted"
        panel.vlines(time, lower, upper, color=style.GREY, linewidth=0.6, alpha=0.7, label=bars)
        label = ("Index", units[name]) if name in units else ("Value", "")
        label = ("Yield", fit.stock.catch_unit) if is_yield else label
        if name == "effort" and fit.problem.indices.first_is == "effort":
            label = ("Effort", fit.stock.effort_unit)
        style.amount_axis(panel, "y", style.with_unit(*label))
        style.year_axis(panel)
        style.legend(panel)
        style.title(panel, "Yield" if is_yield else name, above_legend=True)
    return style.labelled(figure, fit)


def seasons(fit: Fit, *, interval: float = 0.95, ax: Any = None) -> Figure:
    """Each season's share of the year's catch: as recorded, and as the fitted pattern gives it.

    Parameters
    ----------
    fit : Fit
        Of a stock with catch by season.
    interval : float
        The probability within the outer band. The inner band holds 50%.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> bf.plot.seasons(bf.Model().fit(bf.read_stock("quarters.csv", seasons=4)))
    """
    if (table := single(fit).stock.seasonal_catch) is None:
        raise InputError("this fit has no catch by season. Read the stock with --seasons N.")
    table = table[table.sum(axis=1, skipna=False) > 0]
    by_step = fit.state.trajectory.seasonal_catch
    fitted = by_step.reshape(-1, fit.stock.seasons, by_step.shape[-1])
    fitted = fitted[table.index - fit.problem.years[0]]
    shares = (fitted / fitted.sum(axis=1, keepdims=True)).mean(axis=0)
    figure, (panel,) = style.panels(1, ax)
    style.band(panel, table.columns, shares, interval=interval, label="Model, on average")
    recorded = (table.T / table.sum(axis=1)).to_numpy()
    panel.plot(table.columns, recorded, "o", color=style.INK, ms=3, alpha=0.4, mew=0)
    panel.lines[-1].set_label("Each year")
    style.amount_axis(panel, "y", "Share of the year's catch")
    panel.set(xticks=list(table.columns), xlabel="Season")
    style.legend(panel)
    return figure


def trajectories(
    fit: Assessment, *, quantities: Names = None, interval: float = 0.95, ax: Any = None
) -> Figure:
    """Biomass and fishing mortality by year, as they are and relative to their reference points.

    Parameters
    ----------
    fit : Fit or Ensemble
    quantities : str or sequence of str, optional
        Any posterior variables by year, such as ``"depletion"``.
    interval : float
        The probability within the outer band. The inner band holds 50%.
    ax : matplotlib Axes or a sequence of them, optional
        One for each quantity.

    Examples
    --------
    >>> bf.plot.trajectories(fit, quantities=["biomass", "depletion"])
    """
    names = chosen("yearly quantity", quantities, yearly_names(fit), usual_trajectories(fit))
    return _by_year(fit, {name: draws_of(fit, name) for name in names}, interval, ax)


def _by_year(fit: Assessment, series: dict[str, np.ndarray], interval: float, ax: Any) -> Figure:
    figure, axes = style.panels(len(series), ax)
    for (name, draws), panel in zip(series.items(), axes, strict=True):
        style.band(panel, fit.posterior["year"].values, draws, interval=interval)
        if name in (fit.reference.B_ratio, fit.reference.F_ratio):
            style.reference_line(panel)
        style.amount_axis(panel, "y", axis_label(fit, name))
        style.year_axis(panel)
        if index := split_name(name)[1]:
            style.title(panel, index)
    return style.labelled(figure, fit)


def effects(
    fit: Fit, *, quantities: Names = None, interval: float = 0.95, ax: Any = None
) -> Figure:
    """What a model's effects move, by year: reference points, catchability and unreported catch.

    Parameters
    ----------
    fit : Fit
    quantities : str or sequence of str, optional
        Such as ``"MSY_by_year"`` or ``"relative_q[cpue]"``. By default all that change.
    interval : float
        The probability within the outer band. The inner band holds 50%.
    ax : matplotlib Axes or a sequence of them, optional
        One for each quantity.

    Examples
    --------
    >>> bf.plot.effects(bf.Model(effects=[bf.effects.Regimes("MSY", 1980)]).fit(stock))
    """
    series = changing(single(fit))
    names = chosen("changing quantity", quantities, series)
    return _by_year(fit, {name: series[name] for name in names}, interval, ax)


def usual_trajectories(fit: Assessment) -> list[str]:
    usual = (fit.reference.B_ratio, fit.reference.F_ratio, "biomass", "F", "recruits", "SPR")
    return [name for name in usual if name in yearly_names(fit)]
