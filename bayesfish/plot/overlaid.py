"""Several fits of one stock, drawn over each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesfish.core import summaries
from bayesfish.errors import InputError
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment, members_of
from bayesfish.plot import style
from bayesfish.plot._labels import chosen, symbol
from bayesfish.plot.management import quadrants
from bayesfish.plot.series import Names

PANELS = ("B_over_B_MSY", "F_over_F_MSY", "kobe")


def scenarios(fits: Mapping[str, Assessment], *, show: Names = None, ax: Any = None) -> Figure:
    """Each fit's median status by year, over the first one's bands; and its last Kobe point.

    Parameters
    ----------
    fits : mapping from name to Fit or Ensemble
    show : {"B_over_B_MSY", "F_over_F_MSY", "kobe"} or a sequence of them, optional
        By default all. The bars of a Kobe point hold 80%.
    ax : matplotlib Axes or a sequence of them, optional
        One for each panel.

    Examples
    --------
    >>> bf.plot.scenarios({"Schaefer": first, "Fox": second})
    """
    if not isinstance(fits, Mapping) or not fits:
        raise InputError("give the fits as a dict by name.")
    for fit in fits.values():
        members_of(fit)
    names, (width, height) = chosen("panel", show, PANELS), style.PANEL
    figure, axes = style.panels(
        len(names), ax, size=(width, height + 0.18 * ((len(fits) - 1) // 2))
    )
    for name, panel in zip(names, axes, strict=True):
        if name == "kobe":
            _points(panel, fits)
        else:
            _paths(panel, fits, PANELS.index(name))
        style.legend(panel, columns=2)
    return figure


def _paths(ax: Axes, fits: Mapping[str, Assessment], which: int) -> None:
    for number, (name, fit) in enumerate(fits.items()):
        years, draws = fit.posterior["year"].values, draws_of(fit, fit.reference.ratios[which])
        if not number:
            style.band(ax, years, draws)
        ax.plot(
            years, np.median(draws, -1), label=style.shortened(name, 24), **style.line_style(number)
        )
    style.reference_line(ax)
    style.amount_axis(ax, "y", symbol(PANELS[which]))
    style.year_axis(ax)


def _points(ax: Axes, fits: Mapping[str, Assessment]) -> None:
    right = top = 1.5
    for number, (name, fit) in enumerate(fits.items()):
        last = (draws_of(fit, ratio, fit.status_year) for ratio in fit.reference.ratios)
        B, F = (np.quantile(draws, summaries.quantiles(0.8)) for draws in last)
        colour = style.line_style(number)["color"]
        ax.plot(B[::2], F[[1, 1]], B[[1, 1]], F[::2], color=colour, linewidth=1)
        marker, label = "os^vD"[number % 5], style.shortened(name, 24)
        ax.plot(B[1], F[1], marker, color=colour, mec="white", ms=7, zorder=3, label=label)
        right, top = max(right, B[2]), max(top, F[2])
    quadrants(ax, 1.05 * right, 1.05 * top, alpha=0.45)
    style.amount_axis(ax, "x", symbol(PANELS[0]))
    style.amount_axis(ax, "y", symbol(PANELS[1]))
