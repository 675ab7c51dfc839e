"""Which columns of a wide table are abundance indices.

A column is one only on evidence: the user names it, its header does, or it is in a file of indices
where nothing else could be meant. Where that leaves doubt, the user is asked.
"""

import numpy as np

from bayesfish.data._headers import VALUE_WORDS, describes_an_index, key_of, word_set
from bayesfish.data._values import on_years
from bayesfish.data.index import Index
from bayesfish.data.layouts.columns import ERRORS, Column, is_error_of, listed
from bayesfish.data.layouts.contents import Choices, Series
from bayesfish.errors import InputError

_CHOOSE = "--index (index= in Python)"
# These head row numbers and the codes of surveys as often as they head an index.
_ALSO_LABELS = word_set("index i survey")
_NOT_A_FLEET = VALUE_WORDS | word_set("observed mean median est")
_FEWEST_VALUES_TO_TELL = 5
_MOST_CODES = 5
_ROUNDING = 0.01


def settle(columns: list[Column], choices: Choices, notes: list[str]) -> None:
    """Give the role of index to the columns that have evidence for it, and to no others."""
    candidates = _candidates(columns, choices)
    if choices.index is not None:
        for column in candidates:  # An index that is not chosen keeps its errors to itself.
            column.role = "index" if column.role == "index" else "unchosen index"
        return
    unproven: dict[str, list[Column]] = {}
    for column in candidates:
        is_matched = _is_in_another_file(column, columns, len(candidates))
        if not is_matched and _is_about_an_index(column):
            column.role = "other"
            continue
        is_named = column.role == "index"
        is_matched = is_matched or _has_own_se(column, columns)
        start, oddity = f"{column.table.origin}: {column.header.label!r}", _oddity(column)
        is_sure = is_matched or (is_named and key_of(_heading(column)) not in _ALSO_LABELS)
        if oddity and not is_sure:
            column.role = "odd"
            notes.append(f"{start} {oddity}, so it is not used. To use it, give {_CHOOSE}.")
        elif is_named or is_matched:
            column.role = "index"
            notes += [f"{start} {oddity}. Check that it is an index."] if oddity else []
        else:
            unproven.setdefault(column.table.origin, []).append(column)
    for own in unproven.values():
        _take_by_file_name(own, [c for c in columns if c.table is own[0].table], notes)


def _heading(column: Column) -> str:
    return column.header.long_column or column.header.name


def _is_about_an_index(column: Column) -> bool:
    is_named_by_row = _heading(column).lower() in VALUE_WORDS
    name = column.header.name if is_named_by_row else _heading(column)
    return not column.table.exported and describes_an_index(name)


def _candidates(columns: list[Column], choices: Choices) -> list[Column]:
    given_as_errors = {key_of(name) for names in (choices.se or {}).values() for name in names}
    given_as_errors -= {key_of(c.header.text) for c in columns if c.file_role == "se"}
    free = [column for column in columns if key_of(column.header.text) not in given_as_errors]
    return [column for column in free if _could_be_index(column, columns)]


def _could_be_index(column: Column, columns: list[Column]) -> bool:
    if column.file_role != "index" or column.role == "index":
        return column.role == "index"
    header = column.header
    if column.role == "se" and header.text.startswith("SE") and header.key[:1].isalpha():
        # SE_longline, with no longline beside it, may be a fleet in the south-east.
        beside = [c for c in columns if c.table is column.table and c.role not in ERRORS]
        return not header.long_column and not any(is_error_of(header, c.header) for c in beside)
    return column.role == "unknown" and not column.is_text


def _is_in_another_file(column: Column, columns: list[Column], candidates: int) -> bool:
    """Whether a file of errors or of catch has its name, or the errors match one for one."""
    if column.header.long_column:  # There, every column has the names of the same series.
        return False
    others = [c for c in columns if c.table is not column.table and c.file_role in ("se", "catch")]
    is_one_for_one = sum(other.file_role == "se" for other in others) == candidates
    return is_one_for_one or any(other.header.key == column.header.key for other in others)


