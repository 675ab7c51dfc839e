"""Every difference between PyMC 6 with ArviZ 1 and PyMC 5 with ArviZ 0.23.

Python 3.11 resolves the older pair. When it is dropped, so is this module.
"""

import warnings
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

with warnings.catch_warnings():
    # ArviZ 0.23 announces its successor once a day, which Python 3.11 cannot install.
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    import arviz as az
    import nutpie as nutpie
    import pymc as pymc

OLD_ARVIZ = az.__version__.startswith("0.")


def low_rank_option() -> dict[str, Any]:
    if tuple(int(part) for part in version("nutpie").split(".")[:3]) <= (0, 16, 8):
        return {"low_rank_modified_mass_matrix": True}
    return {"adaptation": "low_rank"}


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """The container that the installed ArviZ works on."""
    return az.InferenceData(**groups) if OLD_ARVIZ else xr.DataTree.from_dict(dict(groups))


def chain_diagnostics(draws: np.ndarray) -> tuple[float, float, float]:
    """Rank-normalised R-hat, bulk ESS and tail ESS of a (chain, draw) array."""
    tail = az.ess(draws, method="tail", prob=(0.05, 0.95))
    return float(az.rhat(draws)), float(az.ess(draws, method="bulk")), float(tail)
