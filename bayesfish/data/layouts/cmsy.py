"""CMSY's ID file: each stock's years, priors and kind of index. Its catch file is a long table."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesfish.data import _cells
from bayesfish.data._headers import key_of
from bayesfish.data.index import Index
from bayesfish.data.text_tables import Row, find_header, rows_under
from bayesfish.errors import InputError, unknown_name

_RESILIENCE = {
    "verylow": "very-low-resilience",
    **{name: f"{name}-resilience" for name in ("low", "medium", "high")},
}
# R users write FALSE, or F, for a setting that is off.
_NONE = ("none", "f", "false")
_RANGES = ("r", "stb", "intb", "endb")
_SETTINGS = {"startyear", "endyear", "resilience", "btype", "ecreep", "intyr"}
_SETTINGS |= {name + end for name in _RANGES for end in ("low", "hi")}
_DESCRIPTIONS = {"continent", "region", "subregion", "stock", "group", "name", "englishname"}
_DESCRIPTIONS |= {"scientificname", "speccode", "source", "minofyear", "maxofyear", "comment"}
# CMSY only prints an official assessment's reference points beside its own.
_DESCRIPTIONS |= {
    "comments",
    "",
    "flim",
    "fpa",
    "blim",
    "bpa",
    "bmsy",
    "fmsy",
    "msybtrigger",
    "lastf",
}
# CMSY++ takes a range of depletion to hold 95%, which is this many standard deviations.
_SD_IN_A_RANGE = 3.92
_HIGHEST_DEPLETION = 2.0


@dataclass(frozen=True)
class IdFile:
    origin: str
    header: list[str]
    rows: dict[str, list[Row]]


@dataclass
class Settings:
    """One stock's row of an ID file."""

    place: str
    cells: dict[str, str]
    spelling: dict[str, str]
    notes: list[str] = field(default_factory=list)

    def text(self, key: str) -> str:
        cell = self.cells.get(key, "")
        return "" if _cells.is_missing(cell) or cell.lower() in _NONE else cell

    def fault(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.place}, column {self.spelling.get(key, key)!r}: {cause}")

    def number(self, key: str) -> float | None:
        if not (cell := self.text(key)):
            return None
        # No setting is in the thousands, so either mark is the decimal one.
        values = [value for value in _cells.readings(cell).values() if np.isfinite(value)]
        if not values:
            raise self.fault(key, f"{cell[:40]!r} is not a number.")
        return None if values[0] in _cells.MISSING_CODES else min(values, key=abs)

    def year(self, key: str) -> int | None:
        if not (cell := self.text(key)) or cell == "-999":
            return None
        if (year := _cells.parse_year(cell)) is None:
            raise self.fault(key, f"{cell[:40]!r} is not a year.")
        return year

    def years(self) -> tuple[int | None, int | None]:
        first, last = self.year("startyear"), self.year("endyear")
        if first is not None and last is not None and first > last:
            raise self.fault("startyear", f"{first} is after the last year, {last}.")
        return first, last

    def _range(self, name: str) -> list[float] | None:
        low, high = self.number(f"{name}low"), self.number(f"{name}hi")
        if low is None and high is None:
            return None
        if low is None or high is None:
            raise self.fault(name + ("low" if low is None else "hi"), "a range needs both ends.")
        if name != "r" and high > _HIGHEST_DEPLETION:
            raise self.fault(f"{name}hi", f"{high:g} is not a fraction of K, such as 0.4.")
        if not 0 <= low < high or (name == "r" and low == 0):
            start = "above 0" if name == "r" else "0 or more"
            raise self.fault(
                f"{name}low", f"a range runs upwards from {start}, not from {low:g} to {high:g}."
            )
        return [low, high]

    def _depletion(self, name: str) -> dict[str, Any] | None:
        """The beta distribution of CMSY++, with its mean in the middle of the range."""
        if (ends := self._range(name)) is None:
            return None
        low, high = ends
        mean, sd = (low + high) / 2, (high - low) / _SD_IN_A_RANGE
        if high > 1:
            self.notes.append(
                f"{self.place}: {name}.hi is above 1, where no beta distribution reaches, so the "
                "prior is lognormal about the middle of the range."
            )
            return {"median": mean, "cv": sd / mean}
        size = mean * (1 - mean) / sd**2 - 1
        return {"distribution": "Beta", "alpha": mean * size, "beta": (1 - mean) * size}

    def priors(self) -> dict[str, Any]:
        """The priors in the syntax of a priors file."""
        priors: dict[str, Any] = {}
        rate = self._range("r")
        first, middle, last = map(self._depletion, ("stb", "intb", "endb"))
        if rate:  # CMSY's r is Schaefer's.
            priors["F_MSY"] = {"range": [end / 2 for end in rate]}
        elif resilience := self.text("resilience"):
            if key_of(resilience) not in _RESILIENCE:
                known = ["Very low", "Low", "Medium", "High"]
                raise self.fault("resilience", unknown_name("resilience", resilience, known))
            priors["extends"] = _RESILIENCE[key_of(resilience)]
        if first:
            priors["initial_depletion"] = first
        year = self.year("intyr")
        if (year is None) != (middle is None):
            self.notes.append(f"{self.place}: int.yr and intb apply only together; not applied.")
        elif middle:
            priors["depletion"] = {str(year): middle}
        if last:
            priors.setdefault("depletion", {})["final"] = last
        return priors

    def wants_index(self) -> bool:
        return self.cells.get("btype", "").lower() not in _NONE

    def adjusted(self, indices: list[Index]) -> list[Index]:
        """Apply btype and e.creep."""
        kind, creep = self.text("btype").lower(), self.number("ecreep")
        if kind not in ("", "cpue", "biomass"):
            known = ["CPUE", "biomass", "None"]
            raise self.fault("btype", unknown_name("btype", self.text("btype"), known))
        if creep and not 0 < creep < 100:
            raise self.fault("ecreep", f"{creep:g} is not a percentage a year, such as 2.")
        if kind and not indices:
            self.notes.append(f"{self.place}: btype is {self.text('btype')}, but no index is read.")
        if kind == "biomass" and indices:
            self.notes.append(f"{self.place}: btype is biomass, so the index is absolute (q = 1).")
            indices = [index.replace(absolute=True) for index in indices]
        if creep and (kind == "biomass" or not indices):
            self.notes.append(f"{self.place}: e.creep is not applied, as there is no CPUE.")
        elif creep:
            self.notes.append(
                f"{self.place}: e.creep is applied: the index is lowered by {creep:g}% for each "
                "year since its first."
            )
            indices = [
                index.replace(
                    values=index.values * (1 - creep / 100) ** (index.years - index.years[0])
                )
                for index in indices
            ]
        return indices

    def unapplied(self) -> list[str]:
        names = [
            self.spelling[key]
            for key in self.cells
            if key not in _SETTINGS | _DESCRIPTIONS and self.text(key)
        ]
        return [f"{self.place}: not applied: {', '.join(names)}."] * bool(names)


