"""FAO FishStat: columns for the country, species, area and unit, then one for each year.

A stock is a species in one area and unit. Its countries become the columns of a wide table.
"""

import re
from collections import defaultdict
from functools import partial

import numpy as np

from bayesfish.data import _cells, limits
from bayesfish.data._headers import Header, key_of, word_set, words
from bayesfish.data.table import Table, named_apart
from bayesfish.data.text_tables import Row, find_header, rows_under
from bayesfish.errors import InputError

# What a label column may be about. The first that its header names counts.
_LABELS = {
    "area": word_set("area areas division subarea ocean"),
    "country": word_set("country countries flag continent region"),
    "species": word_set("species asfis scientific"),
    "group": word_set("isscaap family order group"),
    "unit": word_set("unit measure"),
    "source": word_set("source environment"),
}
_NAMING = ("species", "group", "area", "unit", "source", None)
_EVERY_COUNTRY = "all countries"
# As FishStatJ writes a year, and as R and others rename it.
_YEAR = re.compile(r"\[?(?:[xy]\W?_?)?((?:19|20)\d\d)[\].]?", re.IGNORECASE)
_FLAG_COLUMN = re.compile(r"(?:s|symbol|status)\d*|")
_FLAGGED = re.compile(r"(.*\d)\s+[A-Z]")
_NOT_AVAILABLE = ("...", "…", "O", "M", "L", "Q")
# Nil, and less than half a unit.
_ZERO = ("-", "0 0", "0-", "0 -")


def _years(header: list[str]) -> dict[int, int]:
    found = {at: _YEAR.fullmatch(cell) for at, cell in enumerate(header)}
    years = {at: int(year[1]) for at, year in found.items() if year}
    return dict(sorted(years.items(), key=lambda column: column[1]))


def _labels(header: list[str]) -> dict[int, str | None]:
    """Return what each column is about, for those that are neither years nor their flags."""
    years = _years(header)
    return {
        at: next((topic for topic, known in _LABELS.items() if known & set(words(cell))), None)
        for at, cell in enumerate(header)
        if cell and at not in years and not _FLAG_COLUMN.fullmatch(key_of(cell))
    }


def _is_header(cells: list[str]) -> bool:
    if len(years := _years(cells)) < 2:
        return False
    topics = list(_labels(cells).values())
    if len(topics) == 1 and cells[min(years)].isdecimal():  # Any table may be laid out so.
        return False
    named = {"country", "species"}.intersection(topics)
    return len(named) > (None in topics)


def table(text: str, origin: str) -> Table | None:
    """Read an export, or return None if the text is something else."""
    if (found := find_header(text, _is_header)) is None:
        return None
    (_, header), *body = rows_under(text, origin, *found)
    labels, years = _labels(header), _years(header)
    # Only countries are added up. Every other label may tell stocks apart, the species first.
    naming = [at for topic in _NAMING for at in labels if labels[at] == topic]
    stocks: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for number, cells in body:
        padded = cells + [""] * (len(header) - len(cells))
        is_total = any(re.match(r"totals?\b", padded[at], re.IGNORECASE) for at in labels)
        is_row = any(padded[at] for at in labels) or any(map(_cells.readings, cells))
        if is_total or not is_row or not any(padded[at] for at in years) or cells == header:
            continue
        owner = tuple(_cells.label(padded[at]) for at in naming) or (_EVERY_COUNTRY,)
        if not owner[0]:
            raise InputError(f"{origin}, row {number}: {header[naming[0]]!r} is blank.")
        stocks[owner].append((number, cells))
    if not stocks:
        raise InputError(f"{origin}: no row has a catch, apart from totals.")
    return Table.of_stocks(
        origin,
        {
            name: partial(_stock, origin, header, stocks[owner], found[1])
            for owner, name in named_apart(stocks).items()
        },
    )


def _stock(origin: str, header: list[str], rows: list[Row], separator: str) -> Table:
    labels, years = _labels(header), _years(header)
    limits.check("columns", len(rows), origin)
    names = _countries(origin, header, rows, separator)
    said = {at: rows[0][1][at] for at in labels}
    unit = next((said[at] for at in labels if labels[at] == "unit"), "")
    columns = _filled([[_value(header, cells, at) for at in years] for _, cells in rows])
    notes = [
        f"{origin}: {cell!r} is not a catch of wild fish; check that it is meant."
        for cell in said.values()
        if "aquaculture" in words(cell)
    ]
    return Table(
        origin,
        ["year", *names],
        [[str(year), *cells] for year, *cells in zip(years.values(), *columns, strict=True)],
        [f"of values for {year}" for year in years.values()],
        0,
        np.array(list(years.values())),
        notes,
        separator=separator,
        decimal="." if separator == "," else None,
        fleets_add_up=True,
        exported=True,
        parsed={at: Header(name, name, unit, "catch", False) for at, name in enumerate(names, 1)},
        cell_labels={
            at: [f"{number}, year {year}" for year in years.values()]
            for at, (number, _) in enumerate(rows, 1)
        },
    )


def _countries(origin: str, header: list[str], rows: list[Row], separator: str) -> list[str]:
    """Name each row of one stock, refusing any that is out of line or given twice."""
    labels = _labels(header)
    columns = [at for at, topic in labels.items() if topic == "country"]
    columns.sort(key=lambda at: "country" not in words(header[at]))
    last = max([*labels, *_years(header)])
    numbers: dict[tuple[str, ...], int] = {}
    for number, cells in rows:
        is_long = len(cells) > len(header) and (separator == "," or any(cells[len(header) :]))
        if is_long or len(cells) <= last:
            raise InputError(
                f"{origin}, row {number}: has {len(cells)} cells where the header has "
                f"{len(header)}. Look for a stray separator, as in an area's name."
            )
        whose = tuple(_cells.label(cells[at]) or "no country" for at in columns)
        if (earlier := numbers.setdefault(whose or (_EVERY_COUNTRY,), number)) != number:
            raise InputError(f"{origin}, row {number}: has the labels of row {earlier}. Keep one.")
    return list(named_apart(numbers).values())


def _value(header: list[str], cells: list[str], at: int) -> str:
    """Return a cell without its flag, which is in the cell or in the next column."""
    has_flag = at + 1 < min(len(header), len(cells)) and _FLAG_COLUMN.fullmatch(
        key_of(header[at + 1])
    )
    cell = cells[at]
    if cell in _ZERO:
        return "0"
    if has_flag and cells[at + 1] in _NOT_AVAILABLE and not any(_cells.readings(cell).values()):
        return ""
    flagged = _FLAGGED.fullmatch(cell)
    return "" if _cells.is_missing(cell) else flagged[1] if flagged else cell


def _filled(countries: list[list[str]]) -> list[list[str]]:
    """A country has no catch before its first report. A later gap stays one, and is warned of."""
    reported = np.array(countries) != ""
    before = ~np.logical_or.accumulate(reported, axis=1) & reported.any(axis=0)
    return np.where(before, "0", np.array(countries, dtype=object)).tolist()
