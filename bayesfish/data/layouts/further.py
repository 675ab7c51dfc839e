"""Columns of a wide table beyond its catch, effort and indices: covariates, and catch errors."""

from typing import Any

import pandas as pd

from bayesfish.data._values import Floats, check_not_negative
from bayesfish.data.layouts import error_scale
from bayesfish.data.layouts.columns import Column, find, is_error_of
from bayesfish.data.layouts.contents import Choices
from bayesfish.errors import InputError


def details(columns: list[Column], choices: Choices, notes: list[str]) -> dict[str, Any]:
    """Claim these columns, and return them as arguments of ``Stock``."""
    found: dict[str, Any] = {"covariates": {}}
    for name in choices.covariates:
        covariate = find(name, "covariate", columns)
        covariate.role = "covariate"
        found["covariates"][name] = _yearly(covariate, covariate.series().values)
    if column := _errors_of_catch(columns, choices.catch_se):
        series = column.series()
        check_not_negative("standard error", series.years, series.values, series.places)
        errors = series.values / (100 if "%" in column.header.text else 1)
        fleets = [fleet for fleet in columns if fleet.role == "catch"]
        if column.header.is_deviation and len(fleets) == 1 and fleets[0].table is column.table:
            scale = choices.sd_scale
            errors = error_scale.on_log_scale(column, series.values, fleets[0], scale, notes)
        if (errors > 1).any():
            raise InputError(
                f"{column.table.origin}: {column.header.text!r} is above 1, so it is not the "
                "standard error of the log catch. Divide it by the catch, or percentages by 100."
            )
        column.role, found["catch_se"] = "paired se", _yearly(column, errors)
    return found


def _yearly(column: Column, values: Floats) -> pd.Series:
    by_year = pd.Series(values, column.table.years).dropna().groupby(level=0)
    if (varied := by_year.nunique() > 1).any():
        raise InputError(
            f"{column.table.origin}: {column.header.text!r} has several values in "
            f"{varied.idxmax()}. Give it one value a year."
        )
    return by_year.first()


def _errors_of_catch(columns: list[Column], chosen: str | None) -> Column | None:
    if chosen is not None:
        return None if chosen == "none" else find(chosen, "se", columns)
    fleets = [column for column in columns if column.role == "catch"]
    keys = {column.header.key for column in columns if column.role != "se" and column not in fleets}
    if len(fleets) != 1 or fleets[0].header.key in keys:  # It could be the fleet's CPUE's.
        return None
    named = [
        column
        for column in columns
        if column.role == "se"
        and column.table is fleets[0].table
        and is_error_of(column.header, fleets[0].header)
        and column.holds_numbers
        and not (column.series().values > 1).any()
    ]
    return named[0] if len(named) == 1 else None