def _has_own_se(column: Column, columns: list[Column]) -> bool:
    """An SD is no evidence, because a temperature or a mean weight has one too."""
    errors = [c.header for c in columns if c.table is column.table and c is not column]
    errors = [header for header in errors if header.role == "se" and not header.is_deviation]
    return not column.header.long_column and any(is_error_of(h, column.header) for h in errors)


def _oddity(column: Column) -> str:
    """Say how a column's numbers are unlike a measure of abundance, if they are."""
    values = column.series().values
    values = values[~np.isnan(values)]
    if len(values) < _FEWEST_VALUES_TO_TELL:
        return ""
    steps, are_whole = set(np.diff(values).tolist()), not (values % 1).any()
    if steps == {0}:
        return f"is always {values[0]:g}"
    # In a long table, the rows of other series lie between those of one.
    is_even = len(steps) == 1 and min(steps) > 0 and bool(column.header.long_column)
    if are_whole and (steps == {1} or is_even):
        return "only counts upwards, as row numbers do"
    if are_whole and len(set(values)) <= min(_MOST_CODES, len(values) / 2):
        return "has only a few whole numbers, as a code for a survey or a method does"
    return ""


def _take_by_file_name(unproven: list[Column], beside: list[Column], notes: list[str]) -> None:
    """Take the only candidate in a file of indices, or all the columns of a file like JABBA's."""
    origin = unproven[0].table.origin
    rivals = [column for column in beside if column.role == "index"] + unproven
    has_plain_index = any(column.header.bare for column in rivals)
    could_be_errors = any(column.role == "se" for column in unproven)
    is_only = len({_heading(column) for column in rivals}) == 1
    if has_plain_index or could_be_errors or not (is_only or _is_fleet_by_fleet(rivals, beside)):
        raise InputError(
            f"{origin}: cannot tell which of {listed(rivals)} are abundance indices. "
            f"Name each with {_CHOOSE}."
        )
    if not is_only:
        notes.append(
            f"{origin}: {listed(unproven)} taken as indices because of the file's name alone. "
            f"Choose the indices with {_CHOOSE} if that is wrong."
        )
    for column in unproven:
        column.role = "index"


def _is_fleet_by_fleet(rivals: list[Column], beside: list[Column]) -> bool:
    """Whether a table has a column for each fleet, and nothing else but the errors of each."""
    if any(c.header.long_column or c.header.key in _NOT_A_FLEET for c in rivals):
        return False
    rest = [column for column in beside if column not in rivals and column.holds_numbers]
    unnamed_errors = [column for column in rest if column.header.bare and column.role == "se"]
    only_errors = all(column.role in (*ERRORS, "times", "covariate") for column in rest)
    return only_errors and len(unnamed_errors) in (0, len(rivals))


def on_copies(indices: list[Index], catch: Series) -> list[str]:
    """Name each index that is the catch, or an earlier index, in another unit."""
    years = np.unique(np.concatenate([catch.years, *(index.years for index in indices)]))
    caught = on_years(years, catch.years, catch.values)
    earlier = {"the catch": np.log(np.where(caught > 0, caught, np.nan))}
    notes = []
    for index in indices:
        logs = np.log(on_years(years, index.years, index.values))
        for name, other in earlier.items():
            both = ~np.isnan(logs + other)
            if both.sum() < _FEWEST_VALUES_TO_TELL:
                continue
            keeps_ratio = np.ptp((logs - other)[both]) < _ROUNDING
            varies = np.ptp(logs[both]) > 10 * _ROUNDING  # Any two flat series are in proportion.
            if keeps_ratio and varies:
                notes.append(
                    f"Index {index.name!r} is in proportion to {name}, so the same data may count "
                    f"twice. Choose the indices with {_CHOOSE}."
                )
                break
        earlier[repr(index.name)] = logs
    return notes
