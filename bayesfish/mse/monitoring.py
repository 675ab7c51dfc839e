"""Which of a stock's indices go on, and when and how well they are taken."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesfish.data import Index, Stock
from bayesfish.errors import InputError, unknown_name

_RECENT = 5
"""Observations that set an index's pace and standard error."""
_LONGEST_PAUSE = 2
"""Years before the last catch, beyond which an index counts as ended."""


class Sample(NamedTuple):
    """One observation of an index, which recurs."""

    series: Index
    timing: float
    se: float
    sd_factor: float
    gap: int
    """Years from one to the next."""

    def is_due(self, year: int) -> bool:
        since = year - int(self.series.years[-1])
        return since > 0 and since % self.gap == 0


def samples_of(stock: Stock, names: Sequence[str] | None) -> list[Sample]:
    """By default, of the indices that were still being collected when the catch ends."""
    known = [index.name for index in stock.indices]
    names = [names] if isinstance(names, str) else names
    for name in set(names or ()) - set(known):
        raise InputError(unknown_name("index", name, known))
    found = []
    for index in stock.indices:
        years = np.unique(index.years)[-_RECENT:]
        gap = int(np.median(np.diff(years))) if len(years) > 1 else 1
        is_current = stock.years[-1] - years[-1] <= max(_LONGEST_PAUSE, gap)
        if is_current if names is None else index.name in names:
            errors = (float(np.median(x[-_RECENT:])) for x in (index.se, index.sd_factor))
            se, factor = errors
            times = index.timing[index.years == years[-1]]
            found += [Sample(index, float(timing), se, factor, gap) for timing in times]
    return found
