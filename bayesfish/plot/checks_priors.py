"""Figures of what the priors imply, and how much they matter."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from bayesfish.checks.prior_influence import SENSITIVE
from bayesfish.errors import InputError
from bayesfish.plot import style
from bayesfish.plot._labels import symbol
from bayesfish.plot.checks_residuals import require_result


def prior_predictive(result: xr.Dataset, *, ax: Any = None) -> Figure:
    """MSY under the priors beside the largest catch, and depletion under the recorded fishing.

    Parameters
    ----------
    result : xarray.Dataset
        From ``bayesfish.checks.prior_predictive``.
    ax : sequence of matplotlib Axes, optional
        Two; one for the equilibrium method, which has no biomass.

    Examples
    --------
    >>> bf.plot.prior_predictive(bf.checks.prior_predictive(model, stock))
    """
    require_result(result, "prior_predictive")
    figure, (panel, *others) = style.panels(1 + ("collapsed" in result), ax)
    name = result.attrs["reference_catch"]
    draws = result[name].values
    draws = draws[np.isfinite(draws) & (draws > 0)]
    low, high = np.quantile(draws, [0.002, 0.998])
    edges = np.geomspace(low / 1.05, high * 1.05, 41)
    panel.hist(draws, edges.tolist(), color=style.RED, alpha=0.45, label="Prior")
    panel.axvline(result.attrs["largest_catch"], color=style.INK, label="Largest catch")
    label = style.with_unit(symbol(name), result.attrs["catch_unit"])
    panel.set(xscale="log", xlabel=f"{label}, log scale", yticks=[], ylabel="Probability")
    style.legend(panel)
    for panel in others:
        label = f"Prior; {float(result['collapse_probability']):.0%} of draws are fished out"
        paths = np.nan_to_num(result["depletion"].values)
        style.band(panel, result["year"], paths, color=style.RED, label=label)
        style.amount_axis(panel, "y", symbol("depletion"))
        style.year_axis(panel)
        style.legend(panel)
    return figure


def sensitivity(result: pd.DataFrame, *, ax: Any = None) -> Figure:
    """How strongly MSY and status respond to the priors and to the data.

    Parameters
    ----------
    result : pandas.DataFrame
        From ``bayesfish.checks.sensitivity``.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> bf.plot.sensitivity(bf.checks.sensitivity(fit))
    """
    if not isinstance(result, pd.DataFrame) or "strongest_prior" not in result:
        raise InputError("this figure draws what bayesfish.checks.sensitivity returns; pass that.")
    figure, (panel,) = style.panels(1, ax)
    rows = np.arange(len(result))
    panel.barh(rows - 0.18, result["prior"], 0.34, color=style.RED, label="Priors")
    panel.barh(rows + 0.18, result["likelihood"], 0.34, color=style.BLUE, label="Data")
    panel.axvline(SENSITIVE, color=style.INK, linestyle="--", linewidth=0.9, label="Threshold")
    panel.set_yticks(rows, [symbol(name) for name in result.index])
    panel.invert_yaxis()
    panel.set_xlabel("Power-scaling sensitivity")
    style.legend(panel)
    return figure
