"""Which catch columns are parts of one catch, and which is their total.

The columns given here are all on the same years. Where neither their names nor their numbers
settle it, the user is asked.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from bayesfish.data._headers import is_mass_unit
from bayesfish.data._removals import Removal
from bayesfish.data._values import Floats
from bayesfish.data.layouts.contents import CHOOSE_CATCH, Series, quoted
from bayesfish.errors import InputError

ROUNDING = 0.01
# Two fleets are seldom this close year after year. Two counts of one catch often are.
_NEARLY_THE_SAME = 0.05
_FEWEST_YEARS_TO_TELL = 5


def total_and_parts(
    columns: Sequence[Series], origin: str, notes: list[str]
) -> tuple[Series | None, list[Series]]:
    """Return the column that is the whole catch, if one is, and the columns that add up to it."""
    columns = _without_official(columns, origin, notes)
    _check_one_species(columns, origin)
    wholes = [column for column in columns if _removal(column).is_whole]
    if len(wholes) != 1 and (total := _sum_of_the_rest(columns)):
        return total, []
    if len(wholes) > 1:
        raise InputError(f"{origin}: {names(wholes)} could each be the catch. {CHOOSE_CATCH}")
    rest = [column for column in columns if not _removal(column).is_whole]
    for kind in ("landings", "discards"):
        alike = [column for column in rest if _removal(column).kind == kind]
        if (subtotal := _sum_of_the_rest(alike)) and not _removal(subtotal).whose:
            rest = [c for c in rest if c is subtotal or _removal(c).kind != kind]
    if wholes and (_sum_of_the_rest([*wholes, *rest]) is wholes[0] or not rest):
        return wholes[0], []
    for first, second in combinations(rest, 2):
        if cause := _overlap(first, second):
            raise InputError(f"{origin}: {names([first, second])} {cause}. {CHOOSE_CATCH}")
    return (wholes[0] if wholes else None), rest


def beside(total: Series | None, columns: Sequence[Series]) -> list[Series]:
    """The columns that could be its parts."""
    return [column for column in _without_official(columns, "", []) if column is not total]


def are_plainly_parts(columns: Sequence[Series]) -> bool:
    """Whether the names show it, as those of gears do, and landings beside discards."""
    removals = [_removal(column) for column in columns]
    return all(
        column.is_fleet or one.fleet or sum(other.kind == one.kind for other in removals) == 1
        for column, one in zip(columns, removals, strict=True)
    )


def summed(columns: Sequence[Series]) -> Floats:
    """Add columns up, with NaN for a year in which all are blank."""
    values = np.array([column.values for column in columns])
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))


def names(columns: Sequence[Series], separator: str = ", ") -> str:
    return quoted((column.label for column in columns), separator)


def _removal(column: Series) -> Removal:
    return Removal.named(column.name)


def _without_official(columns: Sequence[Series], origin: str, notes: list[str]) -> list[Series]:
    """Agencies list the official landings beside their own estimate, which is the one to use."""
    removals = [_removal(column) for column in columns]
    if not any(removal.is_main and not removal.whose for removal in removals):
        return list(columns)
    is_official = [removal.whose == ("official",) for removal in removals]
    official = [column for column, is_so in zip(columns, is_official, strict=True) if is_so]
    if official:
        notes.append(f"{origin}: {names(official)} is another count of the same fish; not used.")
    return [column for column, is_so in zip(columns, is_official, strict=True) if not is_so]


def _check_one_species(columns: Sequence[Series], origin: str) -> None:
    by_species = {_removal(c).common_name: c for c in reversed(columns) if not c.is_fleet}
    by_species.pop("", None)
    if len(by_species) > 1:
        raise InputError(
            f"{origin}: {names(list(by_species.values())[::-1])} look like different species, "
            "which are not added up. Choose one with --stock (stock= in Python), or name the "
            "columns to sum with --catch (catch=)."
        )


def _sum_of_the_rest(columns: Sequence[Series]) -> Series | None:
    filled = np.nan_to_num([column.values for column in columns])
    for column, row in zip(columns, filled, strict=True):
        if row.any() and np.allclose(filled.sum(axis=0) - row, row, rtol=ROUNDING, atol=0):
            return column
    return None


def _overlap(first: Series, second: Series) -> str:
    """Say why two columns may not add up, if they may not."""
    one, other = _removal(first), _removal(second)
    kinds, unqualified = {one.kind, other.kind}, not (one.whose and other.whose)
    if ("f",) in (one.whose, other.whose):
        return "may not both be catch, since F can be a fishing mortality"
    if first.unit and second.unit and is_mass_unit(first.unit) != is_mass_unit(second.unit):
        return "are in different units"
    if kinds == {"catch", "discards"} and one.whose == other.whose:
        return "may overlap, since a catch can include its discards"
    if len(kinds) > 1 and kinds != {"catch", "landings"}:
        return ""
    if unqualified or one.whose == other.whose or one.is_called_total != other.is_called_total:
        return "could each be the catch: one may include the other, and is not the sum of the rest"
    are_two_fleets = first.is_fleet or (one.fleet and other.fleet and one.fleet != other.fleet)
    if one.version != other.version and not are_two_fleets:
        return "could each be the catch: they look like two versions of it"
    both = (first.values > 0) & (second.values > 0)
    logs = np.log([first.values[both], second.values[both]])
    if both.sum() > 2 and np.ptp(logs[0] - logs[1]) < min(ROUNDING, np.ptp(logs[0])):
        return "are in proportion, like one catch in two units"
    if are_two_fleets or both.sum() < _FEWEST_YEARS_TO_TELL:
        return ""
    is_close = np.quantile(np.abs(logs[0] - logs[1]), 0.8) < _NEARLY_THE_SAME
    return "could each be the catch: they are nearly the same in most years" if is_close else ""
