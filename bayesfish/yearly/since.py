"""All that an update finds beside the assessment itself."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from bayesfish.fit.wording import listed
from bayesfish.yearly.bridge import Assessed, bridge, moved_priors, what_mattered
from bayesfish.yearly.data_changes import DataChange
from bayesfish.yearly.forecasts import against_forecast
from bayesfish.yearly.history import Earlier


class SinceLastYear(NamedTuple):
    changes: Sequence[DataChange]
    bridge: pd.DataFrame
    forecasts: pd.DataFrame
    history: list[Earlier]
    sentences: list[str]
    """The first says what mattered most."""


def since_last_year(
    old: Assessed, changes: Sequence[DataChange], history: list[Earlier], new: Assessed
) -> SinceLastYear:
    steps, forecasts = bridge(old, new, changes), against_forecast(old.fit, new.fit.stock)
    sentences = [
        what_mattered(steps, new.fit.stock.catch_unit),
        " ".join(change.detail for change in changes) or "The data are the same as last year's.",
        *moved_priors(old.fit, new.fit),
    ]
    if len(forecasts):
        outside = forecasts[~forecasts["inside"]]
        names = listed(f"{name!r} in {year}" for name, year in outside[["index", "year"]].values)
        inside = f"{len(forecasts) - len(outside)} of {len(forecasts)}"
        sentences.append(
            f"Of the new index values, {inside} fell inside last year's 95% predictive interval."
            + f" Outside it: {names}." * bool(names)
        )
    return SinceLastYear(changes, steps, forecasts, history, sentences)
