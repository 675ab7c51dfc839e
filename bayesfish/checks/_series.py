"""What the checks of observations share: the fit's series, and their labels."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.likelihoods.observations import Observations


def require_fit(fit: Any) -> None:
    if not isinstance(fit, Fit):
        raise InputError(
            f"expected a Fit, got {type(fit).__name__}. Get one from Model.fit or bf.load; "
            "of an ensemble, give one of its fits, or use bf.check."
        )


def observations_of(fit: Fit) -> Observations:
    require_fit(fit)
    if not len(fit.problem.observations):
        raise InputError("a catch-only fit has no observations to check it against.")
    return fit.problem.observations


def generator(fit: Fit) -> np.random.Generator:
    """The same fit always gets the same verdicts."""
    return np.random.default_rng([fit.seed, 2000])


def each_series(observations: Observations) -> Iterator[slice]:
    bounds = observations.bounds()
    return map(slice, bounds[:-1], bounds[1:])


def by_series(
    observations: Observations, statistics: Callable[[slice], Mapping[str, float]]
) -> dict[str, list[float]]:
    rows = [statistics(own) for own in each_series(observations)]
    return {name: [row[name] for row in rows] for name in rows[0]}


def labelled(
    check: str,
    observations: Observations,
    pointwise: Mapping[str, Any],
    overall: Mapping[str, Any],
) -> xr.Dataset:
    """Values by ``observation``, and statistics of each series by ``index``."""
    names = np.array(observations.names, dtype=str)
    return xr.Dataset(
        {name: ("observation", x) for name, x in pointwise.items()}
        | {name: ("index", x) for name, x in overall.items()},
        {
            "index": names,
            "series": ("observation", names[observations.series]),
            "year": ("observation", observations.year),
            "time": ("observation", observations.year + observations.timing),
            "is_yield": ("observation", observations.is_yield),
        },
        {"check": check},
    )


def statistics_of(result: xr.Dataset) -> Iterator[tuple[str, dict[str, float]]]:
    columns = {str(k): x.values for k, x in result.data_vars.items() if x.dims == ("index",)}
    for number, name in enumerate(result["index"].values):
        yield str(name), {key: float(x[number]) for key, x in columns.items()}
