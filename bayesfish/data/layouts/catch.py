"""The stock's one catch series, from the columns that hold catch."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesfish.data import _values
from bayesfish.data._headers import is_mass_unit, key_of
from bayesfish.data._removals import Removal
from bayesfish.data._values import Floats, Ints, on_years, spans
from bayesfish.data.layouts import catch_parts
from bayesfish.data.layouts.catch_parts import names, summed
from bayesfish.data.layouts.contents import CHOOSE_CATCH, Series
from bayesfish.errors import InputError

# More years of zeros than this at the end are a closure, not a catch that is yet to come.
_MOST_YEARS_UNREPORTED = 2
_MOST_GAPS_LISTED = 4


def total_catch(
    columns: Sequence[Series],
    origin: str,
    notes: list[str],
    *,
    chosen: bool,
    exported: bool = False,
    observed: Collection[int] = (),
    gaps: bool = False,
) -> tuple[Series, str]:
    """Return the catch from its first year to its last, and which columns made it.

    Columns that were ``chosen`` are summed as they are. Those ``exported`` by an agency mean what
    their names say. ``observed`` are the years with an index or effort. With ``gaps``, a
    missing catch inside the series is NaN.
    """
    columns = _aligned([_zeros_as_gaps(x, origin, notes) if gaps else x for x in columns], gaps)
    years, places = columns[0].years, columns[0].places
    if len({column.unit.lower() for column in columns if is_mass_unit(column.unit)}) > 1:
        raise InputError(f"{origin}: {names(columns)} are in different units. {CHOOSE_CATCH}")
    filled = [column for column in columns if not np.isnan(column.values).all()]
    if not filled:
        raise InputError(f"{origin}: {names(columns)} is blank in every year.")
    columns = _without_fillers(filled, origin, notes)

    total, parts = None, columns
    if len(columns) > 1 and not chosen:
        total, parts = catch_parts.total_and_parts(columns, origin, notes)
    from_parts = summed(parts) if parts else np.full(len(years), np.nan)
    if parts and not chosen and (total or exported):
        from_parts = _where_landed(parts, from_parts)
    given = np.full(len(years), np.nan)
    if total:
        given = _reconciled(total, parts, from_parts, origin, notes, exported=exported)
    catch = np.where(np.isnan(given), from_parts, given)
    if np.isnan(catch).all():
        raise InputError(f"{origin}: there is no catch or landings, only {names(columns)}.")

    first, last = years[~np.isnan(catch)][[0, -1]]
    inside = (years >= first) & (years <= last)
    if not exported:  # An export is padded with years, and the stock tells of any value it drops.
        notes += _on_the_ends(years, first, last, observed, origin)
    if (partial := ~inside & (summed(parts) > 0 if parts else False)).any():
        notes.append(f"{origin}: {spans(years[partial])} has discards but no landings; left out.")
    places = [place for place, is_inside in zip(places, inside, strict=True) if is_inside]
    _values.check_catch(years[inside], catch[inside], places, gaps=gaps)
    by_season = _by_season(total, parts, range(first, last + 2))
    discards = _discards(
        parts or catch_parts.beside(total, columns), years, np.where(inside, catch, np.nan)
    )
    is_sum = inside & np.isnan(given) & ~np.isnan(catch)
    parts = [part for part in parts if not np.isnan(part.values[is_sum]).all()]
    notes += _on_the_sum(total, parts, is_sum, origin, doubtful=not chosen)
    notes += _on_zeros(columns[0], years[inside], catch[inside], origin)
    used = [total, *parts] if total else parts
    units = {column.unit for column in used}
    unit = units.pop() if len(units) == 1 else ""
    source = names(parts, " + ")
    if total:
        source = names([total]) + f", or {source} where that is blank" * bool(parts)
    whole = Series("catch", unit, years[inside], catch[inside], places)
    return replace(whole, by_season=by_season, discards=discards), source


def _discards(parts: list[Series], years: Ints, catch: Floats) -> pd.Series | None:
    """In the years in which the parts add up to the catch, which shows that it includes them."""
    if not (own := [part for part in parts if Removal.named(part.name).kind == "discards"]):
        return None
    adds_up = np.isclose(summed(parts), catch, rtol=catch_parts.ROUNDING, atol=0)
    return pd.Series(summed(own), years)[adds_up & (summed(own) <= catch)]


def _by_season(total: Series | None, parts: list[Series], years: range) -> dict[int, Floats]:
    """The years in which all that makes up the catch is given by season."""

    def has(column: Series, year: int) -> bool:
        return year in column.by_season or (column.values[column.years == year] >= 0).any()

    found = {}
    for year in years if any(x.by_season for x in [*parts, total] if x) else ():
        own = [total] if total and has(total, year) else [x for x in parts if has(x, year)]
        if own and all(year in column.by_season for column in own):
            found[year] = np.sum([column.by_season[year] for column in own], axis=0)
    return found


def _is_spicts(column: Series) -> bool:
    return key_of(column.name) == "obsc"


def _zeros_as_gaps(column: Series, origin: str, notes: list[str]) -> Series:
    zeros = [year for year, row in column.by_season.items() if (row == 0).any()]
    is_zero = (column.values == 0) | np.isin(column.years, zeros)
    if not _is_spicts(column) or not is_zero.any():
        return column
    notes.append(
        f"{origin}: a catch of zero in {spans(column.years[is_zero])} is taken as missing, as "
        "SPiCT takes it."
    )
    by_season = {year: np.where(row == 0, np.nan, row) for year, row in column.by_season.items()}
    return replace(column, values=np.where(is_zero, np.nan, column.values), by_season=by_season)


def _aligned(columns: Sequence[Series], every_year: bool) -> list[Series]:
    """Put the columns on the same years. Only a correction, as ICES makes, may be negative."""
    for column in columns:
        _values.check_unique(column.years, column.places)
        if "unallocated" not in Removal.named(column.name).whose:
            _values.check_not_negative("catch", column.years, column.values, column.places)
    place_of = {
        int(year): place
        for column in reversed(columns)
        for year, place in zip(column.years, column.places, strict=True)
    }
    years = (
        np.arange(min(place_of), max(place_of) + 1) if every_year else np.array(sorted(place_of))
    )
    places = [place_of.get(year, place_of[years[0]]) for year in years.tolist()]
    return [
        replace(c, years=years, values=on_years(years, c.years, c.values), places=places)
        for c in columns
    ]


def _without_fillers(columns: list[Series], origin: str, notes: list[str]) -> list[Series]:
    """Blank the zeros that only fill a row whose catch is not known."""
    values = np.array([column.values for column in columns])
    blank, caught = np.isnan(values), np.nan_to_num(values).any(axis=0)
    is_main = [Removal.named(column.name).is_main for column in columns]
    filler = ~caught & blank[is_main].all(axis=0) & any(is_main)
    if caught.any():
        # At the end, so is a zero beside a blank in a column that had catch until then.
        last = np.flatnonzero(caught)[-1]
        stopped = blank[np.array(is_main) & (values[:, last] > 0)].any(axis=0)
        filler[last + 1 :] |= np.logical_and.accumulate(stopped[:last:-1])[::-1]
    filler &= ~blank.all(axis=0)
    if filler.any():
        zeros = [column for column in columns if (column.values[filler] == 0).any()]
        notes.append(
            f"{origin}: the 0 in {names(zeros)} for {spans(columns[0].years[filler])} is not taken "
            "as the year's catch, because the rest of the catch is blank."
        )
    return [replace(c, values=np.where(filler, np.nan, c.values)) for c in columns]


def _where_landed(parts: list[Series], from_parts: Floats) -> Floats:
    """Discards alone are not a year's catch."""
    main = [part for part in parts if Removal.named(part.name).is_main]
    return np.where(np.isnan(summed(main)) if main else True, np.nan, from_parts)


