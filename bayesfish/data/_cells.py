"""Numbers and years as people write them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache

import numpy as np

from bayesfish.core.tables import unescape
from bayesfish.data._values import LAST_YEAR, Floats
from bayesfish.errors import InputError

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "—", "."}
_MISSING |= {"..", "..."}
UNSAVED = "=formula with no saved result"
"""Stands in a workbook's cell, so that it is refused wherever its value is needed."""
UNSAVED_ADVICE = (
    "the formula has no saved result. Open the workbook in Excel or LibreOffice, recalculate it "
    "and save it."
)
MISSING_CODES = (-999, -9999)
_GRAMMAR = {
    point: re.compile(
        rf"[+-]?(?=[{point}]?\d)(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+(?!.*[ed]))"
        rf"([{point}]\d*)?([ed][+-]?\d+)?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}
_WHOLE_YEAR = re.compile(r"(\d{1,4}|[12][,. ]\d(?!00)\d\d|2[, ]000)([.,]0*)?\s*[*†]*", re.ASCII)
_MONTH = r"(?:\d\d?|[a-z]{3,9})"
_MONTH_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = r"(?:[ t]\d\d?:\d\d.*)?"
_DATED_YEAR = re.compile(
    rf"(\d{{4}})(?:\s*[/-]\s*(?:\d\d|\d{{4}})\**|\W?[qm]\d\d?|"
    rf"[/.-]\d\d?[/.-]\d\d?{_CLOCK})"
    rf"|(?:{_MONTH}[/. -]+{_MONTH}|{_MONTH_NAME}|\d\d?(?=/))[/., -]+(\d{{4}}){_CLOCK}",
    re.ASCII,
)


def _plain(cell: str) -> str:
    """Fold full-width digits, odd spaces and dashes, and a spreadsheet's marks of text."""
    if cell.isascii() and "'" not in cell and "=" not in cell:
        return cell.strip().lower()
    # Folding would turn a superscript footnote mark into one more digit.
    text = "".join(
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
    )
    text = text.replace("−", "-").replace("–", "-").strip().lower()
    return re.sub(r"""^="(.*)"$|^'(.*?)'?$""", r"\1\2", text)


def label(cell: str) -> str:
    """Return a name with its accents and spaces in one form, so that it matches across files."""
    return " ".join(unicodedata.normalize("NFC", unescape(cell)).split())


def is_missing(cell: str) -> bool:
    return _plain(cell) in _MISSING


def may_be_number(cell: str) -> bool:
    return cell == UNSAVED or bool(cell and readings(cell))


@lru_cache(maxsize=4096)
def parse_year(cell: str) -> int | None:
    """Return the year of ``1990``, ``1990.0``, ``1990*``, ``1990/91`` or a date; else None."""
    text = _plain(cell)
    if whole := _WHOLE_YEAR.fullmatch(text):
        return int(re.sub(r"\D", "", whole[1]))
    if dated := _DATED_YEAR.fullmatch(text):
        return int(dated[1] or dated[2])
    time = parse_time(cell) if "e" in text else None
    return None if time is None or time % 1 else int(time)


@lru_cache(maxsize=4096)
def parse_time(cell: str) -> float | None:
    """Return a decimal year such as ``1990.25``; else None."""
    values = set(readings(cell).values())
    return values.pop() if len(values) == 1 and 1000 <= min(values) <= LAST_YEAR else None


def year_of(cell: str) -> int | None:
    """Return the year of anything that `parse_year` or `parse_time` reads."""
    time = parse_time(cell)
    return parse_year(cell) if time is None else int(time)


@lru_cache(maxsize=4096)
def is_dated(cell: str) -> bool:
    """Whether a year is written as a date or a split season."""
    return bool(_DATED_YEAR.fullmatch(_plain(cell)))


def readings(cell: str) -> dict[str, float]:
    """Return the cell's value under each decimal mark that makes it a number."""
    if cell.isascii() and cell.isdecimal():
        return dict.fromkeys(".,", float(cell))
    text = _plain(cell)
    return {
        point: float(re.sub(rf"[^\ded+\-{point}]", "", text).replace(",", ".").replace("d", "e"))
        for point, grammar in _GRAMMAR.items()
        if grammar.fullmatch(text)
    }


def without_mark(number: float) -> str:
    """Write a number exactly and with no decimal mark, as in ``1234e-3``."""
    sign, digits, exponent = Decimal(repr(number)).normalize().as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}" if number % 1 else f"{number:.0f}"


def proven_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most cells prove, as ``1,5`` does and ``1,500`` does not."""
    proofs = [next(iter(values)) for values in map(readings, cells) if len(values) == 1]
    return max(".,", key=proofs.count) if proofs else None


def usual_mark(cells: Sequence[str]) -> str | None:
    """Return the point, unless the cells could as well be grouped in thousands."""
    if any("," in cell for cell in cells):
        return None
    values = [(cell, readings(cell).get(".", 0.0)) for cell in cells]
    pointed = [value for cell, value in values if value > 0 and "." in cell]
    whole = [value for cell, value in values if value > 0 and "." not in cell]
    # As in 850, 990, 1.020, 1.150.
    return None if pointed and whole and np.median(whole) > 10 * np.median(pointed) else "."


def parse_numbers(
    cells: Sequence[str], places: Sequence[str], mark: str | None, notes: list[str]
) -> Floats:
    """Read a column with the decimal mark given, refusing a doubtful cell if there is none."""
    numbers = np.full(len(cells), np.nan)
    grouped = []
    for position, (cell, place) in enumerate(zip(cells, places, strict=True)):
        if is_missing(cell):
            continue
        if cell == UNSAVED:
            raise InputError(f"{place}: {UNSAVED_ADVICE}")
        values = readings(cell)
        if not values or not np.isfinite(list(values.values())).all():
            raise InputError(f"{place}: {cell[:40]!r} is not a number. Leave a gap blank or NA.")
        doubtful = len(set(values.values())) > 1
        if mark is None and doubtful:
            raise InputError(
                f"{place}: {cell!r} is ambiguous: it could be {values['.']:g} or {values[',']:g}. "
                "Settle it with --decimal point or --decimal comma (decimal= in Python)."
            )
        if mark is not None and mark not in values:
            raise InputError(
                f"{place}: {cell!r} is not a number with {mark!r} as the decimal mark. "
                "Write all the numbers of a column the same way."
            )
        numbers[position] = values[mark] if mark else next(iter(values.values()))
        if doubtful and mark and mark not in cell:
            grouped.append(f"{place}: {cell!r} is read as {numbers[position]:g}")
    notes += [f"{first}, taking the mark to separate thousands." for first in grouped[:1]]
    numbers[np.isin(numbers, MISSING_CODES)] = np.nan
    return numbers
