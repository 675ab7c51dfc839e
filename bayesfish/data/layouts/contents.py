"""What a layout is asked for and what it finds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from bayesfish.data import _values
from bayesfish.data._headers import is_mass_unit, words
from bayesfish.data._values import Floats, Ints, on_years, spans
from bayesfish.data.index import Index
from bayesfish.errors import InputError

CHOOSE_CATCH = "Name the catch with --catch (catch= in Python); several are summed."


@dataclass(frozen=True)
class Choices:
    """The series that the user named, by kind. None leaves the choice to the layout."""

    catch: list[str] | None
    effort: list[str] | None
    index: list[str] | None
    years_chosen: bool


@dataclass(frozen=True)
class Series:
    """Yearly values with the place where each was written."""

    name: str
    unit: str
    years: Ints
    values: Floats
    places: list[str]


@dataclass
class Contents:
    """The parts of a stock. ``cpue_settled`` means that no CPUE is to be made from effort."""

    catch: Series
    effort: Series | None
    indices: list[Index]
    notes: list[str] = field(default_factory=list)
    cpue_settled: bool = False


def checked(series: Series, what: str) -> Series:
    """Refuse a repeated year or a negative value, naming its row."""
    _values.check_unique(series.years, series.places)
    _values.check_not_negative(what, series.years, series.values, series.places)
    return series


def total_catch(fleets: Sequence[Series], origin: str, notes: list[str], *, chosen: bool) -> Series:
    """Sum fleets by year. Unless the user chose them, look out for catch that is there twice."""
    fleets = [checked(fleet, "catch") for fleet in fleets]
    place_of = {
        int(year): place
        for fleet in reversed(fleets)
        for year, place in zip(fleet.years, fleet.places, strict=True)
    }
    years = np.array(sorted(place_of))
    places = [place_of[year] for year in years]
    values = np.array([on_years(years, fleet.years, fleet.values) for fleet in fleets])
    names = ", ".join(repr(fleet.name) for fleet in fleets)
    units = {fleet.unit.lower() for fleet in fleets if is_mass_unit(fleet.unit)}
    if len(units) > 1:
        raise InputError(f"{origin}: {names} are in different units. {CHOOSE_CATCH}")

    if len(fleets) > 1 and not chosen:
        if (total := _find_total(fleets, values, origin)) is not None:
            notes.append(
                f"{origin}: {fleets[total].name!r} is the sum of the other catch columns, "
                "so it alone is the catch."
            )
            return total_catch([fleets[total]], origin, notes, chosen=True)
        notes.append(f"{origin}: the catch is the sum of {names}.")
    catch = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
    _values.check_catch(years, catch, places)
    for fleet, row in zip(fleets, values, strict=True):
        if np.isnan(row).any():
            notes.append(
                f"{origin}: {fleet.name!r} has no catch for {spans(years[np.isnan(row)])}; "
                "it counts as 0 in the sum."
            )
    shared = {fleet.unit for fleet in fleets}
    return Series("catch", shared.pop() if len(shared) == 1 else "", years, catch, places)


def _find_total(fleets: Sequence[Series], values: Floats, origin: str) -> int | None:
    filled = np.nan_to_num(values)
    for position, row in enumerate(filled):
        if row.any() and np.allclose(filled.sum(axis=0) - row, row, rtol=0.01, atol=0):
            return position
    for fleet in fleets:
        named = set(words(fleet.name))
        if named & {"total", "totals", "tot", "sum", "all"} or named == {"catch"}:
            raise InputError(
                f"{origin}: {fleet.name!r} looks like the whole catch, but is not the sum of "
                f"{', '.join(repr(f.name) for f in fleets if f is not fleet)}. {CHOOSE_CATCH}"
            )
    for first, second in combinations(range(len(fleets)), 2):
        both = (filled[first] > 0) & (filled[second] > 0)
        pair = np.log(filled[[first, second]][:, both])
        if both.sum() > 2 and np.ptp(pair[0] - pair[1]) < min(0.01, np.ptp(pair[0])):
            raise InputError(
                f"{origin}: {fleets[first].name!r} and {fleets[second].name!r} are in proportion, "
                f"like one catch in two units. {CHOOSE_CATCH}"
            )
    return None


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
