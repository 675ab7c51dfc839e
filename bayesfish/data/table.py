"""A table of text cells that remembers where each row came from."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data import _cells
from bayesfish.data._headers import Header, key_of, named_column, stock_column
from bayesfish.data._values import Floats, Ints, spans
from bayesfish.errors import InputError, unknown_name

_CELLS_SEARCHED_FOR_MARK = 50_000


@dataclass(frozen=True)
class Hints:
    """What the user says of the files, that is needed to find a table in them."""

    year_column: str | None = None
    stock_column: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Table:
    """Rows of data under a header, each with a year.

    ``labels`` are the rows as their owner knows them: line numbers, or a frame's index.
    ``notes`` gathers what should be said about reading the table. ``times`` are fractions of the
    year, where rows fall within years, and ``timed_by`` is the header of the periods that gave
    them. ``faults`` holds the refusals that concern only one stock of many. ``file_mark`` is the
    decimal mark proven by the table that this one is part of. ``parsed`` and ``cell_labels`` give
    the headers and rows of columns that a layout made, and ``exported`` says that a program's or
    an agency's layout gave their roles. ``stocks`` holds the tables of a file that its layout has
    already parted, and ``refusal`` why a sheet cannot be read; either way there are no rows.
    ``stock_header`` is the name that the user gave for the stock column.
    """

    origin: str
    header: list[str]
    rows: list[list[str]]
    labels: list[str]
    year_column: int
    years: Ints
    notes: list[str]
    separator: str = ","
    decimal: str | None = None
    sheet: str = ""
    times: Floats | None = None
    timed_by: str = ""
    fleets_add_up: bool = False
    file_mark: str | None = None
    faults: dict[str, str] = field(default_factory=dict)
    parsed: dict[int, Header] = field(default_factory=dict)
    cell_labels: dict[int, list[str]] = field(default_factory=dict)
    exported: bool = False
    stocks: dict[str, Callable[[], "Table"]] = field(default_factory=dict)
    refusal: str = ""
    stock_header: str | None = None

    @classmethod
    def of_stocks(cls, origin: str, stocks: dict[str, Callable[[], "Table"]]) -> "Table":
        return cls(origin, [], [], [], 0, np.array([], dtype=np.int64), [], stocks=stocks)

    @classmethod
    def refused(cls, origin: str, refusal: str) -> "Table":
        return dataclasses.replace(cls.of_stocks(origin, {}), refusal=refusal)

    @property
    def moments(self) -> pd.MultiIndex:
        """Each row's year, and its time in that year."""
        times = np.zeros(len(self.years)) if self.times is None else self.times
        return pd.MultiIndex.from_arrays([self.years, times])

    @property
    def stems(self) -> tuple[str, str]:
        """The names of the sheet (or R object) and the file, which may say what the table holds."""
        file = self.origin.removesuffix(f", sheet {self.sheet!r}")
        return self.sheet, Path(file.removesuffix(f", object {self.sheet!r}")).stem

    @property
    def stock_column(self) -> int | None:
        return stock_column(self.header, self.stock_header)

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def places(self, column: int | None = None) -> list[str]:
        named = "" if column is None else f", column {self.header[column]!r}"
        labels = self.labels if column is None else self.cell_labels.get(column, self.labels)
        return [f"{self.origin}, row {label}{named}" for label in labels]

    @cached_property
    def proven_mark(self) -> str | None:
        marked = (cell for row in self.rows for cell in row if "." in cell or "," in cell)
        return _cells.proven_mark(islice(marked, _CELLS_SEARCHED_FOR_MARK)) or self.file_mark

    def numbers(self, column: int) -> Floats:
        cells = self.cells(column)
        mark = self.decimal or _cells.proven_mark(cells)
        if mark is None and any("." in cell or "," in cell for cell in cells):
            mark = self.proven_mark
            # Where semicolons separate cells, a point is as likely to group thousands.
            if self.separator != ";" and mark != ",":
                mark = mark or _cells.usual_mark(cells)
            if mark == "." and "," not in "".join(cells) and not _cells.usual_mark(cells):
                self.notes.append(
                    f"{self.origin}: the points in {self.header[column]!r} are read as decimal "
                    "points, as in its other columns. If they separate thousands, remove them."
                )
        # Someone who gave the decimal mark need not be told how it was applied.
        notes = [] if self.decimal else self.notes
        return _cells.parse_numbers(cells, self.places(column), mark, notes)

    def select(self, keep: Any) -> "Table":
        """Return the rows where ``keep`` is true."""
        positions = np.flatnonzero(keep)
        return dataclasses.replace(
            self,
            rows=[self.rows[at] for at in positions],
            labels=[self.labels[at] for at in positions],
            years=self.years[positions],
            times=None if self.times is None else self.times[positions],
            cell_labels={k: [x[at] for at in positions] for k, x in self.cell_labels.items()},
        )

    def only(self, columns: Iterable[int]) -> "Table":
        """Return the years and these columns, of a table whose headers are not yet parsed."""
        kept = sorted({self.year_column, *columns})
        return dataclasses.replace(
            self,
            header=[self.header[at] for at in kept],
            rows=[[row[at] for at in kept] for row in self.rows],
            year_column=kept.index(self.year_column),
            file_mark=self.proven_mark,
        )

    def without(self, column: int) -> "Table":
        return self.only(at for at in range(len(self.header)) if at != column)

    def by_stock(self) -> dict[str, Callable[[], "Table"]]:
        """Return a way to get each stock's own table, or nothing if there is no stock column."""
        if self.stocks:
            return {name: partial(self._saved_alike, make) for name, make in self.stocks.items()}
        column = self.stock_column
        if column is None:
            return {}
        positions = defaultdict(list)
        for at, cell in enumerate(self.cells(column)):
            positions[_cells.label(cell)].append(at)
        repeats = len(set(self.years.tolist())) < len(self.years)
        # With one row to a year, "Stock" may be a biomass and "Species" a changing label.
        is_label = self.header[column].lower().startswith("sp")
        is_amount = all(_cells.readings(name) or not name for name in positions)
        is_named = named_column(self.header, self.stock_header) is not None
        if not is_named and not repeats and (is_label or is_amount):
            for fault in self.faults.values():
                raise InputError(fault)
            return {}
        if blank := positions.get(""):
            place = self.places(column)[blank[0]]
            raise InputError(f"{place}: the stock is not named. Name it in every row.")
        names = dict.fromkeys([*positions, *self.faults])
        spellings: dict[str, dict[str, list[int]]] = defaultdict(dict)
        for name in names:
            spellings[key_of(name)][name] = positions[name]
        return {x: partial(self._of_stock, x, spellings[key_of(x)], column) for x in names}

    def _saved_alike(self, make: Callable[[], "Table"]) -> "Table":
        own = make()
        return dataclasses.replace(own, sheet=self.sheet, decimal=self.decimal or own.decimal)

    def _of_stock(self, name: str, spellings: dict[str, list[int]], column: int) -> "Table":
        """``spellings`` gives the rows of the stock, and of those whose names are nearly its."""
        if name in self.faults:
            raise InputError(self.faults[name])
        own = self.select(np.isin(np.arange(len(self.rows)), spellings[name])).without(column)
        # A slip in the name, in the first or last year, would shorten the stock and leave no gap.
        slips = [
            f"{self.origin}: the rows of {other!r} ({spans(self.years[rows])}) are not read as "
            f"{name!r}. If they are the same stock, spell them alike."
            for other, rows in spellings.items()
            if not np.isin(self.years[rows], own.years).all()
        ]
        return dataclasses.replace(
            own, notes=[*self.notes, *slips], file_mark=self.proven_mark, faults={}
        )