def _is_header(cells: list[str]) -> bool:
    keys = set(map(key_of, cells))
    return "stock" in keys and bool(keys & _SETTINGS) and not keys & {"yr", "year"}


def is_id_file(text: str) -> bool:
    return find_header(text, _is_header) is not None


def id_file(text: str, origin: str) -> IdFile | None:
    """Read an ID file, or return None if the text is something else."""
    if (found := find_header(text, _is_header)) is None:
        return None
    (_, header), *body = rows_under(text, origin, *found)
    column = list(map(key_of, header)).index("stock")
    file = IdFile(origin, header, {})
    for number, cells in body:
        if any(cells[column : column + 1]) and sum(map(bool, cells)) > 1:
            file.rows.setdefault(_cells.label(cells[column]), []).append((number, cells))
    return file


def settings_of(stock: str, files: list[IdFile]) -> Settings | None:
    """Return the stock's row, or None if no ID file has one."""
    found = [(file, row) for file in files for row in file.rows.get(stock, [])]
    found = found or [
        (file, row)
        for file in files
        for name, rows in file.rows.items()
        if name.casefold() == stock.casefold()
        for row in rows
    ]
    origins = ", ".join(file.origin for file in files)
    if not found:
        return None
    if len(found) > 1:
        numbers = " and ".join(str(number) for _, (number, _) in found)
        raise InputError(f"{origins}: rows {numbers} are for the same stock, {stock!r}. Keep one.")
    ((file, (number, cells)),) = found
    place, keys = f"{file.origin}, row {number}", list(map(key_of, file.header))
    if any(cells[len(keys) :]):
        raise InputError(f"{place}: has more cells than the header. Look for a stray separator.")
    return Settings(
        place, dict(zip(keys, cells, strict=False)), dict(zip(keys, file.header, strict=True))
    )
