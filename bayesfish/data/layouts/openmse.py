"""The Data file of openMSE and DLMtool: a named row for each series or single number."""

import re
from dataclasses import replace

from bayesfish.data import _cells
from bayesfish.data._headers import Header, key_of, parse_header, word_set
from bayesfish.data.layouts.contents import quoted
from bayesfish.data.table import Table
from bayesfish.data.text_tables import Row, dated_table, find_header, rows_under
from bayesfish.errors import InputError

# Any of these tells the file from another table whose years run across the page.
_OWN_ROWS = word_set("""durationt lhyear lasthistoricalyear lengthatfirstcapture fmsym bmsyb0
    currentstockabundance currentstockdepletion cvabundanceindex""")
_INDEX = re.compile(r"(?:spawning|vulnerable)?abundanceindex|index\d+")
_OTHER_SERIES = word_set("recruitmentindex meanlength modallengthlc meanlengthabovelc")


def table(text: str, origin: str) -> Table | None:
    """Read a Data file, or return None if the text is something else."""
    found = find_header(text, lambda cells: len(cells) > 1 and key_of(cells[0]) in ("name", "year"))
    if found is None or not re.search(r"(?im)^\W*catch\W", text):
        return None
    rows = rows_under(text, origin, *found)
    keys = {key_of(cells[0]) for _, cells in rows}
    if not {"year", "catch"} <= keys or not keys & _OWN_ROWS:
        return None
    by_key = _filled_rows(rows, origin)
    if "year" not in by_key or "catch" not in by_key:
        raise InputError(f"{origin}: openMSE's rows 'Year' and 'Catch' both need values.")
    count = len(by_key["year"][1]) - 1
    unit = "".join(by_key["units"][1][1:2]) if "units" in by_key else ""
    columns = [(parse_header("year"), by_key.pop("year"))]
    for key in list(by_key):
        role = "index" if _INDEX.fullmatch(key) else "unknown" if key in _OTHER_SERIES else key
        if role not in ("catch", "effort", "index", "unknown"):
            continue
        row = by_key.pop(key)
        header = replace(parse_header(row[1][0]), role=role, unit=unit * (role == "catch"))
        columns.append((header, row))
        if role in ("catch", "index") and (errors := by_key.pop(f"cv{key}", None)):
            number, (label, *values) = errors
            if not any(map(_cells.may_be_number, values[1:])):  # One CV is every year's.
                values = values[:1] * count
            cv = Header(label, f"{header.name} cv", "", "se", False)
            columns.append((cv, (number, [label, *values])))
    unused = [cells[0] for key, (_, cells) in by_key.items() if key not in ("name", "units")]
    notes = [f"{origin}: not applied: {quoted(unused)}."] if unused else []
    return replace(_by_year(columns, count, origin, notes), separator=found[1])


def _filled_rows(rows: list[Row], origin: str) -> dict[str, Row]:
    """Return the rows that have a value, by their names, and without their empty last cells."""
    found: dict[str, Row] = {}
    for number, cells in rows:
        if all(map(_cells.is_missing, cells[1:])):
            continue
        key, last = key_of(cells[0]), max(at for at, cell in enumerate(cells) if cell)
        is_series = key.removeprefix("cv") in ("year", "catch", "effort") or _INDEX.search(key)
        if key in found and is_series:
            raise InputError(
                f"{origin}, row {number}: {cells[0]!r} is also in row {found[key][0]}."
            )
        found[key] = number, cells[: last + 1]
    return found


def _by_year(columns: list[tuple[Header, Row]], count: int, origin: str, notes: list[str]) -> Table:
    series = []
    for _, (number, (label, *values)) in columns:
        if not all(map(_cells.is_missing, values[count:])):
            raise InputError(f"{origin}, row {number}: {label!r} has more values than 'Year'.")
        series.append((values + [""] * count)[:count])
    body = [(f"of values for {cells[0]}", list(cells)) for cells in zip(*series, strict=True)]
    own = dated_table(origin, [header.text for header, _ in columns], body, 0, notes)
    parsed = {at: header for at, (header, _) in enumerate(columns)}
    return replace(own, parsed=parsed, exported=True)
