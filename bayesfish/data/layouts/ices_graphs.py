"""ICES's Stock Assessment Graphs export: one long table of every stock's assessments."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bayesfish.data import _cells, limits
from bayesfish.data._headers import Header, key_of, parse_header, words
from bayesfish.data.table import Table, named_apart
from bayesfish.data.text_tables import dated_table, find_header, lines_of
from bayesfish.errors import InputError

_STOCK = ("fishstock", "stockkeylabel")
_SIZE = ("stocksize", "ssb")
_CATCH = ("catches", "landings", "officiallandings", "discards", "ibc", "unallocatedremovals")
# The export misspells the first.
_CATCH_UNIT = ("catchesladingsunits", "catcheslandingsunits", "units")
_SURVEYED = {"index", "indices", "indicator", "survey", "cpue", "lpue", "uwtv", "acoustic"}
_MODELLED = {"model", "modelled", "spict", "bmsy"}
_LEVEL_OF_TWO_SD = 95.45

Row = tuple[str, list[str]]


def is_header(cells: list[str]) -> bool:
    keys = set(map(key_of, cells))
    needed = (_STOCK, ["year"], ["assessmentkey", "stocksizedescription"], _CATCH)
    return all(keys.intersection(any_of) for any_of in needed)


def table(text: str, origin: str) -> Table | None:
    """Read an export, or return None if the text is something else."""
    if (found := find_header(text, is_header)) is None:
        return None
    first, separator = found
    limits.check("cells", text.count(separator), origin)
    header, *rows = _records(lines_of(text, origin), first, separator)
    return parted(origin, header[1], rows, separator)


def _records(lines: list[str], first: int, separator: str) -> Iterator[Row]:
    """Split each line by itself, so that a stray quotation mark cannot swallow other stocks."""

    def split(line: str) -> list[str]:
        reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
        return [cell.strip() for cell in next(reader, [])]

    number, line, cells = first, lines[first - 1], split(lines[first - 1])
    width, year = len(cells), list(map(key_of, cells)).index("year")
    for at, following in enumerate(lines[first:], first + 1):
        more = split(following)
        is_dated = len(more) > year and _cells.parse_year(more[year]) is not None
        if len(cells) < width and not is_dated and len(line) < limits.LONGEST_ROW // 2:
            line = f"{line} {following}"  # A note with a line break in it.
            cells = split(line)
        elif any(more) and not following.startswith("#"):
            yield str(number), cells
            number, line, cells = at, following, more
    yield str(number), cells


def parted(origin: str, header: list[str], rows: list[Row], separator: str = ",") -> Table:
    """Give each assessment its own table. A stock with several is named with each one's key."""
    keys = list(map(key_of, header))
    naming = [next(keys.index(key) for key in _STOCK if key in keys)]
    naming += [keys.index(key) for key in ("assessmentkey", "assessmentyear") if key in keys][:1]
    assessments: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    owner = None
    unnamed: list[Row] = []
    for label, cells in rows:
        name, *rest = (_cells.label("".join(cells[at : at + 1])) for at in naming)
        if name and cells != header:
            owner = (name, *(part.removesuffix(".0") for part in rest))
            assessments[owner] += [*unnamed, (label, cells)]
            unnamed = []
        elif any(map(_cells.readings, cells)):
            # It could be of the stock before it or of the one after, so it spoils both.
            unnamed.append((label, cells))
            if owner:
                assessments[owner].append((label, cells))
    if not assessments:
        raise InputError(f"{origin}: has a header and no rows.")
    # Some programs leave off the blank cells at the end of every row.
    is_ragged = sum(len(cells) < len(header) for _, cells in rows) > len(rows) / 2
    return Table.of_stocks(
        origin,
        {
            name: partial(_assessment, origin, header, assessments[owner], separator, is_ragged)
            for owner, name in named_apart(assessments).items()
        },
    )


def _assessment(
    origin: str, header: list[str], rows: list[Row], separator: str, is_ragged: bool
) -> Table:
    keys, width = list(map(key_of, header)), len(header)
    for label, cells in rows:
        if not any(cell for cell, key in zip(cells, keys, strict=False) if key in _STOCK):
            raise InputError(f"{origin}, row {label}: the stock is not named.")
        is_short = len(cells) < width and not is_ragged and any(map(_cells.readings, cells))
        if len(cells) > width or is_short:
            raise InputError(
                f"{origin}, row {label}: has {len(cells)} cells where the header has {width}. "
                "Look for a comma or a quotation mark in a note."
            )
    padded = [(label, cells + [""] * (width - len(cells))) for label, cells in rows]
    own = dated_table(origin, header, padded, keys.index("year"))
    for fault in own.faults.values():
        raise InputError(fault)

    def said(*names: str) -> str:
        cells = (cell for name in names if name in keys for cell in own.cells(keys.index(name)))
        return next((cell for cell in cells if not _cells.is_missing(cell)), "")

    size = next((key for key in _SIZE if key in keys), "")
    description = said("stocksizedescription")
    described = set(words(description))
    is_index = bool(described & _SURVEYED) and not described & _MODELLED
    parsed = {}
    for at, (text, key) in enumerate(zip(header, keys, strict=True)):
        role, name, unit = parse_header(text).role, text, ""
        if not any(map(_cells.may_be_number, own.cells(at))):
            role = "catch" if key in ("catches", "landings") else "aside"
        elif key in _CATCH:
            role, unit = "catch", said(*_CATCH_UNIT)
        elif key == size:
            role, unit = "index" if is_index else "output", said("stocksizeunits")
        elif key in (f"low{size}", f"high{size}") and is_index:
            pass
        elif custom := re.fullmatch(r"custom(?:series)?(\d+)", key):
            role, name = "unknown", said(f"customname{custom[1]}") or text
            unit = said(f"customunits{custom[1]}")
        elif role not in ("index", "effort", "se") or key in ("totalbiomass", "tbiomass"):
            role = "aside"
        level = _level(said("confidenceintervaldefinition"))
        parsed[at] = Header(
            text, name, unit, role, False, level=level, described=description * (key == size)
        )
    _check_assessment_year(own, parsed, _cells.parse_year(said("assessmentyear")))
    decimal = "." if separator == "," else None
    return replace(own, parsed=parsed, exported=True, separator=separator, decimal=decimal)


def _level(definition: str) -> float | None:
    if stated := re.search(r"\b([5-9]\d)\s*%", definition):
        return float(stated[1])
    return _LEVEL_OF_TWO_SD if key_of(definition) in ("2sd", "2se", "2std") else None


def _check_assessment_year(own: Table, parsed: dict[int, Header], year: int | None) -> None:
    """The year of the assessment was not over, so its catch is a filler or a forecast."""
    columns = [at for at, header in parsed.items() if header.role == "catch"]
    for row, when in zip(own.rows, own.years.tolist(), strict=True):
        given = [at for at in columns if not _cells.is_missing(row[at])]
        if year is None or when < year or not given:
            continue
        if all(set(_cells.readings(row[at]).values()) == {0} for at in given):
            own.notes.append(
                f"{own.origin}: the catch of 0 for {when} is taken as not yet reported, because "
                f"the assessment was made in {year}."
            )
            for at in given:
                row[at] = ""
        else:
            own.notes.append(
                f"{own.origin}: the assessment was made in {year}, so any catch for {when} may be "
                f"a forecast or incomplete. To leave it out, use --years :{when - 1}."
            )
