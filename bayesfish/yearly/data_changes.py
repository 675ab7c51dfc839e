"""How this year's data differ from last year's, as a sequence of stocks that leads from one to the
other.
"""

import math
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesfish.data import Index, Stock, spans
from bayesfish.errors import AssessmentWarning, InputError
from bayesfish.fit.wording import listed

_SAME, _PROPORTIONAL = 1e-6, 0.005
"""Relative differences. A rescaled series has been rounded again."""
_UNIT_IF_STEADY, _UNIT_ANYWAY, _UNIT_IN_A_NEW_YEAR = 2.1, 5.0, 300.0
"""Factors in the catch. The first is below that from kilograms to pounds."""
_MOST_NEW_VALUES = 12
"""Each is a refit, so beyond this an index's values make one step."""


class DataChange(NamedTuple):
    step: str
    detail: str
    stock: Stock
    """With this change and all before it."""
    series: str | None = None
    is_rescaling: bool = False


def data_changes(old: Stock, new: Stock) -> list[DataChange]:
    """Revisions come first, then the new catch, and then each new index value."""
    _check_comparable(old, new)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AssessmentWarning)  # The two stocks have given theirs.
        return list(_changes(old, new))


def _changes(old: Stock, new: Stock) -> Iterator[DataChange]:
    base, last = old, old.years[-1]
    indices, wanted = ({index.name: index for index in x.indices} for x in (old, new))

    def so_far() -> Stock:
        return base.replace(indices=list(indices.values()))

    revised = new.replace(years=new.years[new.years <= last], indices=old.indices)
    if found := list(_revisions(old, revised)):
        base = revised
        yield DataChange("Revised catch", " ".join(found), so_far())

    later: dict[str, np.ndarray] = {}
    for name, index in wanted.items():
        before = indices.get(name)
        is_later = is_new(index, before, last)
        later[name] = np.unique(index.years[is_later])
        if (known := _only(index, ~is_later)) is None:
            continue
        indices[name] = known
        if before is None:
            detail = f"The index {name!r} is added, for {spans(known.years)}."
            yield DataChange(f"Added index {name}", detail, so_far(), name)
        elif factor := _rescaled_by(before, known):
            detail = f"The index {name!r} is only rescaled, by a factor of {factor:.4g}."
            yield DataChange(f"Rescaled index {name}", detail, so_far(), name, is_rescaling=True)
        elif detail := _revision_of_index(before, known):
            yield DataChange(f"Revised index {name}", detail, so_far(), name)
    for name in [name for name in indices if name not in wanted]:
        del indices[name]
        yield DataChange(f"Dropped index {name}", f"The index {name!r} is dropped.", so_far(), name)

    base = new
    if len(years := new.years[new.years > last]):
        beside = [repr(name) for name, x in new.covariates.items() if x.index.max() > last]
        detail = f"The catch of {spans(years)} is new{', with ' * bool(beside)}{listed(beside)}."
        yield DataChange(f"New catch of {spans(years)}", detail, so_far())

    one_by_one = sum(map(len, later.values())) <= _MOST_NEW_VALUES
    for name, years in later.items():
        for group in years[:, None] if one_by_one or not len(years) else [years]:
            part = _only(wanted[name], wanted[name].years <= group[-1])
            assert part is not None
            indices[name] = part
            detail = f"The index {name!r} is new for {spans(group)}."
            yield DataChange(f"New index {name} of {spans(group)}", detail, so_far(), name)


def is_new(index: Index, before: Index | None, last_catch_year: int) -> np.ndarray:
    """The values that come after all that last year's assessment had."""
    if before is None:
        return index.years > last_catch_year
    return index.years > before.years[-1]


def _only(index: Index, kept: np.ndarray) -> Index | None:
    if not kept.any():
        return None
    columns = {name: getattr(index, name)[kept] for name in ("years", "values", "se", "sd_factor")}
    return index.replace(timing="average" if index.average else index.timing[kept], **columns)


def by_time(index: Index, column: str = "values") -> pd.Series:
    return pd.Series(getattr(index, column), pd.MultiIndex.from_arrays([index.years, index.timing]))


