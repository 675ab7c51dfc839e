"""Priors from what a user knows of the species and the fishery: a priors file's ``[species]``."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfish.core import checked
from bayesfish.errors import InputError, unknown_name

_KEYS = ("resilience", "order", "M", "max_age", "starts_with_fishery")
READ_AS = "It comes from reading"
"""Starts the note of a prior that the user gave in short. A fit repeats such notes."""
_F_MSY_OVER_M = {"bony": 0.87, "cartilaginous": 0.41}
"""Zhou et al. 2012."""
_RATIO_SD = 0.5
_CARTILAGINOUS_M = 0.2, 0.5
"""These two are our judgement. The second is the median and log-SD of M where none is stated."""
_M_TIMES_MAX_AGE = 5.4, 0.31
"""Hamel and Cope 2022."""
_UNFISHED = {"median": 1.0, "log_sd": 0.2, "note": "The record starts with the fishery."}


def priors_from(
    known: Any, learned: Mapping[str, Any], orders: Mapping[str, Any]
) -> dict[str, Any]:
    """Tables for ``F_MSY`` and ``initial_depletion``. ``learned`` has the figures by group."""
    if not isinstance(known, Mapping):
        raise InputError(f"it is a table with any of {', '.join(_KEYS)}.")
    for key in set(known) - set(_KEYS):
        raise InputError(unknown_name("setting", key, _KEYS))
    found = {}
    told = {key: value for key, value in known.items() if key != "starts_with_fishery"}
    if told:
        median, log_sd, reason = _F_MSY(told, learned, orders)
        stated = ", ".join(f"{key} {value}" for key, value in told.items())
        found["F_MSY"] = {
            "median": median,
            "log_sd": log_sd,
            "note": f"{READ_AS} {stated}: {reason}.",
        }
    if (starts := known.get("starts_with_fishery")) is not None:
        if not isinstance(starts, bool):
            raise InputError(f"starts_with_fishery is true or false; got {starts!r}.")
        found["initial_depletion"] = _UNFISHED if starts else learned["already_fished"]
    return found


def _F_MSY(
    told: Mapping[str, Any], learned: Mapping[str, Any], orders: Mapping[str, Any]
) -> tuple[float, float, str]:
    """The median, the log-SD, and where they come from."""
    every_order = [*orders["bony"], *orders["cartilaginous"], *orders["invertebrate"]]
    choices = {"resilience": list(learned["resilience"]["median"]), "order": every_order}
    groups = {key: _one_of(key, told[key], names) for key, names in choices.items() if key in told}
    numbers = {key: checked.amount(key, told[key]) for key in ("M", "max_age") if key in told}
    for key in (key for key, number in numbers.items() if not number):
        raise InputError(f"{key} must be above 0.")

    is_cartilaginous = groups.get("order") in orders["cartilaginous"]
    ratio = _F_MSY_OVER_M["cartilaginous" if is_cartilaginous else "bony"]
    if "M" in numbers:
        return ratio * numbers["M"], _RATIO_SD, f"{ratio} times M"
    if "max_age" in numbers:
        M, M_sd = _M_TIMES_MAX_AGE[0] / numbers["max_age"], _M_TIMES_MAX_AGE[1]
        return ratio * M, math.hypot(_RATIO_SD, M_sd), f"{ratio} times an M of {M:.2g}"
    if is_cartilaginous:
        M, M_sd = _CARTILAGINOUS_M
        reason = f"{ratio} times an M of {M}, which is a guess, so state M if you know it"
        return ratio * M, math.hypot(_RATIO_SD, M_sd), reason

    figures = [
        (learned[key]["median"][group], learned[key]["log_sd"])
        for key, group in groups.items()
        if group in learned[key]["median"]
    ]
    if not figures:
        reason = "too few of its species are assessed, so this is the figure for all stocks"
        return learned["all"]["median"], learned["all"]["log_sd"], reason
    # They both tell of one life history, so together they are no surer than the better.
    medians, sds = np.transpose(figures)
    median = math.exp(np.average(np.log(medians), weights=sds**-2))
    return median, float(sds.min()), "the figure for such stocks that have a full assessment"


def _one_of(key: str, given: Any, names: list[str]) -> str:
    spelled = {name.lower(): name for name in names}
    if (name := str(given).lower().replace(" ", "-")) not in spelled:
        raise InputError(unknown_name(key, given, names))
    return spelled[name]
