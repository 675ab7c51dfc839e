"""PRODFIT as Fox ran it: least squares, with variability indices by the delta method."""

from collections.abc import Callable
from numbers import Real

import numpy as np
import pandas as pd

from bayesfish import errors
from bayesfish.data import Stock
from bayesfish.equilibrium.curve import Curve
from bayesfish.equilibrium.method import Equilibrium
from bayesfish.errors import InputError
from bayesfish.production import depletion_at_msy

_SHAPE_RANGE = (1e-6, 20.0)


def prodfit(stock: Stock, method: Equilibrium, *, weighted: bool = True) -> pd.DataFrame:
    """The classical answer, to set beside the posterior of the same ``method``.

    Parameters
    ----------
    stock : Stock
    method : Equilibrium
        How effort is averaged, and the shape if it is fixed.
    weighted : bool
        Weight each year by 1/Û², for multiplicative error (Fox's eq. 16).

    Returns
    -------
    pandas.DataFrame
        The ``estimate`` of each quantity in the user's units, its delta-method ``se`` and Fox's
        ``error_index`` (100·se/estimate). ``mean_squared_error`` allows for the fitted parameters.
        With m fixed at 0, ``MSY`` is the asymptote and there is no optimum.
    """
    from scipy.optimize import least_squares

    if method.m is not None and not isinstance(method.m, Real):
        raise InputError("prodfit takes no prior: fix m at a number, or leave it out.")
    series = method.series(stock)
    U, f = series.cpue[series.usable], series.averaged[series.usable]

    def curve(x: np.ndarray) -> Curve:
        return Curve(np.exp(x[0]), np.exp(x[1]), x[2] if method.m is None else float(method.m))

    def fitted(x: np.ndarray) -> np.ndarray:
        return np.exp(curve(x).log_cpue(f))

    def residuals(x: np.ndarray) -> np.ndarray:
        return (U - fitted(x)) / (fitted(x) if weighted else 1.0)

    def quantities(x: np.ndarray) -> pd.Series:
        U_max, MSY, m = curve(x)
        found = {"MSY": MSY, "U_max": U_max, "m": m}
        if m > 0:
            U_opt = U_max * depletion_at_msy(m)
            found |= {"f_opt": MSY / U_opt, "U_opt": U_opt}
        return pd.Series(found, dtype=float)

    size = 3 if method.m is None else 2
    bounds = np.array([[-np.inf, np.inf]] * 2 + [list(_SHAPE_RANGE)])[:size].T
    starts = [[np.log(U.max()), np.log((U * f).max()), m][:size] for m in (0.5, 1.0, 2.0)]
    best = min((least_squares(residuals, x, bounds=bounds) for x in starts), key=lambda r: r.cost)
    X = _slopes(fitted, best.x) / (fitted(best.x)[:, None] if weighted else 1.0)
    mean_square = 2 * best.cost / (len(U) - size)
    covariance = np.linalg.pinv(X.T @ X) * mean_square  # Eq. 24
    G = _slopes(lambda x: quantities(x).to_numpy(), best.x)
    table = quantities(best.x).to_frame("estimate")
    table["se"] = np.sqrt(np.einsum("ij,jk,ik->i", G, covariance, G))
    table["error_index"] = 100 * table["se"] / table["estimate"]
    if method.averaging != "none":
        for name, q in curve(best.x).catchability(series.cpue, series.effort).items():
            table.loc[name, "estimate"] = q.item()
    table.loc["mean_squared_error", "estimate"] = mean_square
    if size == 3 and not 1e-3 < best.x[2] < 0.99 * _SHAPE_RANGE[1]:
        series.notes.append(f"m ran to its limit ({best.x[2]:.2f}), so f_opt means nothing.")
    for note in series.notes:
        errors.warn(note)
    return table.rename_axis("quantity")


def _slopes(function: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
    steps = 1e-7 * np.eye(len(x))
    return np.column_stack([(function(x + h) - function(x - h)) / 2e-7 for h in steps])
