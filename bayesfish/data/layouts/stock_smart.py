"""NOAA's Stock SMART: a column for each series, described by several rows above its values."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

from bayesfish.data import _cells
from bayesfish.data._headers import Header, key_of
from bayesfish.data.table import Table, named_apart
from bayesfish.data.text_tables import Row, dated_table, find_header, rows_under
from bayesfish.errors import InputError

_CATEGORY = ("category", "parameter")
_DESCRIBING = ("stockname", "stockid", "assessmentid", "assessmentyear", "assessmentmonth")
_DESCRIBING_ALL = (*_DESCRIBING, *_CATEGORY, "primary", "description", "unit", "units")
# Abundance is the assessment's own estimate, and so are the fishing mortality and recruitment.
_ROLES = {
    "catch": "catch",
    "index": "index",
    "abundance": "output",
    "fmort": "aside",
    "recruitment": "aside",
}
_YEAR_COLUMN = 1


def _is_first_row(cells: list[str]) -> bool:
    first, second, *rest = [*map(key_of, cells), ""]
    return any(rest) and (first, second) in [("stockname", ""), *((c, "year") for c in _CATEGORY)]


def table(text: str, origin: str) -> Table | None:
    """Read an export, or return None if the text is something else."""
    if (found := find_header(text, _is_first_row)) is None:
        return None
    rows = rows_under(text, origin, *found)
    width = len(rows[0][1])
    about: dict[str, list[str]] = {}
    for _, cells in rows:
        if key_of(cells[0]) not in _DESCRIBING_ALL or key_of(cells[0]) in about:
            break
        about[key_of(cells[0])] = cells + [""] * (width - len(cells))
    if "description" not in about or about.keys().isdisjoint(_CATEGORY):
        return None
    for number, cells in rows:
        if any(cells[width:]):
            raise InputError(f"{origin}, row {number}: has more cells than the header.")
    body = [(number, cells + [""] * (width - len(cells))) for number, cells in rows[len(about) :]]
    series = [at for at in range(_YEAR_COLUMN + 1, width) if any(row[at] for row in about.values())]
    if "stockname" not in about:
        return _stock(origin, about, body, series, found[1])
    naming = [about[key] for key in ("stockname", "assessmentyear", "assessmentid") if key in about]
    stocks = defaultdict(list)
    for at in series:
        stocks[tuple(_cells.label(row[at]) for row in naming)].append(at)
    return Table.of_stocks(
        origin,
        {
            name: partial(_stock, origin, about, body, stocks[owner], found[1])
            for owner, name in named_apart(stocks).items()
        },
    )


def _stock(
    origin: str, about: dict[str, list[str]], body: list[Row], series: list[int], separator: str
) -> Table:
    def said(at: int, *keys: str) -> str:
        cell = next((about[key][at] for key in keys if key in about), "")
        return "" if _cells.is_missing(cell) else _cells.label(cell)

    names = named_apart(
        (said(at, "description") or said(at, *_CATEGORY), said(at, "unit", "units"), f"{at + 1}")
        for at in series
    )
    catches = [at for at in series if key_of(said(at, *_CATEGORY)) == "catch"]
    primary = [at for at in catches if key_of(said(at, "primary")) in ("y", "yes", "true")]
    rivals = primary or catches
    headers = []
    for at, name in zip(series, names.values(), strict=True):
        category = said(at, *_CATEGORY)
        role = _ROLES.get(key_of(category), "unknown")
        is_empty = not any(_cells.may_be_number(cells[at]) for _, cells in body)
        # The file does not say whether several catches are parts or versions, so the user must.
        if is_empty or (role == "catch" and [at] != rivals):
            role = "aside" if is_empty else "unknown"
        headers.append(Header(category, name, said(at, "unit", "units"), role, False))
    kept = [_YEAR_COLUMN, *series]
    rows = [(str(number), [cells[at] for at in kept]) for number, cells in body]
    own = dated_table(origin, ["Year", *(header.label for header in headers)], rows, 0)
    return replace(own, parsed=dict(enumerate(headers, 1)), exported=True, separator=separator)