def _rescaled_by(old: Index, new: Index) -> float | None:
    if len(old.years) < 2 or _other_parts_differ(old, new):
        return None
    ratios = (by_time(new) / by_time(old)).to_numpy()
    factor = float(np.median(ratios))
    is_proportional = np.allclose(ratios, factor, rtol=_PROPORTIONAL)
    return factor if is_proportional and abs(factor - 1) > _PROPORTIONAL else None


def _other_parts_differ(old: Index, new: Index) -> bool:
    if (old.average, old.absolute, len(old.years)) != (new.average, new.absolute, len(new.years)):
        return True
    return not all(
        np.allclose(getattr(old, name), getattr(new, name), rtol=_PROPORTIONAL, atol=_SAME)
        for name in ("timing", "se", "sd_factor")
    )


def _revision_of_index(old: Index, new: Index) -> str:
    before, after = (pd.Series(x.values, x.years).groupby(level=0).mean() for x in (old, new))
    if found := _revision(f"index {old.name!r}", before, after):
        return found
    changed = f"The timing or the errors of the index {old.name!r} are revised."
    return changed if _other_parts_differ(old, new) else ""


def _revisions(old: Stock, new: Stock) -> Iterator[str]:
    """Of all but the indices."""
    before, after = _yearly(old), _yearly(new)
    for name in dict.fromkeys([*before, *after]):
        empty = pd.Series(dtype=float)
        if found := _revision(name, before.get(name, empty), after.get(name, empty)):
            yield found
    if old.priors != new.priors:
        yield "The priors that come with the data are revised."


def _yearly(stock: Stock) -> dict[str, pd.Series]:
    columns = {"catch": stock.catch, "effort": stock.effort}
    columns |= {"catch's error": np.hypot(stock.catch_se, stock.catch_sd_factor - 1)}
    found = {name: pd.Series(x, stock.years) for name, x in columns.items() if x is not None}
    found["catch's error"] = found["catch's error"].loc[lambda x: x > 0]
    found |= {f"covariate {name!r}": x for name, x in stock.covariates.items()}
    if (seasons := stock.seasonal_catch) is not None:
        found |= {f"catch of season {number}": x for number, x in seasons.items()}
    return {name: x.loc[: stock.years[-1]].dropna() for name, x in found.items()}


def _revision(what: str, before: pd.Series, after: pd.Series) -> str:
    shared, said = before.index.intersection(after.index), []
    differs = shared[~np.isclose(before[shared], after[shared], rtol=_SAME, atol=0)]
    if len(differs):
        said.append(f"revised in {spans(differs)}")
        changes = (after[differs] / before[differs].where(before[differs] > 0) - 1).dropna()
        if len(changes):
            said[-1] += f" (by at most {changes[changes.abs().idxmax()]:+.1%})"
    for words, one, other in (("added for", after, before), ("dropped for", before, after)):
        if len(years := one.index.difference(other.index)):
            said.append(f"{words} {spans(years)}")
    return f"The {what} is {', and '.join(said)}." if said else ""


def _check_comparable(old: Stock, new: Stock) -> None:
    remedy = "If the data are right, make a new assessment with `assess`."
    if new.years[-1] < old.years[-1] or new.years[0] > old.years[-1]:
        raise InputError(
            f"the catch covers {spans(new.years)}, and last year's covered {spans(old.years)}. An "
            f"update needs the whole series, to the same year or later. {remedy}"
        )
    before, after = (pd.Series(x.catch, x.years).loc[lambda x: x > 0] for x in (old, new))
    unit = f"That looks like a change of unit, so give the catch in last year's. {remedy}"
    if len(ratios := (after / before).dropna()):
        factor = float(ratios.median())
        is_steady = np.allclose(ratios, factor, rtol=4 * _PROPORTIONAL)
        if abs(math.log(factor)) > math.log(_UNIT_IF_STEADY if is_steady else _UNIT_ANYWAY):
            raise InputError(
                f"the catch of {spans(ratios.index)} is {factor:.4g} times what it was last year. "
                + unit
            )
    recent = before.iloc[-5:].median()
    for year, catch in after.loc[old.years[-1] + 1 :].items():
        if abs(math.log(catch / recent)) > math.log(_UNIT_IN_A_NEW_YEAR):
            raise InputError(
                f"the catch of {year} is {catch / recent:.4g} times the recent catch. {unit}"
            )
