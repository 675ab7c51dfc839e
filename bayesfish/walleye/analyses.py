"""Checks of the simulator, and its reference points under uncertain parameters."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish import errors
from bayesfish.core.checked import whole
from bayesfish.errors import InputError, unknown_name
from bayesfish.per_recruit import equations
from bayesfish.walleye.parameters import WHOLE, with_defaults
from bayesfish.walleye.population import Population

_TABLE_1 = (
    "eggs_per_gram",
    "satiation",
    "consumption_exponent",
    "respiration_exponent",
    "consumption",
    "maturity_age",
    "respiration",
    "size_mortality",
    "hatching_weight",
    "size_mortality_exponent",
)


def against_beverton_holt(
    population: Population, F: Any, *, recruits_at: Any = (0.0, 1.0, 2.0)
) -> pd.DataFrame:
    """Equilibrium yield beside that of the dynamic pool model (the paper's Figure 1).

    Parameters
    ----------
    population : Population
    F : sequence of float
        Fishing mortalities, per year.
    recruits_at : sequence of float
        Each gives a dynamic pool curve, with the recruitment that is simulated at this F.

    Returns
    -------
    pandas.DataFrame
        Yields in kg a year by F: ``simulation``, and a column for each curve.
    """
    table = population.equilibrium(F)[["yield"]].rename(columns={"yield": "simulation"})
    p, rates = population._p, table.index.to_numpy()
    life = equations.Life(
        p.asymptotic_weight / 1000,
        p.growth_coefficient,
        0.0,
        p.adult_mortality,
        p.maturity_age,
        p.maturity_age,
        p.oldest_age,
    )
    for at, recruits in population.equilibrium(recruits_at)["recruits"].items():
        table[f"recruits at F = {at:g}"] = recruits * rates * equations.biomass(rates, life)
    return table


def sensitivity(
    population: Population, *, parameters: Sequence[str] = _TABLE_1, change: float = 0.1
) -> pd.DataFrame:
    """Relative change in the unfished population over that in a parameter (Table 1).

    Parameters
    ----------
    population : Population
    parameters : sequence of str
        By default those of the paper's table.
    change : float
        The share by which each is raised. Ages and days move by at least a whole one.

    Returns
    -------
    pandas.DataFrame
        By parameter: recruits, spawners and biomass, and the ``change`` made. Where the
        population dies out, each is −1/change.
    """
    if not population.switches.food_limited:
        raise InputError("without food limitation the population has no size of its own.")
    if not isinstance(change, Real) or not 0 < change <= 1:
        raise InputError(f"change is a share above 0 and at most 1; got {change!r}.")
    values, outputs, rows = population.parameters, ["recruits", "spawners", "biomass"], {}
    before = population.equilibrium(0.0)[outputs].iloc[0]
    for name in [parameters] if isinstance(parameters, str) else parameters:
        if name not in values:
            raise InputError(unknown_name("parameter", name, values))
        step = change * values[name]
        step = max(round(step), 1) if name in WHOLE else step
        other = Population(population.variant, parameters=values | {name: values[name] + step})
        after = other.equilibrium(0.0)[outputs].iloc[0] if other._is_viable else 0.0
        share = step / values[name]
        rows[name] = {**(after / before - 1) / share, "change": share}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")


def sample_reference_points(
    priors: Any, variant: str = "food-limited", *, draws: int = 100, seed: int | None = None
) -> xr.Dataset:
    """Carry priors on the simulator's parameters through to MSY and F_MSY.

    Parameters
    ----------
    priors : dict or path
        As in a priors file, by the names of ``default_parameters()``.
    variant : str
        As for ``Population``.
    draws : int
        Each needs some twenty runs to equilibrium.
    seed : int, optional

    Returns
    -------
    xarray.Dataset
        The reference points and uncertain parameters, by chain and draw as ArviZ takes them. A
        population that dies out unfished has 0 for all but B_MSY_over_K, which is NaN.
        ``attrs["notes"]`` holds the warnings.
    """
    given, count = with_defaults(priors), whole("draws", draws, 2)
    uncertain = [name for name, prior in given.items() if not prior.is_fixed]
    if not uncertain:
        raise InputError("every parameter is fixed: give a prior on at least one.")
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    values = pd.DataFrame({name: prior.sample(rng, count) for name, prior in given.items()})
    try:
        populations = [Population(variant, parameters=dict(row)) for _, row in values.iterrows()]
    except InputError as error:
        raise InputError(f"in a draw from the priors, {error}") from None
    extinct = {"MSY": 0.0, "F_MSY": 0.0, "B_MSY": 0.0, "K": 0.0, "B_MSY_over_K": np.nan}
    points = pd.DataFrame(
        [dict(one.reference_points()) if one._is_viable else extinct for one in populations]
    )
    counts = {
        "the population dies out even unfished, and MSY counts as 0": (points["K"] == 0).sum(),
        "yield still rises at F = 3, so MSY is absent": points["MSY"].isna().sum(),
    }
    notes = [f"In {n} of {count} draws {what}." for what, n in counts.items() if n]
    for note in notes:
        errors.warn(note)
    return xr.Dataset(
        {
            n: (("chain", "draw"), x.to_numpy()[None])
            for n, x in points.join(values[uncertain]).items()
        },
        {"chain": [0], "draw": np.arange(count)},
        {"notes": notes},
    )
