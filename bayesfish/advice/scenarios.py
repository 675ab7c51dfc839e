"""Scenarios that are set in advance: a catch, an F or an effort."""

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesfish.advice.population import Population
from bayesfish.core import checked
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit import wording
from bayesfish.fit.pool import Assessment

Target = tuple[str, Any]
"""``"catch"`` or ``"F"``, and its level: one number, or one for each draw."""
Policy = Callable[[Population], Target]


class Scenario:
    """Base of the ways to set each projected year's fishing."""

    def _label(self, fit: Assessment) -> str:
        raise NotImplementedError

    def _policy(self, start: Population, years: range) -> Policy:
        """What to do in each of ``years``. ``start`` is the stock where the data end."""
        raise NotImplementedError


class _Planned(Scenario):
    _what: ClassVar[str]

    def __init__(
        self, value: float | Mapping[int, float], *, relative_to: str | None = None
    ) -> None:
        if relative_to not in (None, "current", "MSY"):
            raise InputError(unknown_name("relative_to", relative_to, ["current", "MSY"]))
        self.relative_to = relative_to
        self.value: float | dict[int, float]
        if isinstance(value, Mapping | pd.Series):
            by_year = dict(value.items())
            if not by_year or not all(isinstance(year, Integral) for year in by_year):
                raise InputError(f"{self._what} by year looks like {{2025: 20, 2026: 18}}.")
            self.value = {
                int(year): checked.amount(f"{self._what} in {year}", by_year[year])
                for year in sorted(by_year)
            }
        else:
            self.value = checked.amount(self._what, value)

    def _unit(self, start: Population, now: Population) -> Target:
        """What a value of 1 stands for in the year ``now``."""
        raise NotImplementedError

    def _policy(self, start: Population, years: range) -> Policy:
        plan = self.value if isinstance(self.value, dict) else {years[0]: self.value}
        if min(plan) != years[0] or max(plan) > years[-1]:
            raise InputError(
                f"{self._what} by year must start in {years[0]}, after the data and any "
                f"intermediate year, and end by {years[-1]}; got {min(plan)} to {max(plan)}."
            )

        def target(now: Population) -> Target:
            kind, unit = self._unit(start, now)
            return kind, unit * plan[max(year for year in plan if year <= now.year)]

        return target

    def _label(self, fit: Assessment) -> str:
        levels = list(self.value.values()) if isinstance(self.value, dict) else [self.value]
        if not any(levels):
            return "No fishing"
        shown = [f"{level:,.10g}" for level in levels]
        number = " → ".join(shown if len(shown) <= 4 else [*shown[:2], "…", shown[-1]])
        if self.relative_to is None:
            return f"{wording.written(self._what)} {number}"
        optimum = wording.written(getattr(fit.reference, self._what))
        base = f"current {self._what}" if self.relative_to == "current" else optimum
        if levels == [1]:
            return f"Current {self._what}" if self.relative_to == "current" else optimum
        return f"{number} × {base}"

    def __repr__(self) -> str:
        options = "".join(f", {k}={v!r}" for k, v in vars(self).items() if k != "value" and v)
        return f"{type(self).__name__}({self.value!r}{options})"


class Catch(_Planned):
    """A catch each year.

    Parameters
    ----------
    value : float, or mapping from year to float
        In catch units. A value by year holds until the next year that is given.
    relative_to : {"current", "MSY"}, optional
        Take ``value`` as a multiple of the last year's catch, or of the median of MSY.
    """

    _what = "catch"

    def _unit(self, start: Population, now: Population) -> Target:
        units = {None: 1.0, "current": start.previous_catch, "MSY": np.median(now.MSY)}
        return "catch", units[self.relative_to]


class FishingMortality(_Planned):
    """An F each year.

    Parameters
    ----------
    value : float, or mapping from year to float
        Per year. A value by year holds until the next year that is given.
    relative_to : {"current", "MSY"}, optional
        Take ``value`` as a multiple of each draw's own F in the last year, or of its own F_MSY.
    """

    _what = "F"

    def _unit(self, start: Population, now: Population) -> Target:
        return "F", {None: 1.0, "current": start.previous_F, "MSY": now.F_MSY}[self.relative_to]


class Effort(_Planned):
    """An effort each year, which gives each draw the F of its own catchability: F = q·effort.

    Parameters
    ----------
    value : float, or mapping from year to float
        In the unit of effort behind the series. A value by year holds until the next one given.
    relative_to : {"current", "MSY"}, optional
        Take ``value`` as a multiple of the last year's F/q, or of the median of f_opt.
    series : str, optional
        The index whose q applies. By default the stock's own effort, or its only index.
    """

    _what = "effort"

    def __init__(
        self,
        value: float | Mapping[int, float],
        *,
        relative_to: str | None = None,
        series: str | None = None,
    ) -> None:
        super().__init__(value, relative_to=relative_to)
        self.series = series

    def _unit(self, start: Population, now: Population) -> Target:
        if self.relative_to == "current" and self.series is None and not now._catchability_changes:
            return "F", start.previous_F
        q = now._catchability(self.series, now.biomass)
        if self.relative_to == "current":
            return "F", q * start._last_effort(self.series)
        f_opt = now.F_MSY / now._catchability(self.series, now.biomass / now.B_over_B_MSY)
        return "F", q * (np.median(f_opt) if self.relative_to else 1.0)

    def _label(self, fit: Assessment) -> str:
        return super()._label(fit) + (f" ({self.series})" if self.series else "")
