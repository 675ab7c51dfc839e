"""SPiCT's priors on the ratios of observation error to process error."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayesfish import math as xp
from bayesfish.core import densities
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.model.parameters import Data, ParameterSet
from bayesfish.priors.sets import RATIOS, split_name


def add(parameters: ParameterSet, index_names: Sequence[str]) -> dict[str, np.ndarray]:
    """Take up the priors on those ratios that the model has, and give their numbers."""
    estimated, data = {split_name(name)[0] for name in parameters.priors}, {}
    for name, sigmas in RATIOS.items():
        prior = parameters.available.get(name)
        # A component of the user's own may have a parameter of this name.
        if prior is None or name in estimated or not set(sigmas) <= estimated:
            continue
        labels = [f"{name}[{index}]" for index in index_names] if name == "alpha" else [name]
        parameters.priors |= dict.fromkeys(labels, prior)
        if not prior.is_proper:
            continue
        if prior.family != "LogNormal" or prior.is_soft or prior.lower or prior.upper:
            raise InputError(f"the prior on {name} is lognormal with no bounds, or false for none.")
        data[f"{name}_lognormal"] = np.array(prior.parameters)
    return data


def values(p: Parameters, data: Data) -> dict[str, Array]:
    return {name: p[RATIOS[name][0]] / p[RATIOS[name][1]] for name in _with_priors(data)}


def log_priors(p: Parameters, data: Data) -> dict[str, Array]:
    found = {}
    for name in _with_priors(data):
        mu, sigma = data[f"{name}_lognormal"][0], data[f"{name}_lognormal"][1]
        density = densities.normal((xp.log(p[name]) - mu) / sigma)
        found[name] = density.sum(axis=0) if name == "alpha" else density
    return found


def without_a_prior(parameters: ParameterSet, data: Mapping[str, np.ndarray]) -> list[str]:
    """The parameters whose flat priors leave no posterior. The data always settle a flat q."""
    flat = {block.parameter for block in parameters.flat} - {"q"}
    for observed, process in (RATIOS[name] for name in _with_priors(data)):
        if not {observed, process} <= flat:
            flat -= {observed, process}
        else:  # A prior on one would do for both.
            flat.remove(observed)
    return [name for name in dict.fromkeys(x.parameter for x in parameters.free) if name in flat]


def _with_priors(data: Data) -> list[str]:
    return [name for name in RATIOS if f"{name}_lognormal" in data]
