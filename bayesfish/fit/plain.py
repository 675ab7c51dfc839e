"""Sampling a small PyMC model that is not a stock assessment, such as a growth curve."""

from typing import Any

import numpy as np
import xarray as xr

from bayesfish.fit import labelled
from bayesfish.fit.run import checked_seed, converged_draws
from bayesfish.model.extension import added_variables
from bayesfish.sampling.convergence import Convergence
from bayesfish.sampling.density import Density
from bayesfish.sampling.engine.layout import CHAINS


def sample_model(
    model: Any,
    *,
    has_own_code: bool = False,
    seed: int | None = None,
    draws: int = 1000,
    progress: bool | None = None,
) -> tuple[xr.Dataset, xr.Dataset, Convergence]:
    """The posterior of every named variable, the sampler's statistics and the verdict."""

    def posterior_of(values: dict[str, np.ndarray], added: None) -> xr.Dataset:
        coords = {dim: list(labels) for dim, labels in model.coords.items() if labels is not None}
        return labelled.dataset(added_variables(model, {}, values), coords, CHAINS)

    return converged_draws(
        Density(model),
        posterior_of,
        has_own_code=has_own_code,
        seed=checked_seed(seed),
        draws=draws,
        progress=progress,
    )
