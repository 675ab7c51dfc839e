"""The status of many stocks in one figure."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesfish.plot import style

_MOST_NAMED = 15
_FURTHEST = 5.0


def kobe_of_stocks(summary: pd.DataFrame, biomass: str, fishing: str, *, ax: Any = None) -> Figure:
    """Draw each stock's median status on the Kobe plane.

    Parameters
    ----------
    summary : pandas.DataFrame
        Rows of the table that ``batch`` returns.
    biomass, fishing : str
        The columns of the two ratios, such as ``B_over_B_MSY`` and ``F_over_F_MSY``.
    ax : matplotlib.axes.Axes, optional
    """
    figure, (ax,) = style.panels(1, ax, size=(7.0, 5.2))
    rows = summary.dropna(subset=[biomass, fishing])
    x, y = rows[biomass].to_numpy(float), rows[fishing].to_numpy(float)
    right, top = (float(np.clip(1.1 * z.max(initial=0), 2, _FURTHEST)) for z in (x, y))
    for across, up, colour in (
        ((1, right), (0, 1), style.GREEN),
        ((0, 1), (0, 1), style.YELLOW),
        ((1, right), (1, top), style.ORANGE),
        ((0, 1), (1, top), style.RED),
    ):
        ax.fill_between(across, *up, color=colour, alpha=0.35, linewidth=0)
    beyond, converged = (x > right) | (y > top), rows["converged"].to_numpy(bool)
    x, y = np.minimum(x, right), np.minimum(y, top)
    for chosen, label, marker, face in (
        (converged & ~beyond, "converged", "o", style.INK),
        (converged & beyond, "converged, beyond the edge", "^", style.INK),
        (~converged & ~beyond, "not converged", "o", "white"),
        (~converged & beyond, "not converged, beyond the edge", "^", "white"),
    ):
        if chosen.any():
            ax.scatter(
                x[chosen],
                y[chosen],
                s=22,
                marker=marker,
                facecolor=face,
                edgecolor=style.INK,
                linewidth=0.7,
                alpha=0.8,
                clip_on=False,
                label=f"{label} ({chosen.sum()})",
            )
    if len(rows) <= _MOST_NAMED:
        for name, *point in zip(rows["stock"], x, y, strict=True):
            side = -1 if point[0] > 0.7 * right else 1
            ax.annotate(
                style.shortened(name, 28),
                (point[0], point[1]),
                xytext=(5 * side, -10 if point[1] > 0.95 * top else 3),
                fontsize=8,
                textcoords="offset points",
                ha="left" if side > 0 else "right",
            )
    ax.set(xlim=(0, right), ylim=(0, top))
    ax.set(xlabel=biomass.replace("_over_", "/"), ylabel=fishing.replace("_over_", "/"))
    style.legend(ax, columns=2)
    return figure
