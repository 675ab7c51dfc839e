"""NOAA's Stock SMART: a column for each series, described by several rows above its values."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

from bayesfish.data import _cells
from bayesfish.data._headers import Header, key_of, word_set
from bayesfish.data.table import Table, named_apart
from bayesfish.data.text_tables import Row, dated_table, find_header, rows_under
from bayesfish.errors import InputError

_CATEGORY = ("category", "parameter")
_DESCRIBING = word_set("""stockname stockid assessmentid assessmentyear assessmentmonth category
    parameter primary description unit units""")
# Abundance is the assessment's own estimate, and so are the fishing mortality and recruitment.
_ROLES = {
    "catch": "catch",
    "index": "index",
    "abundance": "output",
    "fmort": "aside",
    "recruitment": "aside",
}


def _is_first_row(cells: list[str]) -> bool:
    keys = set(map(key_of, cells)) - {""}
    if "year" in keys:
        return not keys.isdisjoint(_CATEGORY)
    return "stockname" in keys and len(keys) > 1


def table(text: str, origin: str) -> Table | None:
    """Read an export, or return None if the text is something else."""
    if (found := find_header(text, _is_first_row)) is None:
        return None
    rows = rows_under(text, origin, *found)
    first, width = rows[0][1], len(rows[0][1])
    titles = next(at for at, cell in enumerate(first) if key_of(cell) in ("stockname", *_CATEGORY))
    rows = [(number, cells + [""] * (width - len(cells))) for number, cells in rows]
    about: dict[str, list[str]] = {}
    for _, cells in rows:
        if (title := key_of(cells[titles])) not in _DESCRIBING or title in about:
            break
        about[title] = cells
    categories = [key_of(cell) for title in _CATEGORY for cell in about.get(title, [])]
    if "description" not in about or "year" not in categories:
        return None
    for number, cells in rows:
        if any(cells[width:]):
            raise InputError(f"{origin}, row {number}: has more cells than the header.")
    year = categories.index("year")
    series = [at for at in range(width) if categories[at] and at not in (titles, year)]
    make = partial(_stock, origin, about, rows[len(about) :], year, found[1])
    if "stockname" not in about:
        return make(series)
    naming = [about[key] for key in ("stockname", "assessmentyear", "assessmentid") if key in about]
    stocks = defaultdict(list)
    for at in series:
        stocks[tuple(_cells.label(row[at]) for row in naming)].append(at)
    return Table.of_stocks(
        origin,
        {name: partial(make, stocks[owner]) for owner, name in named_apart(stocks).items()},
    )


def _stock(
    origin: str,
    about: dict[str, list[str]],
    body: list[Row],
    year: int,
    separator: str,
    series: list[int],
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
    kept = [year, *series]
    rows = [(str(number), [cells[at] for at in kept]) for number, cells in body]
    own = dated_table(origin, ["Year", *(header.label for header in headers)], rows, 0)
    return replace(own, parsed=dict(enumerate(headers, 1)), exported=True, separator=separator)
