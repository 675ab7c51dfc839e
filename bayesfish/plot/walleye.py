"""Figures of the walleye simulator, after those of Jensen 1991."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesfish.plot import style

_F = "Fishing mortality F (per year)"
_YIELD = "Yield (million kg a year)"


def _spawners_and_recruits(ax: Axes, table: pd.DataFrame) -> None:
    for name, color, dashes in (("spawners", style.BLUE, "-"), ("recruits", style.RED, "--")):
        ax.plot(table.index, table[name] / 1e6, dashes, color=color, label=name.capitalize())
    style.amount_axis(ax, "y", "Simulated fish (millions)")
    style.legend(ax)


def walleye_trajectory(history: pd.DataFrame, *, ax: Any = None) -> Figure:
    """Spawners and recruits over time (Figures 2, 5 and 9).

    Parameters
    ----------
    history : pandas.DataFrame
        From ``Population.simulate``.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> walleye_trajectory(bf.walleye.Population("size-maturity").simulate(0.1))
    """
    figure, (panel,) = style.panels(1, ax)
    _spawners_and_recruits(panel, history)
    style.year_axis(panel)
    return figure


def walleye_equilibrium(equilibrium: pd.DataFrame, *, ax: Any = None) -> Figure:
    """Yield against F and biomass; spawners and recruits against F and each other.

    Parameters
    ----------
    equilibrium : pandas.DataFrame
        From ``Population.equilibrium``. Circles mark a population that had not settled.
    ax : sequence of four matplotlib Axes, optional

    Examples
    --------
    >>> walleye_equilibrium(bf.walleye.Population().equilibrium(np.linspace(0, 0.6, 25)))
    """
    figure, axes = style.panels(4, ax)
    table = equilibrium.sort_index()
    millions, unsettled = table / 1e6, table["fluctuation"].to_numpy() > 0.01
    curves = (
        (axes[0], table.index, millions["yield"], _F, _YIELD),
        (axes[1], millions["biomass"], millions["yield"], "Adult biomass (million kg)", _YIELD),
        (
            axes[3],
            millions["spawners"],
            millions["recruits"],
            "Spawners (millions)",
            "Recruits (millions)",
        ),
    )
    for panel, x, y, x_label, y_label in curves:
        panel.plot(x, y, color=style.BLUE)
        if unsettled.any():
            panel.plot(
                x[unsettled], y[unsettled], "o", mfc="white", ms=4, label="Mean, not settled"
            )
            style.legend(panel)
        style.amount_axis(panel, "x", x_label)
        style.amount_axis(panel, "y", y_label)
    _spawners_and_recruits(axes[2], table)
    style.amount_axis(axes[2], "x", _F)
    return figure


def walleye_check(yields: pd.DataFrame, *, ax: Any = None) -> Figure:
    """The simulated yield curve beside Beverton and Holt's (Figure 1).

    Parameters
    ----------
    yields : pandas.DataFrame
        From ``against_beverton_holt``.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> walleye_check(bf.walleye.against_beverton_holt(population, np.linspace(0, 2, 21)))
    """
    figure, (panel,) = style.panels(1, ax, size=(5.4, 3.6))
    for number, (name, column) in enumerate(yields.sort_index().items()):
        label = f"Dynamic pool, {name}" if number else "Simulation"
        color = style.line_style(number)["color"]
        panel.plot(column.index, column / 1e6, "--" if number else "-", color=color, label=label)
    style.amount_axis(panel, "x", _F)
    style.amount_axis(panel, "y", _YIELD)
    style.legend(panel, columns=2)
    return figure
