"""Opening a stored fit."""

import os
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.data import Stock
from bayesfish.fit import sampled, storage
from bayesfish.fit.model import Model
from bayesfish.fit.pool import Ensemble
from bayesfish.fit.result import Fit
from bayesfish.sampling.convergence import Convergence


def load(path: str | os.PathLike[str]) -> Any:
    """Open a fit or an ensemble that ``save`` or ``bayesfish assess`` wrote.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Fit or Ensemble
    """
    groups, record = storage.read(path)
    if "fits" not in record:
        return _fit(groups, record)
    fits = {}
    for number, (name, own_record) in enumerate(record["fits"].items()):
        prefix = storage.member_group(number) + "/"
        own = {k.removeprefix(prefix): x for k, x in groups.items() if k.startswith(prefix)}
        fits[name] = _fit(own, own_record)
    pool = Ensemble(fits, np.array(record["weights"]))
    pool.notes = tuple(record["notes"])
    return pool


def _fit(groups: dict[str, xr.Dataset], record: dict[str, Any]) -> Fit:
    fit = Fit()
    fit.stock = Stock.from_dict(record["stock"])
    fit.posterior, fit._sample_stats = groups["posterior"], groups["sample_stats"]
    fit.convergence = Convergence.from_dict(record["convergence"])
    fit.notes, fit.seed, fit.versions = tuple(record["notes"]), record["seed"], record["versions"]
    fit._about = {key: record[key] for key in ("model", "reference", "status_year", "fingerprint")}
    fit._about |= {key: record.get(key) for key in ("added_terms", "track_record")}  # Of format 2.
    fit.added_observations = record.get("added_observations", {})
    fit._kind_of_model = Model
    if names := record.get("reported"):  # Of format 3.
        fit.posterior, fit._sampled = sampled.as_reported(groups["posterior"], names)
        vars(fit)["groups"] = groups
    else:
        fit._earlier_groups = groups
    return fit
