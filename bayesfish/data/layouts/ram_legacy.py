"""The RAM Legacy database's timeseries_values_views: a row for each stock and year."""

from dataclasses import replace

from bayesfish.data import _cells
from bayesfish.data._headers import key_of, parse_header
from bayesfish.data.table import Table

# In order of preference: the database's own choice, the total catch, the total landings.
_CATCHES = ("tcbest", "tc", "tl")
# Biomass is the assessment's estimate. The other columns are rates, ratios and advice.
_ROLES = {
    "survb": "index",
    "cpue": "index",
    "effort": "effort",
    "tbbest": "output",
    "tb": "output",
    "ssb": "output",
}


def with_roles(table: Table) -> Table:
    """Say what each column of one stock's table holds. Any other table is returned as it is."""
    keys = list(map(key_of, table.header))
    is_rams = "tcbest" in keys or {"stocklong", "tc", "tl"} <= set(keys)
    has_own_catch = any(parse_header(text).role == "catch" for text in table.header)
    if table.exported or has_own_catch or not is_rams:
        return table
    filled = [key for at, key in enumerate(keys) if any(map(_cells.may_be_number, table.cells(at)))]
    catch = next((key for key in _CATCHES if key in filled), None)
    parsed = {}
    for at, (text, key) in enumerate(zip(table.header, keys, strict=True)):
        header = parse_header(text)
        if key not in filled:
            role = "aside"
        elif key == catch:
            role = "catch"
        else:
            role = _ROLES.get(key, header.role if header.role in ("index", "se") else "unknown")
        parsed[at] = replace(header, role=role)
    return replace(table, parsed=parsed, exported=True)
