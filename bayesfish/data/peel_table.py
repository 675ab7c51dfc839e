"""The table of indices that were estimated afresh for each retrospective peel."""

import os
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesfish.data import sources
from bayesfish.data._cells import is_missing, parse_year
from bayesfish.data._headers import named_column
from bayesfish.data._values import Floats, Ints, announce
from bayesfish.data.table import Hints, Table
from bayesfish.errors import InputError, unknown_name

PeelTable: TypeAlias = pd.DataFrame | str | os.PathLike[str]
_LAYOUT = "It needs the columns peel (the peel's last catch year), year, and one for each index."


class Estimates(NamedTuple):
    """One index as it was estimated for one peel, in the order of time."""

    years: Ints
    values: Floats
    se: Floats | None


def read_peel_table(given: PeelTable, names: Sequence[str]) -> dict[int, dict[str, Estimates]]:
    """By peel and by index. ``names`` are the indices that the table may hold."""
    table = _only_table(given)
    if (peel_column := named_column(table.header, "peel")) is None:
        raise InputError(f"{table.origin}: has no column named 'peel'. {_LAYOUT}")
    peels = np.array([parse_year(cell) or 0 for cell in table.cells(peel_column)])
    for row in np.flatnonzero(peels == 0):
        place = table.places(peel_column)[row]
        raise InputError(f"{place}: give the peel's last catch year, such as 2021, in every row.")

    found: dict[int, dict[str, Estimates]] = {int(peel): {} for peel in np.unique(peels)}
    in_time = table.moments.argsort()
    for name, (value_column, se_column) in _columns(table, peel_column, names).items():
        values, se = _numbers(table, value_column, se_column)
        for peel, own in found.items():
            rows = in_time[((peels == peel) & ~np.isnan(values))[in_time]]
            own[name] = Estimates(table.years[rows], values[rows], None if se is None else se[rows])
    announce(table.notes)
    return found


def _only_table(given: PeelTable) -> Table:
    if isinstance(given, pd.DataFrame):
        source = sources.of_frame(given, Hints())
    elif isinstance(given, str | os.PathLike):
        source = sources.load([given], Hints())
    else:
        raise InputError(f"give a DataFrame or a file, not a {type(given).__name__}. {_LAYOUT}")
    if len(source.tables) != 1:
        raise InputError(f"{given}: holds {len(source.tables)} tables, not one. {_LAYOUT}")
    announce(source.notes)
    return source.tables[0]


def _columns(
    table: Table, peel_column: int, names: Sequence[str]
) -> dict[str, tuple[int, int | None]]:
    """For each index in the table, the columns of its values and of their standard errors."""
    found = {
        name: (column, named_column(table.header, f"{name}_se"))
        for name in names
        if (column := named_column(table.header, name)) is not None
    }
    used = {peel_column, table.year_column, *(at for pair in found.values() for at in pair)}
    for column, header in enumerate(table.header):
        is_row_names = column == 0 and not header
        if column in used or is_row_names or all(map(is_missing, table.cells(column))):
            continue
        if header and table.header.count(header) > 1:
            raise InputError(f"{table.origin}: two columns are named {header!r}.")
        known = [*names, *(f"{name}_se" for name in found)]
        raise InputError(f"{table.origin}: {unknown_name('column', header, known)}")
    if not found:
        raise InputError(f"{table.origin}: has no index. {_LAYOUT}")
    return found


def _numbers(
    table: Table, value_column: int, se_column: int | None
) -> tuple[Floats, Floats | None]:
    values = table.numbers(value_column)
    for row in np.flatnonzero(values <= 0):
        place = table.places(value_column)[row]
        raise InputError(f"{place}: an index must be above zero. Leave a gap blank.")
    if se_column is None:
        return values, None
    se = table.numbers(se_column)
    for row in np.flatnonzero(~np.isnan(values) & ~(se >= 0)):
        place = table.places(se_column)[row]
        raise InputError(f"{place}: each value needs a standard error of 0 or more.")
    return values, se
