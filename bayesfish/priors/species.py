"""Priors from what a user knows of the species and the fishery: a priors file's ``[species]``."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfish.core import checked
from bayesfish.errors import InputError, unknown_name

_KEYS = ("resilience", "order", "M", "max_age", "starts_with_fishery")
_F_MSY_OVER_M = 0.87, 0.5
"""The median for bony fishes (Zhou et al. 2012), and a log-SD that is our judgement."""
_M_TIMES_MAX_AGE = 5.4, 0.31
"""Hamel and Cope 2022."""
_UNFISHED = {"median": 1.0, "log_sd": 0.2, "note": "The record starts with the fishery."}


def priors_from(known: Any, learned: Mapping[str, Any]) -> dict[str, Any]:
    """Tables for ``F_MSY`` and ``initial_depletion``. ``learned`` has the figures by group."""
    if not isinstance(known, Mapping):
        raise InputError(f"it is a table with any of {', '.join(_KEYS)}.")
    for key in set(known) - set(_KEYS):
        raise InputError(unknown_name("setting", key, _KEYS))
    found = {}
    told = {key: value for key, value in known.items() if key != "starts_with_fishery"}
    if told:
        medians, sds = np.transpose([_F_MSY(key, value, learned) for key, value in told.items()])
        # They all tell of one life history, so together they are no surer than the best.
        found["F_MSY"] = {
            "median": math.exp(np.average(np.log(medians), weights=sds**-2)),
            "log_sd": float(sds.min()),
            "note": f"From {', '.join(f'{key} {value}' for key, value in told.items())}.",
        }
    if (starts := known.get("starts_with_fishery")) is not None:
        if not isinstance(starts, bool):
            raise InputError(f"starts_with_fishery is true or false; got {starts!r}.")
        found["initial_depletion"] = _UNFISHED if starts else learned["already_fished"]
    return found


def _F_MSY(key: str, value: Any, learned: Mapping[str, Any]) -> tuple[float, float]:
    """Median and log-SD."""
    if key in ("resilience", "order"):
        medians = {name.lower(): median for name, median in learned[key]["median"].items()}
        if (group := str(value).lower().replace(" ", "-")) not in medians:
            raise InputError(unknown_name(key, value, learned[key]["median"]))
        return medians[group], learned[key]["log_sd"]
    if not (number := checked.amount(key, value)):
        raise InputError(f"{key} must be above 0.")
    ratio, sd = _F_MSY_OVER_M
    if key == "M":
        return ratio * number, sd
    return ratio * _M_TIMES_MAX_AGE[0] / number, math.hypot(sd, _M_TIMES_MAX_AGE[1])
