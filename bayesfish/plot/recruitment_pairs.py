"""Spawner-recruit pairs with the curves fitted to them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bayesfish.plot import style
from bayesfish.recruitment import CurveFit


def recruitment_curves(
    fits: CurveFit | Mapping[str, CurveFit], *, interval: float = 0.95, ax: Any = None
) -> Figure:
    """The pairs and each curve's posterior, a panel to a curve (Jensen 1984, Figures 1 and 2).

    Parameters
    ----------
    fits : CurveFit, or dict of them by name
    interval : float
        Probability within the outer band, which is for the curve and not for single years.
    ax : matplotlib Axes or sequence of them, optional
        One for each fit.

    Examples
    --------
    >>> recruitment_curves(bf.recruitment.fit_curves(spawners, recruits))
    """
    named = fits if isinstance(fits, Mapping) else {fits.curve: fits}
    figure, axes = style.panels(len(named), ax)
    for panel, (name, fit) in zip(axes, named.items(), strict=True):
        curve = fit.recruits(np.linspace(0, 1.1 * fit.x.max(), 120))
        draws = curve.stack(sample=("chain", "draw")).values
        style.band(panel, curve["spawners"], draws, interval=interval)
        panel.plot(fit.x, fit.y, "o", color=style.INK, ms=3.5)
        style.title(panel, f"{name}{'' if fit.converged else ' (NOT CONVERGED)'}")
        style.amount_axis(panel, "x", "Spawners")
        style.amount_axis(panel, "y", "Recruits")
    return figure
