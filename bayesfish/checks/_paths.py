"""Trajectories of a fit beside those of its refits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.core import summaries
from bayesfish.fit import Fit
from bayesfish.fit.draws import draws_of


def trajectories(fit: Fit, refits: Mapping[Any, Fit], dim: str) -> xr.Dataset:
    """The fit's ``full`` median with its 95% interval, and each refit's ``median``."""
    reference, years = fit.reference, fit.posterior["year"].values
    wanted = (reference.B_ratio, reference.F_ratio, reference.catch, "biomass", "F")
    names = [name for name in wanted if name in fit.posterior]

    def quantiles(one: Fit, levels: list[float]) -> np.ndarray:
        found = (np.quantile(draws_of(one, name), levels, axis=-1) for name in names)
        reach = one.posterior.sizes["year"]  # A peel ends early.
        by_year = np.full((len(levels), len(names), len(years)), np.nan)
        for row, x in enumerate(found):
            by_year[:, row, :reach] = x.reshape(len(levels), -1)
        return by_year

    lower, full, upper = quantiles(fit, summaries.quantiles(0.95))
    dims = ("quantity", "year")
    return xr.Dataset(
        {
            "full": (dims, full),
            "lower": (dims, lower),
            "upper": (dims, upper),
            "median": ((dim, *dims), [quantiles(one, [0.5])[0] for one in refits.values()]),
            "converged": (dim, [one.converged for one in refits.values()]),
        },
        {dim: list(refits), "quantity": names, "year": years},
        {
            "headline": [name for name in wanted[:3] if name in names],
            "catch_unit": fit.stock.catch_unit,
        },
    )
