"""Spawner-recruit pairs with the curves fitted to them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bayesfish.plot import _style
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
    figure, axes = _style.panels(len(named), ax)
    for panel, (name, fit) in zip(axes, named.items(), strict=True):
        curve = fit.recruits(np.linspace(0, 1.1 * fit._x.max(), 120))
        draws = curve.stack(sample=("chain", "draw")).values
        _style.band(panel, curve["spawners"], draws, interval=interval)
        panel.plot(fit._x, fit._y, "o", color=_style.INK, ms=3.5)
        _style.title(panel, f"{name}{'' if fit.converged else ' (NOT CONVERGED)'}")
        _style.amount_axis(panel, "x", "Spawners")
        _style.amount_axis(panel, "y", "Recruits")
    return figure