def _reconciled(
    total: Series,
    parts: list[Series],
    from_parts: Floats,
    origin: str,
    notes: list[str],
    *,
    exported: bool,
) -> Floats:
    """Return the total where it is given, having held it against its parts."""
    given = np.where((total.values == 0) & (from_parts > 0), np.nan, total.values)
    both = ~np.isnan(given + from_parts)
    differs = both & ~np.isclose(from_parts, given, rtol=catch_parts.ROUNDING, atol=0)
    # With no year to compare, only their names can show that the parts make up the total.
    are_enough = catch_parts.are_plainly_parts(parts) and not np.isnan(from_parts).all()
    is_unproven = parts and not both.any() and not are_enough
    if not exported and (differs.sum() > both.sum() / 2 or is_unproven):
        raise _not_the_sum(total, parts, origin)
    if differs.any():
        notes.append(
            f"{origin}: {total.label!r} is not {names(parts, ' + ')} in "
            f"{spans(total.years[differs])}. It is taken as the catch there too; check it."
        )
    return given


def _not_the_sum(total: Series, parts: list[Series], origin: str) -> InputError:
    return InputError(
        f"{origin}: {total.label!r} is not the sum of {names(parts)}, so they could each be the "
        f"catch. {CHOOSE_CATCH}"
    )


