"""Priors for a model that is not an assessment, and so has parameter names of its own."""

import math
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from bayesfish.errors import InputError, unknown_name
from bayesfish.priors.prior import Prior
from bayesfish.priors.sets import of_own_parameter, read_toml

_ABOUT = ("description", "source")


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
    if prior.early_catch_slope:
        raise InputError("early_catch_slope is for stock assessments.")
    if prior.on_variance and name != "sigma":
        raise InputError("only a standard deviation's prior can be stated on the variance.")
    if not prior.is_proper or (signed and prior.family == "flat" and prior.lower is None):
        raise InputError("a flat prior needs lower and upper.")
    if not signed:
        return prior.within(0.0, math.inf)
    return of_own_parameter(prior)
