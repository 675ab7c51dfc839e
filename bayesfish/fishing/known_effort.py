"""The effort taken as known: F = q·effort, and the yield is observed with error."""

from typing import Any

import numpy as np

from bayesfish.core import by_year
from bayesfish.core.record import Record
from bayesfish.data import Index, Stock, spans
from bayesfish.dynamics import Dynamics
from bayesfish.errors import InputError
from bayesfish.fishing.base import Biomass
from bayesfish.fishing.continuous import Continuous
from bayesfish.fishing.record import FISHED_YEARS, Recorded, with_gaps_guessed
from bayesfish.math import Array, Parameters


class KnownEffort(Recorded, Continuous):
    driver = "effort"

    def data(self, record: Record, catch_sd: float, notes: list[str]) -> dict[str, np.ndarray]:
        effort, years = record.effort, record.years
        assert effort is not None
        missing, fished = np.isnan(effort) & (record.catch != 0), effort > 0
        if missing[record.in_catch_years].mean() > 1 / 3 or fished.sum() < 3:
            raise InputError(
                f"stock {record.stock_name!r} has no effort for {spans(years[~fished])}: too many "
                "years to estimate (the limit is a third). Shorten the series with --years."
            )
        if missing.any():
            notes.append(
                f"Effort is unrecorded for {spans(years[missing])}. It is estimated from that "
                "yield and the effort of the neighbouring years, and reported as `effort`."
            )
        if (idle := np.isnan(effort) & ~missing).any():
            notes.append(
                f"No catch and no recorded effort in {spans(years[idle])}: taken as unfished."
            )
        if record.catch_se.any() or (record.catch_sd_factor != 1).any():
            notes.append("The catch's yearly errors are not used: the yield has the CPUE's errors.")
        return self._as_data(*with_gaps_guessed(effort, missing))

    def steps_needed(self, dynamics: Dynamics) -> int:
        return dynamics.steps_under_F()

    def _to_amount(self, p: Parameters, rows: Any = FISHED_YEARS) -> Array:
        # The yield is the first series.
        return p["q"][0] * by_year.value(p, by_year.RELATIVE_Q, (rows, 0), otherwise=1.0)

    def _step_means(self, dynamics: Dynamics, path: Biomass, p: Parameters) -> Array:
        return path.trapezoids()


def recorded_effort(stock: Stock) -> np.ndarray:
    if stock.effort is None:
        raise InputError(
            f"stock {stock.name!r} has no effort, and this model needs it. Add an effort column "
            "(name it with --effort), or choose a model that is driven by catch."
        )
    return stock.effort


def yield_series(stock: Stock, notes: list[str]) -> Index:
    """The yield as an observed series. It takes the name and errors of the CPUE it replaces."""
    effort = recorded_effort(stock)
    usable = (stock.catch > 0) & (effort != 0)
    odd = ((stock.catch > 0) != (effort > 0)) & ~np.isnan(effort + stock.catch)
    if odd.any():
        notes.append(
            f"In {spans(stock.years[odd])} only one of catch and effort is zero. The effort "
            "drives the model, and that yield is not fitted."
        )
    return _in_place_of_cpue(stock, stock.catch, usable)


def effort_series(stock: Stock, notes: list[str]) -> Index:
    """The effort as an observed series, with the errors of the CPUE that it replaces."""
    effort = recorded_effort(stock)
    if (odd := np.where(stock.catch == 0, effort > 0, effort == 0)).any():
        notes.append(
            f"In {spans(stock.years[odd])} only one of catch and effort is zero, so that effort "
            "is not fitted."
        )
    return _in_place_of_cpue(stock, effort, (effort > 0) & ~odd).replace(name="effort")


def _in_place_of_cpue(stock: Stock, values: np.ndarray, usable: np.ndarray) -> Index:
    cpue = next((index for index in stock.indices if index.from_effort), None)
    se = {} if cpue is None else dict(zip(cpue.years, cpue.se, strict=True))
    return Index(
        "cpue" if cpue is None else cpue.name,
        stock.years[usable],
        values[usable],
        se=[se.get(year, 0.0) for year in stock.years[usable]] if any(se.values()) else None,
        timing="average",
    )
