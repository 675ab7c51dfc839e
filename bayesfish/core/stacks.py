"""Every difference between PyMC 6 with ArviZ 1 and PyMC 5 with ArviZ 0.23.

Python 3.11 resolves the older pair. When it is dropped, so is this module.
"""

import logging
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

# PyTensor 2 warns that it will be slow without a C compiler, which bayesfish never uses.
logging.getLogger("pytensor.configdefaults").addFilter(
    lambda record: not record.getMessage().startswith("g++ not")
)
with warnings.catch_warnings():
    # ArviZ 0.23 announces its successor once a day, which Python 3.11 cannot install.
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    import arviz as az
    import pymc as pymc
    import pytensor

OLD_ARVIZ = az.__version__.startswith("0.")
_PYTENSOR_FLAGS = threading.RLock()
"""They are shared by all threads."""


@contextmanager
def without_c_compiler() -> Iterator[None]:
    """PyTensor would otherwise spend seconds compiling C code just to fold constants."""
    with _PYTENSOR_FLAGS, pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """The container that the installed ArviZ works on."""
    return az.InferenceData(**groups) if OLD_ARVIZ else xr.DataTree.from_dict(dict(groups))


def group_of(result: Any, name: str) -> xr.Dataset:
    """One group of a sampler's result."""
    group = result[name]
    return group.to_dataset() if isinstance(group, xr.DataTree) else group


def chain_diagnostics(draws: np.ndarray) -> tuple[float, float, float]:
    """Rank-normalised R-hat, bulk ESS and tail ESS of a (chain, draw) array."""
    tail = az.ess(draws, method="tail", prob=(0.05, 0.95))
    return float(az.rhat(draws)), float(az.ess(draws, method="bulk")), float(tail)


def power_sensitivity(draws: Mapping[str, np.ndarray], log_density: np.ndarray) -> dict[str, float]:
    """Sensitivity of each (chain, draw) array to a power of one factor of the posterior."""
    dims = ("chain", "draw")
    coords = dict(zip(dims, map(np.arange, log_density.shape), strict=True))
    data = inference_data(
        {
            "posterior": xr.Dataset({name: (dims, x) for name, x in draws.items()}, coords),
            "log_prior": xr.Dataset({"factor": (dims, log_density)}, coords),
        }
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "DataTree.ds", FutureWarning)  # ArviZ 1's own use of it.
        found = az.psens(data) if OLD_ARVIZ else az.psense(data)
    # ArviZ 0.23 gives a lone variable without its Dataset.
    lone = isinstance(found, xr.DataArray)
    return {name: float(found if lone else found[name]) for name in draws}


def leave_one_out(log_likelihood: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Each observation's leave-one-out log predictive density by PSIS, and its Pareto k."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Estimated shape parameter")  # The caller reports k.
        warnings.filterwarnings("ignore", "DataTree.ds", FutureWarning)
        found = az.loo(
            inference_data({"posterior": log_likelihood, "log_likelihood": log_likelihood}),
            pointwise=True,
        )
    return (found.loo_i if OLD_ARVIZ else found.elpd_i).values, found.pareto_k.values
