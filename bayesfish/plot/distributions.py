"""Posterior distributions, alone and against their priors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bayesfish.core import summaries
from bayesfish.fit import Fit
from bayesfish.fit.against_priors import priors_and_draws
from bayesfish.fit.pool import Assessment
from bayesfish.plot import style
from bayesfish.plot._labels import axis_label, chosen, single
from bayesfish.plot.series import Names
from bayesfish.priors.sets import split_name

_BINS = 40
_SIZE = (4.4, 2.5)


def posteriors(
    fit: Assessment, *, quantities: Names = None, interval: float = 0.95, ax: Any = None
) -> Figure:
    """The posteriors of MSY, B_MSY and f_opt, each with its median and interval.

    Parameters
    ----------
    fit : Fit or Ensemble
    quantities : str or sequence of str, optional
        Any rows of ``fit.summary()``, such as ``"K"`` or ``"f_opt[cpue]"``.
    interval : float
        The probability within the marked interval.
    ax : matplotlib Axes or a sequence of them, optional
        One for each quantity.

    Examples
    --------
    >>> bf.plot.posteriors(fit, quantities=["MSY", "F_MSY"])
    """
    scalars = fit.scalars()
    names = chosen("quantity", quantities, scalars, usual_posteriors(fit))
    figure, axes = style.panels(len(names), ax, size=_SIZE)
    for name, panel in zip(names, axes, strict=True):
        draws = scalars[name]
        edges = _edges(panel, *np.quantile(draws, [0.002, 0.995]))
        panel.stairs(_shares(draws, edges), edges, fill=True, color=style.BLUE, alpha=0.45)
        lower, median, upper = np.quantile(draws, summaries.quantiles(interval))
        panel.axvline(median, color=style.INK, label=f"Median {summaries.rounded(median)}")
        ends = f"{interval:.0%}: {summaries.rounded(lower)} to {summaries.rounded(upper)}"
        for end, label in ((lower, ends), (upper, None)):
            panel.axvline(end, color=style.INK, linestyle=":", linewidth=1, label=label)
        _finish(panel, fit, name)
    return style.labelled(figure, fit)


def usual_posteriors(fit: Assessment) -> list[str]:
    reference, rows = fit.reference, list(fit.scalars())
    efforts = [row for row in rows if split_name(row)[0] == reference.effort]
    usual = (reference.catch, reference.biomass, *(efforts or [reference.F]))
    return [name for name in usual if name in rows]


def priors(fit: Fit, *, parameters: Names = None, ax: Any = None) -> Figure:
    """Each estimated parameter's posterior over its prior. Flat priors are left out.

    Parameters
    ----------
    fit : Fit
    parameters : str or sequence of str, optional
        By default all that have a proper prior.
    ax : matplotlib Axes or a sequence of them, optional
        One for each parameter.

    Examples
    --------
    >>> bf.plot.priors(fit, parameters="F_MSY")
    """
    pairs = priors_and_draws(single(fit))
    names = chosen("parameter with a prior", parameters, pairs)
    figure, axes = style.panels(len(names), ax, size=_SIZE)
    for name, panel in zip(names, axes, strict=True):
        prior, draws = pairs[name]
        scale = fit.problem.parameters.scales[prior.relative_to]
        levels = np.linspace(0, 1, 2001)[1:-1]
        quantiles = scale * prior.quantile(levels)
        low, high = np.quantile(draws, [0.002, 0.998])
        # A very vague prior would squeeze the posterior into one bar.
        first = max(quantiles[20], low / 30) if low > 0 else quantiles[20]
        last = min(quantiles[-20], high * 30) if low > 0 else quantiles[-20]
        edges = _edges(panel, min(low, first), max(high, last))
        shares = _shares(draws, edges)
        panel.stairs(shares, edges, fill=True, color=style.BLUE, alpha=0.45, label="Posterior")
        before = np.diff(np.interp(edges, quantiles, levels))
        panel.plot((edges[1:] + edges[:-1]) / 2, before, color=style.RED, label="Prior")
        _finish(panel, fit, name)
    return style.labelled(figure, fit)


def _edges(ax: Axes, low: float, high: float) -> np.ndarray:
    """Edges of the bars, on a log scale if the range is wide."""
    if low > 0 and high / low > 20:
        ax.set_xscale("log")
        return np.geomspace(low, high, _BINS + 1)
    margin = 0.0 if high > low else abs(low) / 10 or 1.0
    return np.linspace(low - margin, high + margin, _BINS + 1)


def _shares(draws: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.histogram(draws, edges)[0] / len(draws)


def _finish(ax: Axes, fit: Assessment, name: str) -> None:
    label = axis_label(fit, name).replace("\n", " ")
    if ax.get_xscale() == "log":
        low, high = ax.get_xlim()
        ax.xaxis.set_major_locator(
            LogLocator(subs=(1, 3) if high / low < 150 else (1,), numticks=5)
        )
        ax.xaxis.set_major_formatter(FuncFormatter(style.tick))
        ax.xaxis.set_minor_formatter(NullFormatter())
        ax.set_xlabel(f"{label}, log scale")
    else:
        style.amount_axis(ax, "x", label, from_zero=False)
    ax.set(yticks=[], ylabel="Probability", ylim=(0, None))
    style.legend(ax)
    if member := split_name(name)[1]:
        style.title(ax, member, above_legend=True)
