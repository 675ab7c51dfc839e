"""Long tables, where a column names each row's fleet or series. They are turned into wide ones."""

import unicodedata
from dataclasses import replace

import numpy as np

from bayesfish.data import _cells, limits
from bayesfish.data._headers import UNNAMED, VALUE_WORDS, Header, parse_header, word_set, words
from bayesfish.data.layouts.columns import ERRORS
from bayesfish.data.layouts.contents import Choices
from bayesfish.data.table import Table
from bayesfish.errors import InputError

_ROLES = ("catch", "effort", "index")
# Only these part a year's rows. A column such as "version" or "model" would count catch twice.
_FLEET_KEYS = word_set("""fleet gear fishery sector metier area region zone country flag season
    flota arte pais""")
_KEYS = _FLEET_KEYS | word_set("""series variable name type kind category indicator metric measure
    quantity parameter""")


def widened(table: Table, choices: Choices) -> tuple[Table, Choices]:
    """Give each series its own column. A column that the user chose stands for all its series."""
    times = np.zeros(len(table.rows)) if table.times is None else table.times
    moments = list(zip(table.years.tolist(), times.tolist(), strict=True))
    others = [at for at in range(len(table.header)) if at != table.year_column]
    has_values = any(table.header[at].lower() in VALUE_WORDS for at in others)
    keys = [at for at in others if _is_key(table, at, has_values)]
    if not keys or (len(set(moments)) == len(moments) and not has_values):
        return table, choices
    keys = [at for at in keys if len(set(table.cells(at))) > 1] or keys
    groups = _groups(table, keys, moments)
    if len(moments) > 4 and len(set(moments)) > 0.9 * len(moments) and not has_values:
        return table, choices  # A stray repeated year, which the wide layout refuses.
    ordered = dict(sorted((moment, at) for at, moment in reversed(list(enumerate(moments)))))
    measures = [
        at for at in others if at not in keys and any(map(_cells.may_be_number, table.cells(at)))
    ]
    measures = [at for at in measures if table.header[at] not in UNNAMED]
    limits.check("columns", len(groups) * len(measures), table.origin)
    limits.check("cells", len(groups) * len(measures) * len(ordered), table.origin)

    columns: list[tuple[Header, list[int | None], int]] = []
    for measure in measures:
        own = parse_header(table.header[measure])
        filled = {
            key: {
                moment: at
                for moment, at in rows.items()
                if not _cells.is_missing(table.rows[at][measure])
            }
            for key, rows in groups.items()
        }
        if own.role in ("catch", "effort") and (once := _repeated(table, measure, filled)):
            table.notes.append(
                f"{table.origin}: {own.text!r} is the same in all the rows of a year, so it is "
                "taken once, not summed."
            )
            columns.append((own, [once.get(moment) for moment in ordered], measure))
            continue
        made = [
            (
                _header(table, own, keys, key, rows, measures),
                [rows.get(m) for m in ordered],
                measure,
            )
            for key, rows in filled.items()
            if rows
        ]
        choices = _expanded(choices, own, [header.text for header, _, _ in made])
        columns += made
    firsts = list(ordered.values())
    wide = replace(
        table.select(np.isin(np.arange(len(moments)), firsts)),
        header=[table.header[table.year_column], *(header.text for header, _, _ in columns)],
        rows=[
            [
                str(year),
                *(
                    "" if (at := rows[row]) is None else table.rows[at][measure]
                    for _, rows, measure in columns
                ),
            ]
            for row, (year, _) in enumerate(ordered)
        ],
        labels=[table.labels[at] for at in firsts],
        year_column=0,
        years=table.years[firsts],
        times=None if table.times is None else table.times[firsts],
        parsed={position: header for position, (header, _, _) in enumerate(columns, 1)},
        cell_labels={
            position: [
                table.labels[first if at is None else at]
                for at, first in zip(rows, firsts, strict=True)
            ]
            for position, (_, rows, _) in enumerate(columns, 1)
        },
    )
    return wide, choices


Moment = tuple[int, float]
Groups = dict[tuple[str, ...], dict[Moment, int]]


