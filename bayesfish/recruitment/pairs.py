"""Fitting a curve to spawner-recruit pairs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish import math as xp
from bayesfish.core.checked import not_negative, positive
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit.regression import Regression, check_pairs
from bayesfish.math import Array
from bayesfish.priors import Prior
from bayesfish.priors.named import read_priors
from bayesfish.recruitment.curves import CURVES

_PARAMETERS = ("R_max", "S_at_R_max", "S_half", "sigma")


class CurveFit(Regression):
    """A spawner-recruit curve's posterior. Get one from ``fit_curve``.

    Attributes
    ----------
    curve : str
    posterior : xarray.Dataset
        ``R_max``; ``S_at_R_max`` or ``S_half``; ``slope``, the recruits per spawner in a very
        small stock; and the unitless error ``sigma``.
    priors, convergence, notes, seed
        The priors used, the sampler's verdict, every warning, and the seed.
    """

    curve: str

    def recruits(self, spawners: Any) -> xr.DataArray:
        """Draws of the curve, which with lognormal error is the median recruitment.

        Parameters
        ----------
        spawners : float or sequence of float
            In the unit of the data. Past the end of a parabola there are no recruits.
        """
        spawners = not_negative("spawners", spawners)
        with np.errstate(divide="ignore", invalid="ignore"):
            values = np.nan_to_num(np.exp(self.log_curve(spawners, self.parameter_draws())))
        return self.labelled(values, "spawners", spawners).rename("recruits")


def fit_curve(
    spawners: Any,
    recruits: Any,
    curve: str = "ricker",
    *,
    observation: Any = "lognormal",
    priors: Any = None,
    seed: int | None = None,
    draws: int = 1000,
) -> CurveFit:
    """Fit one spawner-recruit curve.

    Parameters
    ----------
    spawners, recruits : sequence of float
        Each stock size, and in the same order the recruitment it gave rise to, in any units.
    curve : {"ricker", "parabolic", "beverton-holt"}
    observation : str or Observation
        The scatter of the recruits, from ``bayesfish.observation``.
    priors : dict or path, optional
        On ``R_max``, ``S_at_R_max``, ``S_half`` and ``sigma``, in the data's units. The defaults
        scale with the data, so the result does not depend on units.
    seed : int, optional
    draws : int
        For each of four chains.
    """
    if curve not in CURVES:
        raise InputError(unknown_name("curve", curve, CURVES))
    shape = CURVES[curve]
    x, y = positive("spawners", spawners), positive("recruits", recruits)
    check_pairs("spawners and recruits", x, y)
    given = _default_priors(x, y) | read_priors(priors, _PARAMETERS)
    used = {name: given[name] for name in ("R_max", shape.size, "sigma")}
    if curve == "parabolic":
        try:
            used[shape.size] = used[shape.size].within(x.max() / 2, math.inf)
        except InputError as error:
            raise InputError(
                f"{shape.size}: a parabola must give recruits at the largest stock, so {error}"
            ) from None

    def log_curve(spawners: Array, p: Mapping[str, Array]) -> Array:
        return xp.log(p["R_max"]) + shape.log_shape(spawners / p[shape.size])

    title = f"{shape.label} curve"
    fit = CurveFit.fitted(title, x, y, log_curve, used, observation, seed=seed, draws=draws)
    fit.curve = curve
    fit.posterior["slope"] = shape.slope * fit.posterior["R_max"] / fit.posterior[shape.size]
    return fit


def fit_curves(spawners: Any, recruits: Any, **options: Any) -> dict[str, CurveFit]:
    """Fit all three curves, for ``compare`` and ``bayesfish.plot.recruitment_curves``.

    Parameters
    ----------
    spawners, recruits, **options
        As for ``fit_curve``.
    """
    return {curve: fit_curve(spawners, recruits, curve, **options) for curve in CURVES}


def _default_priors(spawners: np.ndarray, recruits: np.ndarray) -> dict[str, Prior]:
    medians_and_log_sds = {
        "R_max": (recruits.mean(), 1.0),
        "S_at_R_max": (spawners.max(), 1.0),
        "S_half": (spawners.max() / 4, 1.5),
        "sigma": (0.5, 1.0),
    }
    return {
        name: Prior.parse({"median": median, "log_sd": log_sd})
        for name, (median, log_sd) in medians_and_log_sds.items()
    }