def _on_the_ends(
    years: Ints, first: int, last: int, observed: Collection[int], origin: str
) -> list[str]:
    notes = []
    if len(before := years[years < first]):
        notes.append(f"there is no catch for {spans(before)}, so the stock starts in {first}.")
    if held := [year for year in years[years > last] if year in observed]:
        has = "has" if len(held) == 1 else "have"
        notes.append(f"{spans(held)} {has} an index but no catch, so the catch ends in {last}.")
    elif len(after := years[years > last]):
        notes.append(f"there is no catch for {spans(after)}, so the catch ends in {last}.")
    return [f"{origin}: {note}" for note in notes]


def _on_the_sum(
    total: Series | None, parts: list[Series], is_sum: np.ndarray, origin: str, *, doubtful: bool
) -> list[str]:
    notes = []
    if total and parts:
        notes.append(
            f"{origin}: {total.label!r} gives no catch for {spans(total.years[is_sum])}, so the "
            f"catch there is {names(parts, ' + ')}."
        )
    if doubtful and not catch_parts.are_plainly_parts(parts):
        notes.append(
            f"{origin}: the catch is the sum of {names(parts)}, taken to be fleets. If they are "
            "species, stocks or versions of one series, choose with --stock or --catch."
        )
    gaps = [
        f"{part.label!r} has no catch for {spans(part.years[gap])}"
        for part in parts
        if (gap := is_sum & np.isnan(part.values)).any()
    ]
    if gaps:
        more = len(gaps) - _MOST_GAPS_LISTED
        listed = "; ".join(gaps[:_MOST_GAPS_LISTED]) + f"; {more} more have gaps" * (more > 0)
        notes.append(f"{origin}: {listed}; it counts as 0 in the sum.")
    return notes


def _on_zeros(column: Series, years: Ints, catch: Floats, origin: str) -> list[str]:
    """A zero is no fishing. Say so where the writer may have meant that it is not known."""
    zeros = years[catch == 0]
    if len(zeros) and _is_spicts(column):
        return [
            f"{origin}: a catch of zero in {spans(zeros)} is ambiguous. It is taken as no fishing, "
            "but SPiCT takes it as missing. If the catch is unknown, give --missing-catch "
            "estimate."
        ]
    last = zeros[zeros > years[catch > 0].max(initial=0)]
    if 0 < len(last) <= _MOST_YEARS_UNREPORTED and len(last) < len(years):
        return [
            f"{origin}: the catch ends with 0 in {spans(last)}, which is taken as no fishing. "
            "If it is not yet reported, leave it blank."
        ]
    return []