def _is_key(table: Table, column: int, has_values: bool) -> bool:
    named = words(table.header[column])
    named = named[:-1] if len(named) > 1 and named[-1] in ("name", "id", "code", "type") else named
    if len(named) != 1 or not table.rows:
        return False
    is_text = not any(map(_cells.readings, table.cells(column)))
    is_text &= not all(map(_cells.is_missing, table.cells(column)))
    if named[0] in ("index", "survey") and has_values and not is_text:
        # Stock Synthesis numbers its fleets under "index", and has the values under "obs".
        codes = table.cells(column)
        return all(map(str.isdecimal, codes)) and 1 < len(set(codes)) <= len(codes) / 2
    if named[0] in ("quantity", "measure") or parse_header(named[0]).role in _ROLES:
        return is_text
    return named[0] in _KEYS


def _groups(table: Table, keys: list[int], moments: list[Moment]) -> Groups:
    groups: Groups = {}
    spellings: dict[tuple[str, ...], tuple[str, ...]] = {}
    for at, (row, moment) in enumerate(zip(table.rows, moments, strict=True)):
        key = tuple(_cells.label(row[column]) for column in keys)
        plain = tuple(unicodedata.normalize("NFKC", part).casefold().rstrip(".") for part in key)
        key = spellings.setdefault(plain, key)
        if groups.setdefault(key, {}).setdefault(moment, at) != at:
            raise InputError(
                f"{table.origin}, row {table.labels[at]}: the year {moment[0]} is repeated for "
                f"{' '.join(key)!r}. Give each year once."
            )
    return groups


def _repeated(table: Table, measure: int, filled: Groups) -> dict[Moment, int]:
    """Return one row for each year if the column only repeats itself within years."""
    once: dict[Moment, int] = {}
    for rows in filled.values():
        for moment, at in rows.items():
            if table.rows[once.setdefault(moment, at)][measure] != table.rows[at][measure]:
                return {}
    return once if sum(map(len, filled.values())) > len(once) else {}


def _header(
    table: Table,
    own: Header,
    keys: list[int],
    key: tuple[str, ...],
    rows: dict[Moment, int],
    measures: list[int],
) -> Header:
    """Name a series by its key. Its role comes from its column, its key or the key's column."""
    parts = [
        f"{table.header[at]} {cell}" if _cells.readings(cell) or not cell else cell
        for at, cell in zip(keys, key, strict=True)
    ]
    kinds = [parse_header(part) for part in parts]
    named = [kind for kind in kinds if not kind.bare] or kinds[-1:]
    name = " ".join(kind.name if kind.bare else kind.text for kind in named)
    units = {
        table.rows[row][at]
        for at, cell in enumerate(table.header)
        if cell.lower() in ("unit", "units")
        for row in rows.values()
    }
    if own.role in ERRORS:
        about = " ".join(word for word in words(own.name) if word not in own.subject) or "se"
        return replace(own, text=f"{name} {own.text}", name=f"{name} {about}", bare=False)
    if own.name.lower() not in VALUE_WORDS:
        role, text, bare = own.role, f"{own.text} {name}", False
        alike = [at for at in measures if parse_header(table.header[at]).role == own.role]
        name = text if len(alike) > 1 else name
    else:
        hints = [
            *sorted(kinds, key=lambda kind: not kind.bare),
            *(parse_header(table.header[at]) for at in keys),
        ]
        roles = [hint.role for hint in hints[: len(kinds)] if hint.role != "unknown"]
        roles += [hint.role for hint in hints[len(kinds) :] if hint.role in _ROLES]
        role, text, bare = (roles or ["unknown"])[0], " ".join(parts), all(k.bare for k in kinds)
    if role in _ROLES and len(units) > 1:
        raise InputError(
            f"{table.origin}: {name!r} is in several units: {', '.join(sorted(units))}."
        )
    unit = own.unit or (kinds[0].unit if bare else "") or "".join(list(units)[:1])
    is_fleet = all(words(table.header[at])[0] in _FLEET_KEYS for at in keys)
    unit = "" if _cells.is_missing(unit) else unit
    rows_name_it = own.name.lower() in VALUE_WORDS and not is_fleet
    long_column = "" if rows_name_it else own.text
    return Header(text, name, unit, role, bare, is_fleet, long_column=long_column)


def _expanded(choices: Choices, column: Header, series: list[str]) -> Choices:
    changes = {
        role: [
            new
            for name in names
            for new in (
                series if words(name) in (words(column.text), words(column.name)) else [name]
            )
        ]
        for role in _ROLES
        if (names := getattr(choices, role))
    }
    return replace(choices, **changes)  # type: ignore[arg-type]
