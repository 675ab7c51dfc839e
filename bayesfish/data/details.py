"""What a stock may hold beyond its yearly catch, effort and indices. Most hold none of it.

They are kept as they are stored: plain values by year, without the empty ones.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data._values import Floats, Ints, as_floats, as_years, on_years, spans, with_years
from bayesfish.errors import InputError, unknown_name

NAMES = ("missing_catch", "catch_se", "catch_sd_factor", "seasonal_catch", "covariates", "discards")
USUAL = {"catch_se": 0.0, "catch_sd_factor": 1.0}
SEASONS = (2, 3, 4, 6, 12)
Details = dict[str, Any]


def checked_missing_catch(given: Any) -> str | None:
    if given not in (None, "estimate"):
        raise InputError(unknown_name("missing_catch", given, ["estimate"]))
    return given


def checked_seasons(count: Any) -> int:
    if isinstance(count, bool) or count not in (1, *SEASONS):
        raise InputError(f"seasons must be 1, 2, 3, 4, 6 or 12; got {count!r}.")
    return int(count)


def checked(given: Mapping[str, Any], years: Any, ordered: Ints, catch: Floats) -> Details:
    """``years`` are as the user gave them, for values that carry none of their own."""
    found: Details = {"missing_catch": checked_missing_catch(given.get("missing_catch"))}
    for name, usual in USUAL.items():
        if given.get(name) is None:
            continue
        values = on_years(ordered, *with_years(given[name], years, name))
        values = np.where(np.isnan(values), usual, values)
        if (wrong := values <= 0 if usual else values < 0).any():
            least = "above 0" if usual else "0 or more"
            raise InputError(f"{name} must be {least}, and is not in {spans(ordered[wrong])}.")
        found[name] = _plain(ordered[values != usual], values[values != usual])
    if given.get("seasonal_catch") is not None:
        found["seasonal_catch"] = _seasonal(given["seasonal_catch"], ordered, catch)
    if given.get("discards") is not None:
        values = on_years(ordered, *with_years(given["discards"], years, "discards"))
        if (wrong := (values < 0) | (values > catch)).any():
            raise InputError(
                f"discards must be from 0 to the catch, unlike in {spans(ordered[wrong])}."
            )
        found["discards"] = _plain(ordered[~np.isnan(values)], values[~np.isnan(values)])
    columns = given.get("covariates")
    if not isinstance(columns, Mapping | pd.DataFrame | None):
        raise InputError("covariates are a mapping such as {'sst': values}, or a DataFrame.")
    found["covariates"] = {}
    for name, column in () if columns is None else columns.items():
        own, values = with_years(column, years, f"covariate {name!r}")
        if np.isnan(values).all() or len(set(own)) < len(own):
            raise InputError(f"covariate {name!r} needs some values, and at most one a year.")
        found["covariates"][str(name)] = _plain(own[~np.isnan(values)], values[~np.isnan(values)])
    return {name: value for name, value in found.items() if value}


def _plain(years: Ints, values: Floats) -> dict[str, Any]:
    values = np.where(np.isnan(values), None, values)  # type: ignore[call-overload]
    return {str(years[at]): values[at : at + 1].tolist()[0] for at in np.argsort(years)}


def _seasonal(given: Any, years: Ints, catch: Floats) -> dict[str, Any]:
    rows = dict(given.iterrows()) if isinstance(given, pd.DataFrame) else given
    if not isinstance(rows, Mapping) or len({np.size(row) for row in rows.values()}) != 1:
        raise InputError("seasonal_catch has a row for each year, with a value for each season.")
    own = as_years(list(rows), "the years of seasonal_catch")
    table = np.array([as_floats(row, "seasonal_catch") for row in rows.values()])
    if table.shape[1] not in SEASONS:
        raise InputError(f"seasonal_catch has 2, 3, 4, 6 or 12 seasons, not {table.shape[1]}.")
    total, yearly = table.sum(axis=1), on_years(own, years, catch)
    given_in = ~np.isnan(table).all(axis=1)
    for wrong, cause in [
        ((table < 0).any(axis=1), "is negative"),
        (~np.isin(own, [*years, years[-1] + 1]), "is outside the years"),
        (~np.isclose(total, yearly, atol=0, equal_nan=True), "does not add up to the catch"),
    ]:
        if (wrong & given_in).any():
            raise InputError(f"seasonal_catch {cause} in {spans(own[wrong & given_in])}.")
    return _plain(own[given_in], table[given_in])


def _series(by_year: Mapping[str, Any]) -> pd.Series:
    return pd.Series(list(by_year.values()), [int(year) for year in by_year], dtype=float)


def yearly(details: Details, name: str, years: Ints) -> Floats:
    return _series(details.get(name, {})).reindex(years, fill_value=USUAL[name]).to_numpy()


def discards(details: Details) -> pd.Series | None:
    return _series(details["discards"]) if "discards" in details else None


def seasonal_catch(details: Details) -> pd.DataFrame | None:
    if not (rows := details.get("seasonal_catch")):
        return None
    table = pd.DataFrame(list(rows.values()), [int(year) for year in rows], dtype=float)
    return table.rename(columns=lambda at: at + 1).rename_axis(index="year", columns="season")


def covariates(details: Details) -> pd.DataFrame:
    columns = {name: _series(x) for name, x in details.get("covariates", {}).items()}
    return pd.DataFrame(columns).sort_index().rename_axis("year")


def as_arguments(details: Details) -> dict[str, Any]:
    """The arguments of ``Stock`` that give these details."""
    return {
        "missing_catch": details.get("missing_catch"),
        **{name: _series(details[name]) if name in details else None for name in USUAL},
        "seasonal_catch": seasonal_catch(details),
        "covariates": covariates(details),
        "discards": discards(details),
    }
