"""Figures for a decision: status, projections and risk."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import PercentFormatter

from bayesfish.advice import risks, states
from bayesfish.advice.projection import Projection
from bayesfish.advice.states import Limit, LimitSpec
from bayesfish.core import checked
from bayesfish.errors import InputError
from bayesfish.fit import wording
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment, members_of
from bayesfish.plot import style
from bayesfish.plot._labels import axis_label, chosen, subscripted, symbol
from bayesfish.plot.series import Names

_QUADRANT_COLOURS = {
    "green": "#7FCEB9",
    "yellow": "#F9F4B3",
    "orange": "#F5CF7A",
    "red": "#E58A6B",
}
_QUADRANT_NAMES = {
    "green": "Healthy (green)",
    "yellow": "Overfished (yellow)",
    "orange": "Overfishing (orange)",
    "red": "Overfished, overfishing (red)",
}
_DOTS = 500
_HISTORY = 15


def kobe(fit: Assessment, *, ax: Any = None) -> Figure:
    """The Kobe plot: the median path of F/F_MSY against B/B_MSY, and the last year's draws.

    Parameters
    ----------
    fit : Fit or Ensemble
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> bf.plot.kobe(fit)
    """
    members_of(fit)
    names, chances = fit.reference.ratios, states.probabilities(fit)
    B, F = (draws_of(fit, name) for name in names)
    known = ~np.isnan(B + F).any(axis=-1) & (fit.posterior["year"].values <= fit.status_year)
    B, F, years = B[known], F[known], fit.posterior["year"].values[known]
    path = np.median(B, axis=-1), np.median(F, axis=-1)
    right, top = (
        max(1.6, 1.1 * median.max(), 1.05 * np.quantile(draws[-1], 0.975))
        for median, draws in zip(path, (B, F), strict=True)
    )
    figure, (panel,) = style.panels(1, ax, size=(4.8, 4.4))
    quadrants(panel, right, top)
    handles = [
        Patch(color=colour, label=f"{_QUADRANT_NAMES[name]} {wording.percent(chances[name])}")
        for name, colour in _QUADRANT_COLOURS.items()
    ]
    some = slice(None, None, max(1, B.shape[1] // _DOTS))
    panel.plot(B[-1, some], F[-1, some], ".", color=style.BLUE, ms=3.5, alpha=0.35, mew=0)
    panel.plot(*path, ".-", color=style.INK, linewidth=0.9, ms=4)
    style.mark_ends(panel, *path, years)
    style.amount_axis(panel, "x", symbol(names[0]))
    style.amount_axis(panel, "y", symbol(names[1]))
    handles = [handles[place] for place in (3, 1, 2, 0)]  # As the quadrants lie.
    style.legend(panel, columns=2, handles=handles, handlelength=0.8)
    return style.labelled(figure, fit)


def quadrants(ax: Axes, right: float, top: float, alpha: float = 1.0) -> None:
    corners = {"green": (right, 0), "yellow": (0, 0), "orange": (right, top), "red": (0, top)}
    for name, (x, y) in corners.items():
        look: dict[str, Any] = {"color": _QUADRANT_COLOURS[name], "alpha": alpha, "linewidth": 0}
        ax.add_patch(Rectangle((1, 1), x - 1, y - 1, zorder=0, **look))
    ax.axvline(1, color="white", linewidth=1.2, zorder=1)
    ax.axhline(1, color="white", linewidth=1.2, zorder=1)
    ax.set(xlim=(0, right), ylim=(0, top))


def projection(
    projection: Projection,
    *,
    quantity: str | None = None,
    scenarios: Names = None,
    interval: float = 0.95,
    ax: Any = None,
) -> Figure:
    """A fan for each scenario, after the last years of the fit. The panels share their scale.

    Parameters
    ----------
    projection : Projection
    quantity : str, optional
        ``"B_over_B_MSY"`` (the default), ``"F_over_F_MSY"``, ``"biomass"``, ``"depletion"``,
        ``"F"`` or ``"catch"``.
    scenarios : str or sequence of str, optional
        By default all.
    interval : float
        The probability within the outer band. The inner band holds 50%.
    ax : matplotlib Axes or a sequence of them, optional
        One for each scenario.

    Examples
    --------
    >>> bf.plot.projection(bf.project(fit, catch=[15, 20]), quantity="biomass")
    """
    fit, draws = risks.checked(projection).fit, projection.draws
    numeric = [str(name) for name, x in draws.items() if x.dtype.kind == "f"]
    name = chosen("projected quantity", quantity, numeric, fit.reference.B_ratio)[0]
    labels = chosen("scenario", scenarios, projection.scenarios)
    if name == "catch":
        years, past = fit.stock.years, fit.stock.catch[:, None]
    else:
        years, past = fit.posterior["year"].values, draws_of(fit, name)
    shown = np.flatnonzero(years <= fit.status_year + 1)[-_HISTORY:]
    years, past = years[shown], past[shown]
    # A stock that collapses has an F in the tens, which would flatten everything else.
    level = 0.75 if name in ("F", fit.reference.F_ratio) else (1 + interval) / 2
    top = max(np.nanmax(np.quantile(x, level, axis=-1)) for x in (draws[name].values, past))
    offset = projection.future.offset
    times = draws["year"].values + offset * (draws["year"].values >= projection.advice_year)
    figure, axes = style.panels(len(labels), ax, size=(4.4, 2.6))
    for label, panel in zip(labels, axes, strict=True):
        style.band(panel, years, past, interval=interval, color=style.GREY)
        future = draws[name].sel(scenario=label).values
        style.band(panel, times, future, interval=interval)
        panel.axvline(
            projection.advice_year + offset, color=style.GREY, linestyle=":", linewidth=0.9
        )
        is_ratio = name in fit.reference.ratios
        if is_ratio:
            style.reference_line(panel)
        panel.set_ylim(0, 1.05 * max(top, is_ratio))
        style.amount_axis(panel, "y", axis_label(fit, name))
        style.year_axis(panel)
        panel.set_title(subscripted(style.shortened(label, 36)), loc="left", fontsize=10)
    return style.labelled(figure, projection.fit)


def risk(
    projection: Projection, *, year: int | None = None, limit: LimitSpec = None, ax: Any = None
) -> Figure:
    """The probability of each bad outcome against the catch, from the constant-catch scenarios.

    Parameters
    ----------
    projection : Projection
    year : int, optional
        By default the last.
    limit : float or dict, optional
        As in ``bf.status``.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> bf.plot.risk(bf.project(fit, catch=range(0, 31, 5)))
    """
    catches, fit = risks.constant_catches(projection), projection.fit
    if len(catches) < 2:
        raise InputError("risk against catch needs a projection of two or more constant catches.")
    first, last = projection.years[0], projection.years[-1]
    year = last if year is None else checked.whole("year", year, first, last)
    table = risks.risk(projection, limit=limit).xs(year, level="year").loc[catches.index]
    lines = {
        "Not green": 1 - table["green"],
        "Overfished": 1 - table["not_overfished"],
        "Overfishing": 1 - table["no_overfishing"],
        "Collapsed": table["collapsed"],
    }
    if limit is not None:
        level = subscripted(style.shortened(Limit.of(fit, limit).written(fit), 16))
        lines[f"Below {level}"] = 1 - table["above_limit"]
    figure, (panel,) = style.panels(1, ax, size=(4.4, 3.3))
    for number, ((label, chance), marker) in enumerate(zip(lines.items(), "os^vD", strict=False)):
        panel.plot(catches, chance, marker=marker, ms=4, label=label, **style.line_style(number))
    panel.set(ylim=(-0.02, 1.02), ylabel=f"Probability in {year}")
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    panel.grid(axis="y", linewidth=0.4)
    label = style.with_unit("Constant catch", fit.stock.catch_unit).replace("\n", " ")
    style.amount_axis(panel, "x", label)
    style.legend(panel)
    return style.labelled(figure, projection.fit)