def check_named(tables: list[Table], name: str | None, what: str) -> None:
    """Refuse the name of a column that none of the tables has."""
    if name is None or any(table.refusal for table in tables):
        return
    if all(named_column(table.header, name) is None for table in tables):
        origins = ", ".join(table.origin for table in tables)
        known = dict.fromkeys(text for table in tables for text in table.header if text)
        raise InputError(f"{origins}: {unknown_name(what, name, known)}{encoding_advice(known)}")


def encoding_advice(headers: Iterable[str]) -> str:
    """End a message that lists headers, which a wrong guess at the encoding would garble."""
    if all(map(str.isascii, headers)):
        return ""
    return " If these are garbled, name the file's encoding with --encoding (encoding= in Python)."


def named_apart(labels: Iterable[tuple[str, ...]]) -> dict[tuple[str, ...], str]:
    """Name each by its first label, with as few of the rest in brackets as tell it from others."""
    names = {}
    namesakes = defaultdict(list)
    for each in (labels := list(labels)):
        namesakes[each[0]].append(each)
    for first, alike in namesakes.items():
        telling: list[int] = []
        for at in range(1, len(alike[0])):
            before, after = (
                {tuple(each[n] for n in chosen) for each in alike}
                for chosen in (telling, [*telling, at])
            )
            telling += [at] * (len(after) > len(before))
        for each in alike:
            names[each] = f"{first} ({'; '.join(each[at] for at in telling)})" if telling else first
    return {each: names[each] for each in labels}
