"""The curves that a fit implies: production, equilibrium yield and recruitment."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesfish.advice import curves
from bayesfish.errors import InputError
from bayesfish.fit import Fit, wording
from bayesfish.fit.draws import draws_of
from bayesfish.plot import style
from bayesfish.plot._labels import chosen, single, symbol
from bayesfish.plot.series import Names


def production(fit: Fit, *, interval: float = 0.95, ax: Any = None) -> Figure:
    """Surplus production against depletion, with the path that the catches took.

    Parameters
    ----------
    fit : Fit
    interval : float
        The probability within the outer band. The inner band holds 50%.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> bf.plot.production(fit)
    """
    if not single(fit).problem.has_dynamics:
        raise InputError(
            f"the {fit.model_name} model follows no biomass through time; "
            "bf.plot.equilibrium_yield draws its curve."
        )
    figure, (panel,) = style.panels(1, ax)
    depletion = np.median(draws_of(fit, "depletion")[:-1], axis=-1)
    grid = np.linspace(1e-3, max(1.0, depletion.max()), 80)
    style.band(panel, grid, curves.surplus(fit, grid), interval=interval, label="Curve")
    with_catch = depletion[fit.stock.years - fit.problem.years[0]], fit.stock.catch
    panel.plot(*with_catch, ".-", color=style.INK, linewidth=0.7, label="Catch")
    style.mark_ends(panel, *with_catch, fit.stock.years)
    lowest = 0.0
    if fit.model.process is not None and not fit.has_ages:  # Its catch is not all spawners.
        realised = np.median(curves.realised_production(fit), axis=-1)
        panel.plot(depletion, realised, "x", color=style.RED, ms=4, label="Each year's production")
        lowest = realised.min()
    label = style.with_unit("Yearly production", fit.stock.catch_unit)
    style.amount_axis(panel, "y", label, from_zero=lowest >= 0)
    style.amount_axis(panel, "x", "Biomass over K")
    style.legend(panel)
    return style.labelled(figure, fit)


def equilibrium_yield(
    fit: Fit, *, series: Names = None, interval: float = 0.95, ax: Any = None
) -> Figure:
    """The yield that each effort would give in the long run, with the observed years.

    Parameters
    ----------
    fit : Fit
    series : str or sequence of str, optional
        The indices whose units of effort to use. By default the longest.
    interval : float
        The probability within the outer band. The inner band holds 50%.
    ax : matplotlib Axes or a sequence of them, optional
        One for each series.

    Examples
    --------
    >>> bf.plot.equilibrium_yield(fit)
    """
    observations, known = single(fit).problem.observations.of_kind(0), fit.problem.index_names
    if not len(observations):
        raise InputError("a catch-only fit has no catchability, and so no effort.")
    longest = observations.names[np.diff(observations.bounds()).argmax()]
    names = chosen("fitted series", series, known, fit.problem.effort_series or longest)
    figure, axes = style.panels(len(names), ax)
    for name, panel in zip(names, axes, strict=True):
        _equilibrium_yield(panel, fit, name, interval)
    return style.labelled(figure, fit)


def _equilibrium_yield(ax: Axes, fit: Fit, series: str, interval: float) -> None:
    row = f"{fit.reference.effort}[{series}]"
    best = float(np.median(fit.scalars()[row]))
    effort, catch = fit.problem.observed_effort(series)
    grid = np.linspace(0, max(2.1 * best, 1.1 * effort.max(initial=0)), 80)
    lasting = fit.problem.equilibrium_yield(fit.state, series, grid)
    style.band(ax, grid, lasting, interval=interval, label="Equilibrium")
    averaged = not fit.problem.has_dynamics
    observed = "CPUE × averaged effort" if averaged else "Observed"
    ax.plot(effort, catch, ".-", color=style.INK, linewidth=0.5, label=observed)
    ax.axvline(best, color=style.RED, linestyle="--", label=symbol(fit.reference.effort))
    unit = wording.unit(fit, row)
    style.amount_axis(ax, "x", style.with_unit("Effort", unit).replace("\n", " "))
    style.amount_axis(ax, "y", style.with_unit("Yield", fit.stock.catch_unit))
    style.legend(ax)
    if len(fit.problem.index_names) > 1:
        style.title(ax, series, above_legend=True)


def spawner_recruit(fit: Fit, *, interval: float = 0.95, ax: Any = None) -> Figure:
    """Recruitment against spawning biomass, for the models that have a recruitment curve.

    Parameters
    ----------
    fit : Fit
    interval : float
        The probability within the outer band. The inner band holds 50%.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> bf.plot.spawner_recruit(bf.Model("jensen-recruitment").fit(bf.example("maine-lobster")))
    """
    curves.require_recruitment(single(fit))
    depletion = np.median(draws_of(fit, "depletion"), axis=-1)
    grid = np.linspace(1e-4, max(1.0, *depletion), 100)
    recruits = curves.recruitment(fit, grid)
    figure, (panel,) = style.panels(1, ax)
    style.band(panel, grid, recruits, interval=interval, label="Curve")
    if fit.has_ages:
        year_classes = np.median(draws_of(fit, "recruits")[1:], axis=-1)
        panel.plot(depletion[:-1], year_classes, ".", color=style.INK, label="Year classes")
        label = style.with_unit("Recruits at age 1", wording.unit(fit, "recruits"))
    else:
        top, along_x = np.full(len(depletion), 0.97), panel.get_xaxis_transform()
        fitted = "Biomass in the fitted years"
        panel.plot(depletion, top, "|", color=style.INK, transform=along_x, label=fitted)
        label = style.with_unit("Yearly recruitment", fit.stock.catch_unit)
    style.amount_axis(panel, "x", "Spawning biomass over K")
    style.amount_axis(panel, "y", label)
    style.legend(panel)
    return figure
