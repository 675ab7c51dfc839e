"""What a layout is asked for and what it finds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bayesfish.data import _values
from bayesfish.data._values import Floats, Ints
from bayesfish.data.index import Index
from bayesfish.errors import InputError

CHOOSE_CATCH = "Name the catch with --catch (catch= in Python); several are summed."
MOST_LISTED = 8


@dataclass(frozen=True)
class Choices:
    """The series that the user named, by kind. None leaves the choice to the layout.

    ``se`` gives an index its column of errors, its two of confidence limits, or none. Empty, it
    leaves every index without.
    """

    catch: list[str] | None
    effort: list[str] | None
    index: list[str] | None
    se: dict[str, list[str]] | None
    years_chosen: bool
    estimates_gaps: bool = False
    seasons: int | None = None
    catch_se: str | None = None
    covariates: tuple[str, ...] = ()
    sd_scale: str | None = None
    season_column: str | None = None


@dataclass(frozen=True)
class Series:
    """Yearly values with the place where each was written.

    ``heading`` is its column's header as written. ``is_fleet`` is as in `Header`. ``by_season``
    holds the years that are given by season, where seasons were asked for. ``discards`` are the
    discarded part of a catch, by year.
    """

    name: str
    unit: str
    years: Ints
    values: Floats
    places: list[str]
    heading: str = ""
    is_fleet: bool = False
    by_season: dict[int, Floats] = field(default_factory=dict)
    discards: pd.Series | None = None

    @property
    def label(self) -> str:
        return self.heading or self.name


@dataclass
class Contents:
    """The parts of a stock.

    ``catch_source`` names the columns that made the catch. ``cpue_settled`` means that no CPUE is
    to be made from effort. ``details`` are further arguments of ``Stock``.
    """

    catch: Series
    catch_source: str
    effort: Series | None
    indices: list[Index]
    notes: list[str] = field(default_factory=list)
    cpue_settled: bool = False
    details: dict[str, Any] = field(default_factory=dict)


def quoted(names: Iterable[str], separator: str = ", ") -> str:
    """List names in quotes, and cut a long list short."""
    shown = list(map(repr, names))
    if len(shown) > MOST_LISTED:
        return f"{separator.join(shown[:MOST_LISTED])} and {len(shown) - MOST_LISTED} more"
    return separator.join(shown)


def refuse_columns(choices: Choices, origin: str) -> None:
    """For a layout whose columns are fixed."""
    if choices.catch_se or choices.covariates:
        raise InputError(f"{origin}: this layout has no column of covariates or of catch errors.")


def checked(series: Series, what: str) -> Series:
    """Refuse a repeated year or a negative value, naming its row."""
    _values.check_unique(series.years, series.places)
    _values.check_not_negative(what, series.years, series.values, series.places)
    return series


def make_index(
    series: Series, origin: str, choices: Choices, notes: list[str], **options: object
) -> list[Index]:
    """Return the index in a list, which is empty if the chosen years leave it no value."""
    if choices.years_chosen and not (series.values > 0).any():
        notes.append(f"Index {series.name!r} has no value in the chosen years and is left out.")
        return []
    try:
        return [Index(series.name, series.years, series.values, unit=series.unit, **options)]  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
