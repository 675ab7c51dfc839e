"""ASPIC 5 input files: 22 lines of settings, then each series. They become a tidy table."""

import json
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayesfish.data import _cells, limits
from bayesfish.data._cpue import catch_per_effort
from bayesfish.data.table import Table
from bayesfish.errors import InputError, unknown_name

_COLUMNS = ["series", "kind", "year", "time", "value", "se", "average", "absolute", "priors"]
# The fraction of the year at which each kind of series is taken; None is the year's average.
_TIMES = {"CE": None, "CC": None, "I0": 0, "I1": None, "I2": 1, "B0": 0, "B1": None, "B2": 1}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_START = re.compile(
    r"""\s*(?:\#.*\n\s*)*["']?(?:FIT|BOT|IRF)\b.*\n(?:.*\n){1,4}?\s*["']?(?:LOGISTIC|FOX|GEN)""",
    re.IGNORECASE,
)


class Settings(NamedTuple):
    """``start`` is B1/K if that is not estimated; ``fixed`` names the others that are not."""

    model: str
    weights: list[float]
    length: int
    start: float | None
    fixed: list[str]
    bounds: list[str]
    has_cv: bool = False


class Lines:
    """The lines that are not blank or comments. What follows the expected values is ignored."""

    def __init__(self, text: str, origin: str) -> None:
        limits.check("rows", text.count("\n"), origin)
        numbered = enumerate(map(str.strip, text.split("\n")), 1)
        self.rest: Iterator[tuple[int, str]] = (
            (number, line) for number, line in numbered if line and not line.startswith("#")
        )
        self.origin, self.number = origin, 0

    @property
    def place(self) -> str:
        return f"{self.origin}, line {self.number}"

    def text(self, what: str) -> str:
        found = next(self.rest, None)
        if found is None:
            raise InputError(f"{self.place}: the file ends before {what}.")
        self.number, line = found
        limits.check("characters in one row", len(line), self.place)
        return line

    def skip(self, count: int) -> None:
        for _ in range(count):
            self.text("its 22 lines of settings do")

    def numbers(self, count: int, what: str) -> list[float]:
        return self.parse(self.text(what), count, what)

    def parse(self, line: str, count: int, what: str) -> list[float]:
        # Fortran takes a comma for a separator, so 0,53 between spaces would shift the row.
        data = line.partition("#")[0].strip()
        if re.search(r"\d,\d", data) and re.search(r"\d\s+[\d+.-]", data):
            raise InputError(f"{self.place}: ASPIC takes no comma within a number: {line[:60]!r}.")
        parts = re.split(r"\s*,\s*|\s+", data, maxsplit=count)[:count]
        if len(parts) == count and all(map(_NUMBER.fullmatch, parts)):
            values = [float(part.lower().replace("d", "e")) for part in parts]
            if all(map(math.isfinite, values)):
                return values
        raise InputError(f"{self.place}: expected {what}, and found {line[:60]!r}.")

    def counts(self, limited_as: dict[str, str]) -> list[int]:
        """Read a line of counts, each described by a key and limited as its value is."""
        values = self.numbers(len(limited_as), " and ".join(limited_as))
        for value, (what, limit) in zip(values, limited_as.items(), strict=True):
            if value < 1 or not value.is_integer():
                raise InputError(
                    f"{self.place}: {what} must be a whole number above 0, not {value:g}."
                )
            limits.check(limit, int(value), self.place)
        return list(map(int, values))


def table(text: str, origin: str) -> Table | None:
    """Read an input file, or return None if the text is something else."""
    if not _START.match(text[:5000]):
        return None
    lines = Lines(text, origin)
    return series(lines, _settings(lines))


