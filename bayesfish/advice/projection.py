"""Projections under several scenarios."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesfish import errors
from bayesfish.advice.future import Future
from bayesfish.advice.outcomes import Outcomes
from bayesfish.advice.risks import by_the_end, scenario_table
from bayesfish.advice.rules import HockeyStick, ICESRule, as_scenario
from bayesfish.advice.scenarios import Catch, Effort, FishingMortality, Scenario
from bayesfish.core import checked, summaries
from bayesfish.core.printed import Printed
from bayesfish.errors import InputError
from bayesfish.fit import pool, wording

MOST_SCENARIOS = 1000


class Projection(Outcomes, Printed):
    """Every draw's future under each scenario. Get one from ``project``.

    Attributes
    ----------
    draws : xarray.Dataset
        By scenario, year and draw: ``biomass``, ``depletion`` and ``B_over_B_MSY`` at the start
        of the year; the ``catch`` really taken, ``F`` and ``F_over_F_MSY``; ``shortfall``, where
        the scenario asked for more than there was; and ``collapsed``, once biomass has been below
        5% of K. As in a fit, biomass runs one year further than the fishing.
    advice_year : int
        The first year that is fished under the scenarios.
    fit : Fit or Ensemble
    seed : int
    notes : tuple of str
        Reasons for caution.
    """

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """The median and interval of each quantity, by scenario and year.

        Parameters
        ----------
        interval : float
            The probability between ``lower`` and ``upper``, with equal tails.
        """
        levels = summaries.quantiles(interval)
        numbers = self.draws.drop_vars(["shortfall", "collapsed"]).to_dataarray("quantity")
        numbers = numbers.transpose("scenario", "year", "quantity", "draw")
        rows = pd.MultiIndex.from_product([numbers.indexes[dim] for dim in numbers.dims[:-1]])
        figures = np.quantile(numbers.values, levels, axis=-1).reshape(3, -1).T
        return pd.DataFrame(figures, rows, ["lower", "median", "upper"]).dropna()

    def heading(self) -> str:
        options = "approximate options" if self.fit.is_approximate else "options"
        return (
            f"{self.fit.stock.name}: {options} for {self.advice_year}, projected to "
            f"{self.years[-1]}. Intermediate year: {self.assumption}."
        ) + "".join(f" {sentence}" for sentence in self.future.remarks())

    def headline(self) -> pd.DataFrame:
        table, end, year = scenario_table(self), by_the_end(self), self.advice_year
        B_ratio, F_ratio = self.fit.reference.ratios
        columns = {
            f"catch {year}": table["catch"].map(summaries.rounded),
            f"{wording.written(F_ratio)} {year}": table[F_ratio].map("{:.2f}".format),
            f"{wording.written(B_ratio)} {year + 1}": table[B_ratio].map("{:.2f}".format),
            f"green {self.years[-1]}": end["green"].map(wording.percent),
            "shortfall": end["shortfall"].map(wording.percent),
            "collapse": end["collapsed"].map(wording.percent),
        }
        return pd.DataFrame(columns).rename_axis(None)


def usual_scenarios(ices_rule: ICESRule | None = None) -> list[Scenario]:
    return [
        Catch(1, relative_to="current"),
        FishingMortality(1, relative_to="current"),
        FishingMortality(1, relative_to="MSY"),
        FishingMortality(0),
        FishingMortality(0.75, relative_to="current"),
        FishingMortality(1.25, relative_to="current"),
        HockeyStick(),
        ices_rule or ICESRule(),
    ]


def project(
    fit: pool.Assessment,
    *,
    catch: Any = None,
    F: Any = None,
    effort: Any = None,
    relative_to: str | None = None,
    series: str | None = None,
    scenarios: Any = None,
    years: int = 10,
    intermediate: Any = "default",
    advice_season: int = 1,
    conditions: Any = "current",
    process_error: bool = True,
    seed: int | None = None,
) -> Projection:
    """Carry every posterior draw forward, under scenarios that share their random numbers.

    With no scenario given, the usual ones are run: current catch, current F, F_MSY, no fishing,
    current F ± 25%, the hockey stick and the ICES rule.

    Parameters
    ----------
    fit : Fit or Ensemble
    catch, F, effort : float, dict by year, or a list of these
        One scenario for each item, in catch units, per year, or in the unit of effort.
    relative_to : {"current", "MSY"}, optional
        Take ``catch``, ``F`` and ``effort`` as multiples of their last values, or of MSY, F_MSY
        and f_opt.
    series : str, optional
        The index whose unit of effort is meant.
    scenarios : list, or dict by name
        Scenarios from ``bf.advice``, or functions that take a ``bf.advice.Population`` and
        return ``{"catch": ...}`` or ``{"F": ...}``.
    years : int
        How many years are fished under the scenarios, from the advice year on.
    intermediate : {"catch", "F"}, float, scenario, list of these, or None
        The fishing between the data and the advice year: the last catch again, the last F again,
        or a catch in catch units. A list gives several years, and ``None`` gives none.
        By default it is the last catch, but the last F for the ICES rule.
        Where the data go on after the catch, a single value is for their last year, and earlier
        years are fished as the fit found.
    advice_season : int
        For a fit by season, the one with which the advice year starts. The last intermediate
        year then ends there, and a catch given for it is that of its earlier seasons.
    conditions : {"current", "average", "continue"}, int or dict
        For a fit with effects that change by year. They stay as in the last fitted year; the
        curve returns to its average, or to that of a given year; they go on as they did; or
        covariates take values, as in ``{"sst": 11.5}`` or ``{"sst": {2026: 11, 2030: 12}}``.
    process_error : bool
        ``False`` adds no new shocks. A fit without process error never has any.
    seed : int, optional
        By default that of the fit.

    Warns
    -----
    AssessmentWarning
        If the fit has not converged or is catch-only, or the intermediate year empties it.

    Examples
    --------
    >>> projection = bf.project(fit, catch=[15, 20, 25])
    >>> bf.advice.kobe_matrix(projection)
    """
    pool.members_of(fit)
    planned = planned_scenarios(catch, F, effort, relative_to, series)
    named = by_name(fit, [*planned, *_listed(scenarios)] or usual_scenarios())
    future = Future(fit, years, intermediate, seed, process_error, advice_season, conditions)
    projection = Projection(future, named)
    for note in projection.notes:
        errors.warn(note)
    return projection


def planned_scenarios(
    catch: Any, F: Any, effort: Any, relative_to: str | None, series: str | None
) -> list[Scenario]:
    planned: list[Scenario] = [
        *(Catch(x, relative_to=relative_to) for x in _each("catch", catch)),
        *(FishingMortality(x, relative_to=relative_to) for x in _each("F", F)),
        *(Effort(x, relative_to=relative_to, series=series) for x in _each("effort", effort)),
    ]
    if relative_to is not None and not planned:
        raise InputError("relative_to applies to catch, F or effort, and none is given.")
    if series is not None and effort is None:
        raise InputError("series says whose effort is meant, and no effort is given.")
    return planned


def _each(name: str, given: Any) -> list[Any]:
    if given is None:
        return []
    if isinstance(given, Mapping | pd.Series | str) or not isinstance(given, Iterable):
        return [given]
    if not (listed := list(given)):
        raise InputError(f"{name} is empty.")
    checked.whole(f"the number of scenarios in {name}", len(listed), 1, MOST_SCENARIOS)
    return listed


def _listed(scenarios: Any) -> list[Any]:
    if isinstance(scenarios, Mapping):
        return [(str(name), scenario) for name, scenario in scenarios.items()]
    return _each("scenarios", scenarios)


def by_name(fit: pool.Assessment, scenarios: Iterable[Any]) -> dict[str, Scenario]:
    """Label scenarios, or pairs of a name and a scenario. A label that repeats is numbered."""
    named: dict[str, Scenario] = {}
    for item in scenarios:
        own, given = item if isinstance(item, tuple) else (None, item)
        scenario = as_scenario(given)
        name = label = own or scenario._label(fit)
        copies = 1
        while name in named:
            copies += 1
            name = f"{label} ({copies})"
        named[name] = scenario
    return named
