"""Every difference between PyMC 6 with ArviZ 1 and PyMC 5 with ArviZ 0.23.

Python 3.11 resolves the older pair. When it is dropped, so is this module.
"""

import inspect
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

with warnings.catch_warnings():
    # ArviZ 0.23 announces its successor once a day, which Python 3.11 cannot install.
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    import arviz as az
    import pymc as pymc

OLD_ARVIZ = az.__version__.startswith("0.")


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """The container that the installed ArviZ works on."""
    return az.InferenceData(**groups) if OLD_ARVIZ else xr.DataTree.from_dict(dict(groups))


def group_of(result: Any, name: str) -> xr.Dataset:
    """One group of a sampler's result."""
    group = result[name]
    return group.to_dataset() if isinstance(group, xr.DataTree) else group


class LeaveOneOut(NamedTuple):
    scores: np.ndarray
    """Each observation's leave-one-out log predictive density, by PSIS."""
    pareto_k: np.ndarray
    highest_k: float
    """ArviZ's limit for a reliable score: min(0.7, 1 − 1/log10 S) for S draws."""

    @property
    def is_unreliable(self) -> np.ndarray:
        return ~(self.pareto_k <= self.highest_k)


def leave_one_out(log_likelihood: xr.Dataset) -> LeaveOneOut:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Estimated shape parameter")  # The caller reports k.
        warnings.filterwarnings("ignore", "DataTree.ds", FutureWarning)
        found = az.loo(
            inference_data({"posterior": log_likelihood, "log_likelihood": log_likelihood}),
            pointwise=True,
        )
    scores = found.loo_i if OLD_ARVIZ else found.elpd_i
    return LeaveOneOut(scores.values, found.pareto_k.values, float(found.good_k))


def nutpie_low_rank() -> dict[str, Any]:
    """The argument for a low-rank mass matrix, which the nutpie that goes with PyMC 6 renamed."""
    import nutpie

    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}
