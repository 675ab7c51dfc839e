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
# As FishStatJ writes a year, and as R and others rename it.
_YEAR = re.compile(r"\[?(?:[xy]\W?_?)?((?:19|20)\d\d)[\].]?", re.IGNORECASE)
_FLAG_COLUMN = re.compile(r"(?:s|symbol|status|flag)?\d*")
_FLAGGED = re.compile(r"(.*\d)\s+[A-Z]")
_NOT_AVAILABLE = ("...", "…", "O", "M", "L", "Q")
# Nil, and less than half a unit.
_ZERO = ("-", "0 0", "0-", "0 -")


def _years(header: list[str]) -> dict[int, int]:
    found = {at: _YEAR.fullmatch(cell) for at, cell in enumerate(header)}
    return {at: int(year[1]) for at, year in found.items() if year}


def _topic(text: str) -> str | None:
    return next((topic for topic, known in _LABELS.items() if known & set(words(text))), None)


def _is_header(cells: list[str]) -> bool:
    if len(years := _years(cells)) < 2:
        return False
    labels = [cell for cell in cells[: min(years)] if cell]
    topics = set(map(_topic, labels))
    is_plain = len(labels) == 1 and cells[min(years)].isdecimal()  # Any table may be laid so.
    return not is_plain and None not in topics and bool(topics & {"country", "species"})


def table(text: str, origin: str) -> Table | None:
    """Read an export, or return None if the text is something else."""
    if (found := find_header(text, _is_header)) is None:
        return None
    (_, header), *body = rows_under(text, origin, *found)
    first_year = min(_years(header))
    topics = [_topic(cell) for cell in header[:first_year]]
    # The species comes first in a stock's name. Codes for what is already named add nothing.
    naming = [topics.index(t) for t in ("species", "area", "unit", "source") if t in topics]
    if "species" not in topics and "group" in topics:
        naming.insert(0, topics.index("group"))
    naming += [at for at, t in enumerate(topics) if t in ("species", "area") and at not in naming]
    stocks: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for number, cells in body:
        is_total = any(words(cell)[:1] in (["total"], ["totals"]) for cell in cells[:first_year])
        if any(cells[first_year:]) and not is_total and cells != header:
            stocks[tuple(_cells.label(cells[at]) for at in naming) or ("",)].append((number, cells))
    if not stocks:
        raise InputError(f"{origin}: no row has a catch, apart from totals.")
    return Table.of_stocks(
        origin,
        {
            name or "all countries": partial(_stock, origin, header, stocks[owner], found[1])
            for owner, name in named_apart(stocks).items()
        },
    )


def _stock(origin: str, header: list[str], rows: list[Row], separator: str) -> Table:
    years = _years(header)
    topics = [_topic(cell) for cell in header[: min(years)]]
    limits.check("columns", len(rows), origin)
    countries = [at for at, topic in enumerate(topics) if topic == "country"]
    countries.sort(key=lambda at: "country" not in words(header[at]))
    labelled: dict[tuple[str, ...], int] = {}
    for number, cells in rows:
        is_shifted = len(cells) > len(header) and (separator == "," or any(cells[len(header) :]))
        if is_shifted or len(cells) <= max(years):
            raise InputError(
                f"{origin}, row {number}: has {len(cells)} cells where the header has "
                f"{len(header)}. Look for a stray separator, as in an area's name."
            )
        whose = tuple(_cells.label(cells[at]) for at in countries) or (cells[0] or cells[1],)
        if labelled.setdefault(whose, number) != number:
            raise InputError(
                f"{origin}, row {number}: has the labels of row {labelled[whose]}. Give each once."
            )
    names = list(named_apart(labelled).values())
    unit = rows[0][1][topics.index("unit")] if "unit" in topics else ""
    columns = _filled([[_value(header, cells, at) for at in years] for _, cells in rows])
    notes = [
        f"{origin}: {cell!r} is not a catch of wild fish; check that it is meant."
        for cell in rows[0][1][: min(years)]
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


def _value(header: list[str], cells: list[str], at: int) -> str:
    """Return a cell without its flag, which is in the cell or in the next column."""
    has_flag = at + 1 < min(len(header), len(cells))
    has_flag = has_flag and bool(_FLAG_COLUMN.fullmatch(key_of(header[at + 1])))
    has_flag = has_flag and not _YEAR.fullmatch(header[at + 1])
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
