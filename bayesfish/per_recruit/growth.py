"""Fitting von Bertalanffy's curve to weight or length at age."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesfish import math as xp
from bayesfish.age_structured.equations import share_of_length
from bayesfish.core.checked import not_negative, positive
from bayesfish.errors import InputError
from bayesfish.fit.regression import Regression, check_pairs
from bayesfish.math import Array
from bayesfish.priors import Prior
from bayesfish.priors.named import read_priors

_LEAST_GROWN = 0.5


class GrowthFit(Regression):
    """A growth curve's posterior. Get one from ``fit_growth``, and give it to ``DynamicPool``.

    Attributes
    ----------
    posterior : xarray.Dataset
        ``W_inf`` or ``L_inf`` in the data's unit, ``K`` per year, ``t0`` in years, and the
        unitless error ``sigma``.
    priors, convergence, notes, seed
        The priors used, the sampler's verdict, every warning, and the seed.
    """

    def size(self, age: Any) -> xr.DataArray:
        """Draws of the weight or length, whichever was fitted, at each age in years."""
        age = not_negative("age", age)
        with np.errstate(divide="ignore", invalid="ignore"):
            values = np.nan_to_num(np.exp(self.log_curve(age, self.parameter_draws())))
        return self.labelled(values, "age", age).rename(
            "length" if "L_inf" in self.posterior else "weight"
        )


def fit_growth(
    age: Any,
    *,
    weight: Any = None,
    length: Any = None,
    condition: float | None = None,
    observation: Any = "lognormal",
    priors: Any = None,
    seed: int | None = None,
    draws: int = 1000,
) -> GrowthFit:
    """Fit L = L_inf(1 − exp(−K(age − t0))), or its cube for weight.

    Parameters
    ----------
    age : sequence of float
        Of each fish, in years.
    weight, length : sequence of float
        One of the two, in any unit.
    condition : float, optional
        With lengths: a in W = a·L³, which adds ``W_inf`` to the posterior.
    observation : str or Observation
        The scatter of the sizes, from ``bayesfish.observation``. With the default the curve is
        the median size at age.
    priors : dict or path, optional
        On ``W_inf`` or ``L_inf``, ``K``, ``t0`` and ``sigma``. The defaults scale with the data.
    seed : int, optional
    draws : int
        For each of four chains.
    """
    if (weight is None) == (length is None):
        raise InputError("give either weight or length.")
    if condition is not None and (length is None or positive("condition", condition).size > 1):
        raise InputError("condition is one number that turns lengths into weights.")
    what, top, power = ("weight", "W_inf", 3) if length is None else ("length", "L_inf", 1)
    x, y = not_negative("age", age), positive(what, weight if length is None else length)
    check_pairs(f"age and {what}", x, y)
    defaults = {
        top: {"median": y.max(), "log_sd": 0.4 * power},
        "K": {"median": 3 / x.max(), "log_sd": 1.0},
        "t0": {"distribution": "Normal", "mu": 0.0, "sigma": x.max() / 5},
        "sigma": {"median": 0.1 * power, "log_sd": 1.0},
    }
    used = read_priors(defaults, defaults, signed=["t0"])
    used |= read_priors(priors, defaults, signed=["t0"])
    used["t0"] = _before(x.min(), used["t0"])

    def log_curve(age: Array, p: Mapping[str, Array]) -> Array:
        return xp.log(p[top]) + power * xp.log(share_of_length(age, p["K"], p["t0"]))

    title = f"Growth in {what}"
    fit = GrowthFit.fitted(title, x, y, log_curve, used, observation, seed=seed, draws=draws)
    if condition is not None:
        fit.posterior["W_inf"] = condition * fit.posterior["L_inf"] ** 3
    reached = float(share_of_length(x.max(), fit.posterior["K"], fit.posterior["t0"]).median())
    if reached < _LEAST_GROWN:
        fit.caution(
            f"The oldest fish have reached only {reached:.0%} of the asymptotic length, so {top} "
            "and K rest largely on their priors."
        )
    return fit


def _before(youngest: float, prior: Prior) -> Prior:
    """Every fish in the data has some size, so t0 precedes them all."""
    if (prior.parameters[0] if prior.is_fixed else prior.quantile(1e-3)) >= youngest:
        raise InputError(f"t0 must lie below the youngest age, {youngest:g}, but is {prior}.")
    if prior.is_fixed:
        return prior
    return replace(prior, upper=min(youngest, math.inf if prior.upper is None else prior.upper))
