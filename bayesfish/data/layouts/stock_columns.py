"""A column for each stock, as in the catch and index files of FAO's SOFIA."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bayesfish.data import _cells
from bayesfish.data._headers import UNNAMED, parse_header, words
from bayesfish.data._removals import Removal
from bayesfish.data.layouts.columns import roles_by_name
from bayesfish.data.table import Table


def by_stock(tables: list[Table], *, asked: bool) -> list[dict[str, Callable[[], Table]]]:
    """Part each table into the stocks that head the catch columns, or return nothing.

    Fleets are laid out the same way. So unless the user ``asked`` for a column as a stock, each
    must name a species of its own.
    """
    if any(table.exported or len(set(table.years.tolist())) < len(table.years) for table in tables):
        return []
    removals: dict[str, Removal] = {}
    for table, role in zip(tables, roles_by_name(tables), strict=True):
        for header in (parse_header(table.header[at]) for at in _series(table)):
            removal = Removal.named(header.name)
            if removal.whose and header.role == "catch":
                removals[str(removal)] = removal
            elif removal.whose and header.role == "unknown" and role == "catch":
                removals[_cells.label(header.name)] = removal
    species = {removal.species for removal in removals.values()} - {""}
    if len(removals) < 2 or (not asked and len(species) < len(removals)):
        return []
    roles = zip(tables, roles_by_name(tables), strict=True)
    return [_parted(table, list(removals), role in ("index", "se")) for table, role in roles]


def _series(table: Table) -> list[int]:
    """Return the columns that hold neither years, row names nor text."""
    return [
        at
        for at, text in enumerate(table.header)
        if at != table.year_column
        and text not in UNNAMED
        and (_has_values(table, at) or all(map(_cells.is_missing, table.cells(at))))
    ]


def _has_values(table: Table, column: int) -> bool:
    return any(map(_cells.may_be_number, table.cells(column)))


def _parted(table: Table, stocks: list[str], is_index: bool) -> dict[str, Callable[[], Table]]:
    """A column goes to the stock that it names. One that names no species serves every stock."""
    own: dict[str, list[int]] = {stock: [] for stock in stocks}
    for at in _series(table):
        text = table.header[at]
        if is_index and not _has_values(table, at):
            continue
        spaced = f" {' '.join(words(text))} "
        named = [stock for stock in stocks if f" {' '.join(words(stock))} " in spaced]
        removal = Removal.named(parse_header(text).name)
        is_total = removal.is_whole and parse_header(text).role in ("catch", "unknown")
        shared = stocks * (not removal.species and not is_total)
        for stock in [max(named, key=len)] if named else shared:
            own[stock].append(at)
    return {stock: partial(_own, table, columns) for stock, columns in own.items() if columns}


def _own(table: Table, columns: list[int]) -> Table:
    return replace(table.only(columns), notes=list(table.notes))