def series(lines: Lines, settings: Settings) -> Table:
    """Read the series that follow the settings."""
    origin, weights, length = lines.origin, settings.weights, settings.length
    priors = {} if settings.start is None else {"initial_depletion": {"fixed": settings.start}}
    notes = _notes(settings, origin)
    found: dict[str, tuple[str, float, list[tuple[int, list[float]]]]] = {}
    for position, weight in enumerate(weights, 1):
        title = _title(lines.text(f"the title of series {position}")) or f"series {position}"
        while title in found:
            title += f" {position}"
        code = re.split(r"[\s#]", lines.text(f"the code of {title!r}"))[0].strip("\"',").upper()
        if code not in _TIMES:
            raise InputError(
                f"{lines.place}: {unknown_name('series code', code[:20], _TIMES)} "
                f"Check also that each series has {length} years."
            )
        found[title] = code, weight, _rows(lines, code, settings)
    for number, line in lines.rest:
        if _NUMBER.fullmatch(line.replace(",", " ", 1).split()[0]) or (
            line[:2].upper() in _TIMES and len(line) == 2
        ):
            raise InputError(
                f"{origin}, line {number}: there are more data than the {len(weights)} series of "
                f"{length} years that the settings announce."
            )

    rows: list[tuple[int, list[str]]] = []
    fleets = sum(code[0] == "C" for code, _, _ in found.values())
    if not fleets:
        raise InputError(f"{origin}: no series is of type CE or CC, so there is no catch.")
    for title, (code, weight, body) in found.items():
        for kind, values in _columns(code, np.array([row for _, row in body]), alone=fleets == 1):
            if kind != "catch" and not (weight > 0 and (values > 0).any()):
                cause = "has no value" if weight > 0 else "has a weight of 0"
                notes.append(f"{origin}: the {kind} of {title!r} {cause} and is left out.")
                continue
            time = _TIMES[code] if kind == "index" else ""
            flags = [str(time is None), str(code[0] == "B"), json.dumps(priors) if priors else ""]
            when = "" if time is None else str(time)
            for (number, row), value in zip(body, values.tolist(), strict=True):
                cell = repr(value) if value >= 0 else ""
                cv = repr(row[-1]) if settings.has_cv and kind == "index" and row[-1] > 0 else ""
                rows.append((number, [title, kind, f"{row[0]:.0f}", when, cell, cv, *flags]))
    cells, labels = [row for _, row in rows], [str(number) for number, _ in rows]
    years = np.array([int(row[2]) for row in cells])
    return Table(origin, _COLUMNS, cells, labels, 2, years, notes, decimal=".", fleets_add_up=True)


def _settings(lines: Lines) -> Settings:
    lines.skip(2)
    model = " ".join(lines.text("the model").partition("#")[0].split()[:3])
    lines.skip(8)
    (count,) = lines.counts({"the number of series": "indices"})
    weights = lines.numbers(count, f"a weight for each of {count} series")
    (first,) = lines.numbers(1, "B1/K")
    place = lines.place
    lines.skip(3)
    flags = lines.numbers(3 + count, f"{3 + count} estimate flags")
    lines.skip(3)
    (length,) = lines.counts({"the number of years": "years"})
    names = ["MSY", "K", *(f"q of series {number + 1}" for number in range(count))]
    fixed = [name for name, flag in zip(names, flags[1:], strict=True) if not flag]
    bounds = ["the bounds on MSY and K", "the penalty on B1 above K"]
    start = None if flags[0] else checked_start(first, place)
    return Settings(model, weights, length, start, fixed, bounds)


def checked_start(value: float, place: str) -> float:
    if value <= 0:
        raise InputError(f"{place}: B1/K must be above 0, not {value:g}.")
    return value


def _notes(settings: Settings, origin: str) -> list[str]:
    unapplied = [f"the model ({settings.model})", *settings.bounds]
    unapplied += [f"the fixed {name}" for name in settings.fixed]
    unapplied += ["the series' unequal weights"] * (len(set(settings.weights) - {0}) > 1)
    notes = [
        f"{origin}: not applied: {', '.join(unapplied)}, the largest F, the starting "
        "guesses and the settings for search and bootstrap."
    ]
    if settings.start is not None:
        notes.append(
            f"{origin}: B1/K is not estimated, so initial_depletion is fixed at {settings.start:g}."
        )
    return notes


def _title(line: str) -> str:
    quoted = re.match(r"""(["'])(.*?)\1""", line)
    return " ".join((quoted[2] if quoted else line.partition("##")[0]).split())


def _rows(lines: Lines, code: str, settings: Settings) -> list[tuple[int, list[float]]]:
    width, length = (3 if code[0] == "C" else 2) + settings.has_cv, settings.length
    rows: list[tuple[int, list[float]]] = []
    for done in range(length):
        row = lines.numbers(width, f"{width} numbers for year {done + 1} of {length}")
        if not row[0].is_integer() or _cells.parse_year(f"{row[0]:.0f}") is None:
            raise InputError(f"{lines.place}: {row[0]:g} is not a year.")
        rows.append((lines.number, row))
    return rows


def _columns(code: str, rows: np.ndarray, *, alone: bool) -> list[tuple[str, np.ndarray]]:
    """Only a fleet that takes all the catch has the stock's effort; any other gives a CPUE."""
    if code[0] != "C":
        return [("index", rows[:, 1])]
    first, catch = rows[:, 1], rows[:, 2]
    if code == "CC":
        return [("catch", catch), ("index", first)]
    if alone:
        return [("catch", catch), ("effort", first)]
    return [("catch", catch), ("index", np.nan_to_num(catch_per_effort(catch, first), nan=-1))]
