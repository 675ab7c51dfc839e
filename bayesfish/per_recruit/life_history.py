"""From numbers, priors and posterior draws to one joint set of life histories."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.core.checked import as_series, not_negative, positive
from bayesfish.errors import InputError
from bayesfish.per_recruit.equations import Life
from bayesfish.priors.named import read_priors

SIGNED = ("t0", "t_r", "t_c")
_MOST_IMPOSSIBLE = 0.05


def joint_draws(
    given: Mapping[str, Any], priors: Any, draws: int, rng: np.random.Generator
) -> tuple[Life, list[str]]:
    """Arrays of one length, which is 1 if nothing is uncertain, and any warning about them."""
    sampled = {name: _flat(name, x) for name, x in given.items() if _is_draws(x)}
    stated = {name: x for name, x in given.items() if name not in sampled}
    endless = isinstance(stated.get("t_max"), float) and stated["t_max"] == math.inf
    own = read_priors(
        {name: x for name, x in stated.items() if not (endless and name == "t_max")},
        Life._fields,
        signed=SIGNED,
    )
    from_file = read_priors(priors, Life._fields, signed=SIGNED)
    # A prior is the wider statement, so it outranks a single number but never other doubt.
    single = {name for name in stated if name not in own or own[name].is_fixed}
    if twice := [name for name in from_file if name in given and name not in single]:
        raise InputError(f"{', '.join(twice)}: given both in priors and as a prior or draws.")
    notes = [
        f"{name} = {stated[name]} is replaced by its prior: {from_file[name]}."
        for name in from_file
        if name in single
    ]
    own |= from_file
    if missing := [name for name in Life._fields[:-1] if name not in own | sampled]:
        raise InputError(f"give a value or a prior for {', '.join(missing)}.")

    lengths = {name: len(x) for name, x in sampled.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(f"draws are paired in order, so must be equally many; got {lengths}.")
    is_certain = all(prior.is_fixed for prior in own.values())
    size = max(lengths.values(), default=1 if is_certain else draws)
    values = {name: own[name].sample(rng, size) for name in Life._fields if name in own}
    life, left_out = _possible(Life(**{"t_max": np.full(size, math.inf)} | values | sampled))
    return life, notes + left_out


def _is_draws(value: Any) -> bool:
    return hasattr(value, "__array__") and not hasattr(value, "owner") and np.ndim(value) > 0


def _flat(name: str, draws: Any) -> np.ndarray:
    if isinstance(draws, xr.DataArray) and set(draws.dims) == {"chain", "draw"}:
        draws = draws.transpose("chain", "draw")
    elif np.ndim(draws) > 2 or (isinstance(draws, xr.DataArray) and draws.ndim > 1):
        raise InputError(f"the draws of {name} must be flat, or by chain and draw only.")
    return (as_series if name in SIGNED else positive)(name, np.ravel(draws))


def _possible(life: Life) -> tuple[Life, list[str]]:
    """Independent priors overlap in their tails. A few such draws are left out, and said to be."""
    not_negative("t_r", life.t_r.min())
    faults = {
        "the age at first capture, t_c, is below the age at recruitment, t_r": life.t_c < life.t_r,
        "t_c is below t0, where the growth curve has no weight": life.t_c < life.t0,
        "the oldest age, t_max, is not above t_c": life.t_max <= life.t_c,
    }
    wrong = np.any(list(faults.values()), axis=0)
    if not wrong.any():
        return life, []
    causes = "; ".join(cause for cause, where in faults.items() if where.any())
    if wrong.all():
        ages = (f"{name} = {np.median(getattr(life, name)):g}" for name in Life._fields[-3:])
        raise InputError(f"{causes} (t0 = {np.median(life.t0):g}, {', '.join(ages)}).")
    found = f"{wrong.sum()} of {len(wrong)} draws are impossible: {causes}."
    if wrong.mean() > _MOST_IMPOSSIBLE:
        raise InputError(f"{found} Bound the priors with lower and upper.")
    return Life(*(x[~wrong] for x in life)), [f"{found} They are left out."]
