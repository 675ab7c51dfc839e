"""Which columns of a wide table are abundance indices.

A column is one only on evidence: the user names it, its header does, it has errors of its own, or
it is in a file of indices where nothing else could be meant. In doubt, the user is asked.
"""

import numpy as np

from bayesfish.data import _cells
from bayesfish.data._headers import VALUE_WORDS, key_of, word_set, words
from bayesfish.data._values import on_years
from bayesfish.data.index import Index
from bayesfish.data.layouts.columns import ERRORS, Column, is_error_of, listed
from bayesfish.data.layouts.contents import Choices, Series
from bayesfish.errors import InputError

_CHOOSE = "--index (index= in Python)"
# A header that ends in one of these is a model's fit to an index, or a code.
_FITS_AND_CODES = word_set("exp expected hat dev resid residual residuals code method type")
# These give a survey's design when they stand alone, or follow one of the next words.
_DESIGN = word_set("""area coverage depth stations strata tows hauls sets hooks samples vessel gear
    day days doy seas duration lat lon latitude longitude length age use used""")
_BEFORE_DESIGN = word_set("survey surveys total mean swept")
# These head row numbers and the codes of surveys as often as they head an index.
_ALSO_LABELS = word_set("index i survey")
# These say how a row's value was measured, or whether to use it.
_SURVEY_LABELS = word_set("survey index method gear vessel ship fleet use")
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
        is_named = column.role == "index"
        is_matched = _is_matched(column, columns, len(candidates))
        is_sure = is_matched or (is_named and key_of(_heading(column)) not in _ALSO_LABELS)
        place = f"{column.table.origin}: {column.header.label!r}"
        if _is_about_an_index(column):
            column.role = "other"
        elif (oddity := _oddity(column)) and not is_sure:
            column.role = "odd"
            notes.append(f"{place} {oddity}, so it is not used. To use it, give {_CHOOSE}.")
        elif is_named or is_matched:
            column.role = "index"
            if doubt := oddity or ("" if is_matched else _likeness(column, candidates)):
                notes.append(f"{place} {doubt}. Check that it is an index, or give {_CHOOSE}.")
        else:
            unproven.setdefault(column.table.origin, []).append(column)
    for own in unproven.values():
        _take_by_file_name(own, [c for c in columns if c.table is own[0].table], notes)


def _heading(column: Column) -> str:
    return column.header.long_column or column.header.name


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


def _is_about_an_index(column: Column) -> bool:
    """``survey_area`` and ``cpue_resid`` are, but ``cpue_area`` and ``North area`` are not."""
    parts = words(_heading(column))
    if column.table.exported or not parts or "per" in parts:
        return False
    is_design = parts[-1] in _DESIGN and (len(parts) == 1 or parts[0] in _BEFORE_DESIGN)
    return is_design or parts[-1] in _FITS_AND_CODES


def _is_matched(column: Column, columns: list[Column], candidates: int) -> bool:
    """Whether it has standard errors of its own, or a fleet of its name in the file of catch.

    An SD is no evidence, because a temperature or a mean weight has one too.
    """
    if column.header.long_column:  # There, every column has the names of the same series.
        return False
    beside = [c.header for c in columns if c.table is column.table and c is not column]
    errors = [header for header in beside if header.role == "se" and not header.is_deviation]
    others = [c for c in columns if c.table is not column.table and c.file_role in ("se", "catch")]
    return (
        any(is_error_of(error, column.header) for error in errors)
        or any(other.header.key == column.header.key for other in others)
        or sum(other.file_role == "se" for other in others) == candidates
    )


def _oddity(column: Column) -> str:
    """Say how a column's numbers are unlike a measure of abundance, if they are."""
    values = column.series().values
    values = values[~np.isnan(values)]
    if len(values) < _FEWEST_VALUES_TO_TELL:
        return ""
    steps, are_whole = np.diff(values), not (values % 1).any()
    if not steps.any():
        return f"is always {values[0]:g}"
    # Row numbers skip where rows were removed, or where those of other series lie between.
    if are_whole and 0 < steps.min() == np.median(steps):
        return "only counts upwards, as row numbers do"
    if are_whole and len(set(values)) <= min(_MOST_CODES, len(values) / 2):
        return "has only a few whole numbers, as a code for a survey or a method does"
    return ""


def _likeness(column: Column, candidates: list[Column]) -> str:
    """Beside ``cpue``, ``cpue_smooth`` is seldom a second index, though ``cpue2`` is."""
    own = set(words(_heading(column)))
    for other in candidates:
        shared = set(words(_heading(other)))
        is_index = other.table is column.table and other.role == "index" and not _oddity(other)
        if is_index and shared < own and not "".join(own - shared).isdecimal():
            return f"is named like another version of {other.header.label!r}, or like its error"
    return ""


def _take_by_file_name(unproven: list[Column], beside: list[Column], notes: list[str]) -> None:
    """Take the only candidate in a file of indices, or all the columns of a file like JABBA's."""
    origin = unproven[0].table.origin
    rivals = [column for column in beside if column.role == "index"] + unproven
    is_only = len({_heading(column) for column in rivals}) == 1
    if not is_only and not _is_fleet_by_fleet(rivals, beside):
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
    for column in rivals:
        header = column.header
        if header.bare or header.key in _NOT_A_FLEET or header.long_column or column.role == "se":
            return False
    rest = [column for column in beside if column not in rivals and column.holds_numbers]
    unnamed_errors = [column for column in rest if column.header.bare and column.role == "se"]
    only_errors = all(column.role in (*ERRORS, "times", "covariate") for column in rest)
    return only_errors and len(unnamed_errors) in (0, len(rivals))


def on_pooled_surveys(indices: list[Column], columns: list[Column]) -> list[str]:
    """Name each index that runs on through a change of gear, vessel or method."""
    unused = [column for column in columns if column.role not in ("index", "catch", "effort")]
    labels = [column for column in unused if key_of(_heading(column)) in _SURVEY_LABELS]
    notes = []
    for index in indices:
        table, observed = index.table, np.flatnonzero(index.series().values > 0)
        for label in (label for label in labels if label.table is table):
            cells = table.cells(label.position)
            codes = {at: cells[at].lower() for at in observed if not _cells.is_missing(cells[at])}
            if 1 < len(set(codes.values())) <= min(_MOST_CODES, len(codes) / 2):
                change = next(at for at in codes if codes[at] != codes[min(codes)])
                notes.append(
                    f"{table.origin}: all of {index.header.label!r} is one index with one "
                    f"catchability, though {_heading(label)!r} changes in {table.years[change]}. "
                    "Give each survey its own column, and remove values that are not to be used."
                )
    return notes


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
