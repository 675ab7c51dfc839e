"""A table of weight, maturity and length by age."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from bayesfish.core.text import read_text
from bayesfish.data import _cells
from bayesfish.data.text_tables import find_header, rows_under
from bayesfish.errors import InputError

_BY_AGE = ("weight", "maturity", "length")
_FOR_ALL_AGES = {"m": "M", "age_at_selection": "age_at_selection"}
_OLDEST = 500


def read_at_age(path: str | os.PathLike[str]) -> tuple[dict[str, Any], list[str]]:
    """The arguments of a ``LifeHistory`` that a text file gives, and notes on reading it."""
    origin, text = str(path), read_text(Path(path))
    if not (found := find_header(text, lambda cells: "age" in map(_key, cells))):
        raise InputError(f"{origin}: found no header such as 'age,weight,maturity'.")
    (_, header), *rows = rows_under(text, origin, *found)
    keys, notes = [_key(cell) for cell in header], list[str]()
    known = [key for key in keys if key in ("age", *_BY_AGE, *_FOR_ALL_AGES)]
    for key in (key for key in known if known.count(key) > 1):
        raise InputError(f"{origin}: two columns are named {key!r}.")
    if not set(_BY_AGE) & set(keys) or not rows:
        raise InputError(f"{origin}: needs a row for each age, with its weight or maturity.")
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(f"{origin}, row {line}: has more cells than the header.")
    if unread := [cell for cell, key in zip(header, keys, strict=True) if key and key not in known]:
        notes.append(f"{origin}: these columns are not read: {', '.join(unread)}.")
    mark = _cells.proven_mark(cell for _, cells in rows for cell in cells) or "."

    def column(key: str) -> np.ndarray:
        at = keys.index(key)
        places = [f"{origin}, row {line}, column {header[at]!r}" for line, _ in rows]
        cells = [cells[at] if at < len(cells) else "" for _, cells in rows]
        if key == "age":
            cells[-1] = cells[-1].removesuffix("+")  # The plus group.
        values = _cells.parse_numbers(cells, places, mark, notes)
        highest = {"maturity": 1.0, "age": _OLDEST}.get(key, np.inf)
        for place, value in zip(places, values, strict=True):
            if not 0 <= value <= highest:
                span = f"from 0 to {highest:g}" if highest < np.inf else "that is 0 or more"
                raise InputError(f"{place}: needs a number {span}.")
        return values

    ages = column("age")
    if (wrong := np.append(ages[0] % 1, np.diff(ages) - 1) != 0).any():
        raise InputError(
            f"{origin}, row {rows[wrong.argmax()][0]}: the ages must be whole numbers that rise "
            "by 1, for one stock."
        )
    traits, filled = from_age_one(ages, {key: column(key) for key in _BY_AGE if key in keys})
    notes += [f"{origin}: {note}" for note in filled]
    for key in _FOR_ALL_AGES.keys() & keys:
        if np.ptp(values := column(key)) > 0:
            raise InputError(
                f"{origin}: {_FOR_ALL_AGES[key]} differs by age, and the model takes one value. "
                "Remove the column, and give that value to --life-history."
            )
        traits[_FOR_ALL_AGES[key]] = float(values[0])
    return traits, notes


def from_age_one(
    ages: np.ndarray, by_age: dict[str, np.ndarray]
) -> tuple[dict[str, Any], list[str]]:
    """Tables that start at the age at which the model's fish recruit, and what that took."""
    first, notes = int(ages[0]), []
    if first == 0:
        notes.append("age 0 is left out, since the model's fish recruit at age 1.")
    elif first > 1:
        notes.append(
            f"the table starts at age {first}. Younger fish are taken to be immature, with a "
            "length in proportion to their age."
        )
    share = np.arange(1, first) / max(first, 1)
    younger = {"weight": share**3, "maturity": 0 * share, "length": share}
    tables = {
        f"{key}_at_age": [*younger[key] * values[0], *values[ages > 0]]
        for key, values in by_age.items()
    }
    return tables, notes


def _key(header: str) -> str:
    """Without a unit in brackets."""
    return re.sub(r"\W+", "_", re.split(r"[(\[]", header)[0].strip().lower())
