"""Figures of the dynamic pool model."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from bayesfish.core import summaries
from bayesfish.per_recruit import DynamicPool, GrowthFit
from bayesfish.per_recruit.pool import quantiles_with_absent
from bayesfish.plot import style

_F = "Fishing mortality F (per year)"


def _draws_last(draws: xr.DataArray) -> np.ndarray:
    return draws.stack(sample=("chain", "draw")).values


def yield_per_recruit(
    pool: DynamicPool, *, F: Any = None, interval: float = 0.95, ax: Any = None
) -> Figure:
    """Yield and biomass per recruit against F, with F_0.1 and F_max.

    Parameters
    ----------
    pool : DynamicPool
    F : sequence of float, optional
        Per year. By default it spans the reference points.
    interval : float
        Probability within the outer band.
    ax : sequence of two matplotlib Axes, optional

    Examples
    --------
    >>> yield_per_recruit(DynamicPool(W_inf=286, K=0.37, t0=-0.2, M=1.1, t_r=0.4, t_c=1))
    """
    figure, axes = style.panels(2, ax)
    curves = pool.per_recruit(pool.usual_F() if F is None else F).sortby("F")
    medians = pool.summary()["median"]
    for panel, name in zip(axes, ("yield", "biomass"), strict=True):
        style.band(panel, curves["F"], _draws_last(curves[name]), interval=interval)
        panel.set_xlim(0, float(curves["F"].max()) or None)
        for point, color, dashes in (("F_0.1", style.GREEN, "--"), ("F_max", style.RED, ":")):
            F_there = medians[point]
            label = f"{point} = {summaries.rounded(F_there)}" if F_there > 0 else f"No {point}"
            panel.axvline(F_there, color=color, linestyle=dashes, label=label)
        style.amount_axis(panel, "x", _F)
        style.amount_axis(panel, "y", f"{name.capitalize()} per recruit (unit of W_inf)")
    style.legend(axes[0])
    return figure


def yield_isopleths(
    pool: DynamicPool, *, F: Any = None, t_c: Any = None, interval: float = 0.95, ax: Any = None
) -> Figure:
    """Contours of median yield per recruit, with the eumetric line and the best-F line.

    Parameters
    ----------
    pool : DynamicPool
    F, t_c : sequence of float, optional
        The grid, per year and in years.
    interval : float
        Probability within the lines' bands.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> yield_isopleths(DynamicPool(W_inf=286, K=0.37, t0=-0.2, M=1.1, t_r=0.4, t_c=1))
    """
    figure, (panel,) = style.panels(1, ax, size=(5.8, 4.2))
    grid = pool.isopleths(F=F, t_c=t_c).sortby(["F", "t_c"])
    rates, ages = grid["F"].values, grid["t_c"].values
    median = grid["yield"].median("draw")
    contours = panel.contour(rates, ages, median, levels=10, colors=style.GREY, linewidths=0.8)
    panel.clabel(contours, fontsize=8, fmt=style.tick)
    best_age = grid["best_t_c"].values.T
    style.band(panel, rates, best_age, interval=interval, label="Best age at each F (eumetric)")
    ends = quantiles_with_absent(grid["best_F"].values.T, summaries.quantiles(interval))
    lower, middle, upper = np.nan_to_num(ends, nan=10 * rates[-1])
    panel.fill_betweenx(ages, lower, upper, color=style.RED, alpha=0.13, linewidth=0)
    panel.plot(middle, ages, "--", color=style.RED, label="Best F at each age")
    panel.set(xlim=rates[[0, -1]], ylim=ages[[0, -1]])
    style.amount_axis(panel, "x", _F, from_zero=False)
    style.amount_axis(panel, "y", "Age at first capture (years)", from_zero=False)
    style.legend(panel)
    return figure


def growth_curve(fit: GrowthFit, *, interval: float = 0.95, ax: Any = None) -> Figure:
    """Size at age, and the posterior of the curve through it.

    Parameters
    ----------
    fit : GrowthFit
    interval : float
        Probability within the outer band, which is for the curve and not for single fish.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> growth_curve(bf.per_recruit.fit_growth(age, weight=weight))
    """
    figure, (panel,) = style.panels(1, ax)
    curve = fit.size(np.linspace(0, 1.1 * fit.x.max(), 100))
    panel.plot(fit.x, fit.y, "o", color=style.INK, ms=2.5, alpha=0.5)
    style.band(panel, curve["age"], _draws_last(curve), interval=interval)
    style.title(panel, "" if fit.converged else "NOT CONVERGED")
    style.amount_axis(panel, "x", "Age (years)")
    style.amount_axis(panel, "y", str(curve.name).capitalize())
    return figure
