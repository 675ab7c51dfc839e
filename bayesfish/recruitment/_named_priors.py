"""Priors for a model that is not an assessment, and so has parameter names of its own."""

import math
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from bayesfish.errors import InputError, unknown_name
from bayesfish.priors import Prior
from bayesfish.priors.sets import read_toml

_ABOUT = ("description", "source")
_TAIL = {"Normal": 10.0, "StudentT": 200.0}


def read_priors(
    source: Any, names: Collection[str], *, signed: Collection[str] = ()
) -> dict[str, Prior]:
    """Parse a TOML file or a mapping. Only the ``signed`` parameters may be 0 or negative."""
    if isinstance(source, str | os.PathLike):
        if not Path(source).is_file():
            raise InputError(f"{source}: no such priors file.")
        place, table = f"{source}, ", read_toml(Path(source))
    elif source is None or isinstance(source, Mapping):
        place, table = "", dict(source or {})
    else:
        raise InputError(f"priors are a TOML file or a dict; got {source!r}.")
    priors, faults = {}, []
    for name in (name for name in table if name not in _ABOUT):
        if name not in names:
            faults.append(place + unknown_name("parameter", name, names))
            continue
        try:
            priors[name] = _checked(Prior.parse(table[name]), name, name in signed)
        except InputError as error:
            faults.append(f"{place}{name}: {error}")
    if faults:
        raise InputError("\n".join(faults))
    return priors


def _checked(prior: Prior, name: str, signed: bool) -> Prior:
    if prior.relative_to:
        raise InputError("relative_to is for stock assessments; state it in its own unit.")
    if prior.on_variance and name != "sigma":
        raise InputError("only a standard deviation's prior can be stated on the variance.")
    if not prior.is_proper or (signed and prior.family == "flat" and prior.lower is None):
        raise InputError("a flat prior needs lower and upper.")
    if not signed:
        return prior._within(0.0, math.inf)
    if prior.lower is None and prior.family in _TAIL:
        # A prior with no lower bound is cut at 0, so give it one far out in its tail.
        mu, sigma = prior.parameters[-2:]
        prior = replace(prior, lower=mu - _TAIL[prior.family] * sigma)
    if not prior.is_fixed and prior._limits[0] >= prior._limits[1]:
        raise InputError(f"{prior} leaves no room within its bounds.")
    return prior


def checked_count(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}.")
    return int(value)
