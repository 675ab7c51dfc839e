"""Which column holds each index's standard errors, or its confidence limits, and their values."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from bayesfish.data._values import Floats, check_not_negative, spans
from bayesfish.data.layouts import error_scale
from bayesfish.data.layouts.columns import ERRORS, Column, find, is_error_of, listed
from bayesfish.data.layouts.contents import Choices
from bayesfish.errors import InputError

_USUAL_LEVEL = 95.0
_CHOOSE = "Choose with --se INDEX=COLUMN (se= in Python)."


def pair(columns: list[Column], choices: Choices, notes: list[str]) -> None:
    """Give each index its errors: as the user chose, or by name, or else by position."""
    if choices.se == {}:
        return
    settled = _pair_as_chosen(columns, choices.se or {})
    indices = [column for column in columns if column.role in ("index", "unchosen index")]
    claims: dict[Column, list[Column]] = {index: [] for index in indices}
    by_file: dict[str, list[Column]] = {}
    for column in columns:
        if column.role in ERRORS and column.file_role == "se":
            by_file.setdefault(column.table.origin, []).append(column)
        elif column.role in ERRORS and (owner := _owner(column, columns, choices)):
            claims[owner].append(column)
    for errors in by_file.values():
        for column, owner in _owners_in_other_files(errors, indices, settled, notes):
            claims[owner].append(column)
    for index, claimed in claims.items():
        if index.role != "index":
            for column in claimed:  # The index is reported as unused; these go with it.
                column.role = "paired se"
        elif index not in settled:
            _attach(index, _best(index, claimed))


def _attach(index: Column, errors: list[Column]) -> None:
    index.errors = errors
    for column in errors:
        column.role = "paired se"


def _pair_as_chosen(columns: list[Column], chosen: dict[str, list[str]]) -> set[Column]:
    settled = set()
    for name, own in chosen.items():
        index = find(name, "index", [c for c in columns if c.role == "index"], "index")
        others = [column for column in columns if column is not index]
        errors = [find(each, "se", others) for each in own]
        for column in errors:
            if column.role == "catch" or column in settled:
                raise InputError(f"column {column.header.text!r} cannot also be a standard error.")
        _attach(index, errors)
        settled.add(index)
    return settled


def _owner(error: Column, columns: list[Column], choices: Choices) -> Column | None:
    """Return the index in the same table that a column of errors or limits belongs to."""
    beside = [column for column in columns if column.table is error.table]
    indices = [column for column in beside if column.role in ("index", "unchosen index")]
    header = error.header
    if header.bare:
        left = [c for c in beside if c.position < error.position and c.header.role not in ERRORS]
        owners = [column for column in left[-1:] if column in indices]
        # With --index, an unknown column to the left may well be an index that was not chosen.
        rivals = ("catch", "unchosen catch", *["unknown"] * (choices.index is not None))
        # An SD or a limit may be of anything, so it must follow its index.
        is_se = header.role == "se" and not header.is_deviation
        if is_se and not owners and not any(column.role in rivals for column in left[-1:]):
            owners = indices
    else:
        owners = [index for index in indices if index.header.key == header.key]
        owners = owners or [index for index in indices if is_error_of(header, index.header)]
        if not owners and header.key.isdecimal():
            # As many as there are indices, numbered from 1, are in the indices' order.
            numbers = [c.header.key for c in beside if c.header.role == header.role]
            if numbers == [str(number + 1) for number in range(len(indices))]:
                owners = [indices[int(header.key) - 1]]
    return owners[0] if len(owners) == 1 else None


def _owners_in_other_files(
    errors: list[Column], indices: list[Column], settled: set[Column], notes: list[str]
) -> list[tuple[Column, Column]]:
    """Pair a file of standard errors with the indices, by name or else by position."""
    origin = errors[0].table.origin
    by_name = [[i for i in indices if i.header.key == column.header.key] for column in errors]
    if all(len(owners) == 1 for owners in by_name) or settled:
        return [(c, owners[0]) for c, owners in zip(errors, by_name, strict=True) if owners]
    if len(errors) != len(indices) or any(
        owners and index not in owners for owners, index in zip(by_name, indices, strict=True)
    ):
        raise InputError(
            f"{origin}: its columns ({listed(errors)}) match the indices ({listed(indices)}) "
            "neither by name nor by position. Use the same headers, or --se INDEX=COLUMN."
        )
    if len(errors) > 1:
        notes.append(
            f"{origin}: its headers differ from the indices', so {listed(errors)} are "
            f"paired by position with {listed(indices)}."
        )
    return list(zip(errors, indices, strict=True))


def _best(index: Column, claimed: list[Column]) -> list[Column]:
    """Prefer an se or a CV to an SD, which may be that of the hauls, and that to limits."""
    errors, lower, upper = ([c for c in claimed if c.role == role] for role in ERRORS)
    errors = [c for c in errors if c.holds_numbers] or errors * (not lower)
    named = [c for c in errors if c.file_role == "se" or not c.header.is_deviation]
    errors = named or errors
    if len(errors) > 1:
        raise InputError(
            f"{errors[0].table.origin}: {listed(errors)} both give the standard error of "
            f"{index.header.text!r}. {_CHOOSE}"
        )
    limits = [column for column in lower + upper if column.holds_numbers]
    return errors or (limits if len(lower) == len(upper) == len(limits) - 1 else [])


def values(index: Column, observed: Floats, choices: Choices, notes: list[str]) -> Floats | None:
    """Return the log-scale standard error for each row of an index's table, if it has any."""
    columns = []
    for column in index.errors:
        series = column.series()
        if len(index.errors) == 1:
            check_not_negative("standard error", series.years, series.values, series.places)
        by_moment = pd.Series(series.values, column.table.moments)
        columns.append(by_moment.reindex(index.table.moments).to_numpy())
    if len(columns) == 2:
        return _from_limits(index, observed, *columns, notes=notes)
    if not columns:
        return None
    return error_scale.on_log_scale(index.errors[0], columns[0], index, choices.sd_scale, notes)


def _from_limits(
    index: Column, observed: Floats, first: Floats, second: Floats, *, notes: list[str]
) -> Floats | None:
    """A lognormal interval spans 2·z standard errors. One that reaches zero is a normal one."""
    lower, upper = np.minimum(first, second), np.maximum(first, second)
    start = f"{index.table.origin}: {listed(index.errors)}"
    usable = (observed > 0) & (upper > 0)
    if (outside := usable & ((observed < lower) | (observed > upper))).any():
        notes.append(
            f"{start} do not enclose {index.header.text!r} in {spans(index.table.years[outside])}, "
            "so they are not used as its confidence limits."
        )
        return None
    level = index.errors[0].header.level
    if level is None:
        level = _USUAL_LEVEL
        notes.append(
            f"{start} are taken as {level:g}% confidence limits, and give the standard errors of "
            f"{index.header.text!r}. Put another level in the headers, or use --se none."
        )
    z = NormalDist().inv_cdf(0.5 + level / 200)
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.where(
            lower > 0, np.log(upper / lower) / (2 * z), (upper - observed) / (z * observed)
        )
    return np.where(usable, errors, np.nan)
