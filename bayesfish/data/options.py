"""The options for reading a stock, checked before any file is."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from bayesfish.data import details
from bayesfish.data._values import LAST_YEAR
from bayesfish.data.layouts.contents import Choices
from bayesfish.data.table import Hints
from bayesfish.errors import InputError, unknown_name

Names = str | Sequence[str]
Timing = float | str | Mapping[str, float | str]
Errors = Mapping[str, Names | Literal[False]] | Literal[False]
Years = str | range | tuple[int | None, int | None]

_SD_SCALES = ("log", "linear")


@dataclass(frozen=True)
class Options:
    """See `read_stock`."""

    catch: Names | None = None
    effort: str | Literal[False] | None = None
    index: Names | None = None
    se: Errors | None = None
    years: Years | None = None
    timing: Timing | None = None
    absolute: Names = ()
    catch_unit: str | None = None
    effort_unit: str | None = None
    decimal: str | None = None
    missing_catch: str | None = None
    seasons: int | None = None
    catch_se: str | None = None
    covariates: Names = ()
    sd_scale: str | None = None
    year_column: str | None = None
    season_column: str | None = None
    stock_column: str | None = None
    encoding: str | None = None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Options":
        known = [option.name for option in fields(cls)]
        for name in given.keys() - known:
            raise InputError(unknown_name("option", name, known))
        options = cls(**given)
        if options.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {options.decimal!r}.")
        if options.sd_scale not in (None, *_SD_SCALES):
            raise InputError(unknown_name("sd_scale", options.sd_scale, _SD_SCALES))
        for name in ("year_column", "season_column", "stock_column", "encoding"):
            if not isinstance(value := getattr(options, name), str | None):
                raise InputError(f"{name} must be one name, not {value!r}.")
        try:
            "year".encode(options.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"unknown encoding {options.encoding!r}. Give one such as utf-8, cp1252 or gbk."
            ) from None
        options.year_limits()
        options.choices()
        return options

    def hints(self) -> Hints:
        return Hints(self.year_column, self.stock_column, self.encoding)

    def choices(self) -> Choices:
        efforts = [] if self.effort is False else as_list(self.effort)
        catch, index = as_list(self.catch), as_list(self.index)
        return Choices(
            catch,
            efforts,
            index,
            _errors(self.se),
            years_chosen=self.years is not None,
            estimates_gaps=details.checked_missing_catch(self.missing_catch) is not None,
            seasons=None if self.seasons is None else details.checked_seasons(self.seasons),
            catch_se=self.catch_se,
            covariates=tuple(dict.fromkeys(as_list(self.covariates) or ())),
            sd_scale=self.sd_scale,
            season_column=self.season_column,
        )

    def year_limits(self) -> tuple[int | None, int | None]:
        """The first and last year to read; None leaves that end open."""
        first, last = (0, LAST_YEAR) if self.years is None else _year_limits(self.years)
        return first or None, None if last == LAST_YEAR else last


def as_list(names: Names | None) -> list[str] | None:
    if names is None:
        return None
    if not isinstance(names, Iterable):
        raise InputError(f"choose columns and indices by name, not with {names!r}.")
    return [names] if isinstance(names, str) else [str(name) for name in names]


def _errors(se: Errors | None) -> dict[str, list[str]] | None:
    if se is None or se is False:
        return None if se is None else {}
    if not isinstance(se, Mapping):
        raise InputError(f"se is False, or a dict such as {{'survey': 'sd'}}, not {se!r}.")
    columns = {str(index): as_list(names or []) or [] for index, names in se.items()}
    for index, names in columns.items():
        if len(names) > 2:
            raise InputError(f"se: give {index!r} one column, or its two confidence limits.")
    return columns or None


def _year_limits(years: Years) -> tuple[int, int]:
    limits: Any = years
    if isinstance(years, str):
        limits = [part.strip() or None for part in re.split(r"[:\-–]|\.\.", years)]
    elif isinstance(years, range) and years.step == 1:
        limits = (years.start, years.stop - 1)
    try:
        first, last = limits
        first, last = int(first or 0), LAST_YEAR if last is None else int(last)
    except (TypeError, ValueError):
        raise InputError(
            f"years must be a first and a last year, such as 1950:2010, not {years!r}."
        ) from None
    if first > last:
        raise InputError(f"years: the first, {first}, is after the last, {last}.")
    return first, last
