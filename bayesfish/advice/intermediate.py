"""The fishing between the last catch and the advice."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfish.advice.population import Population, refusal
from bayesfish.advice.rules import as_scenario
from bayesfish.advice.scenarios import Catch, Policy, Scenario, Target
from bayesfish.core import checked
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit.pool import Assessment, dynamic_problems, members_of
from bayesfish.model.dynamic import DynamicProblem

DEFAULT = "default"
"""The last catch again, except that the ICES rule holds F."""


class _FGoesOn(Scenario):
    """The F that the fit found, in a year that it has run through; or else the last F again."""

    def __init__(self, is_fitted: bool = False) -> None:
        self.is_fitted = is_fitted

    def _label(self, fit: Assessment) -> str:
        return "F as fitted" if self.is_fitted else "Current F"

    def _policy(self, start: Population, years: range) -> Policy:
        def policy(now: Population) -> Target:
            last = now.previous_F if self.is_fitted else start.previous_F
            return "F", now._fitted_F(last * now._step_in_F())

        return policy


class _CatchGoesOn(Scenario):
    """The last year's catch again, or the share of it that its first seasons took."""

    def __init__(self, share: float = 1.0) -> None:
        self.share = share

    def _label(self, fit: Assessment) -> str:
        return "Current catch"

    def _policy(self, start: Population, years: range) -> Policy:
        return lambda now: ("catch", self.share * start.previous_catch)


_BY_NAME = {"catch": _CatchGoesOn(), "F": _FGoesOn(), DEFAULT: _CatchGoesOn()}


def is_default(given: Any) -> bool:
    return isinstance(given, str) and given == DEFAULT


def as_stated(given: Any) -> list[Scenario]:
    if given is None:
        return []
    if isinstance(given, str):
        if given not in _BY_NAME:
            raise InputError(unknown_name("intermediate year", given, _BY_NAME))
        return [_BY_NAME[given]]
    if isinstance(given, Sequence | np.ndarray):
        return [year for one in given for year in as_stated(one)]
    return [as_scenario(given) if isinstance(given, Scenario) or callable(given) else Catch(given)]


def years_before_advice(fit: Assessment, given: Any, advice_season: int) -> list[Scenario]:
    """The fishing in each year from the last catch to the advice, which no data may follow.

    With a later ``advice_season`` than the first, the last of these years ends there.
    """
    if reason := refusal(fit):
        raise InputError(reason)
    problems = dynamic_problems(fit)
    stated, last = as_stated(given), fit.status_year
    reported = _reported_so_far(problems[0])
    observed = max(problem.latest.year.max(initial=last) for problem in problems)
    needed = max(int(observed) - last, reported is not None)
    if 1 < len(stated) < needed:
        raise InputError(
            f"the data go on to {last + needed}, so give the fishing of {needed} intermediate "
            f"years, or of {last + needed} alone; got {len(stated)}."
        )
    scenarios = [*[_FGoesOn()] * (needed - max(len(stated), 1)), *stated]
    if advice_season != 1:
        check_season(problems, advice_season, last + len(scenarios))
    fitted = max(problem.years[-2] for problem in problems)
    for row, scenario in enumerate(scenarios):
        seasons = advice_season - 1 if row == len(scenarios) - 1 and advice_season > 1 else None
        if isinstance(scenario, _FGoesOn):
            scenarios[row] = _FGoesOn(is_fitted=last + 1 + row <= fitted)
        elif row == 0 and reported is not None:
            scenarios[row] = _given_the_record(scenario, reported, last + 1)
        elif isinstance(scenario, _CatchGoesOn) and seasons:
            scenarios[row] = _CatchGoesOn(_share_of_last_catch(fit, seasons))
    return scenarios


def advice_year(fit: Assessment, given: Any, advice_season: int) -> int:
    return (
        fit.status_year + len(years_before_advice(fit, given, advice_season)) + (advice_season == 1)
    )


def _end_of_data(problem: DynamicProblem) -> float:
    """The time of the last observation, or the end of the last period with a catch."""
    latest, seasons = problem.latest, problem.stock.seasonal_catch
    ends = [problem.status_year + 1, *(latest.year + np.where(latest.is_average, 1, latest.timing))]
    if seasons is not None and (following := problem.status_year + 1) in seasons.index:
        recorded = seasons.loc[following].last_valid_index()
        ends.append(following + recorded / problem.stock.seasons)
    return float(max(ends))


def _reported_so_far(problem: DynamicProblem) -> float | None:
    """The catch in the year after the last whole one, if any of its seasons are recorded."""
    seasons, year = problem.stock.seasonal_catch, problem.status_year + 1
    return float(seasons.loc[year].sum()) if seasons is not None and year in seasons.index else None


def _given_the_record(scenario: Scenario, reported: float, year: int) -> Scenario:
    if isinstance(scenario, _CatchGoesOn):
        return _FGoesOn(is_fitted=True)
    is_stated = isinstance(scenario, Catch) and scenario.relative_to is None
    if is_stated and isinstance(value := vars(scenario)["value"], float) and value < reported:
        raise InputError(
            f"the intermediate catch, {value:g}, is less than the {reported:g} that is already "
            f"recorded for {year}. Give the total, with what is recorded."
        )
    return scenario


def _share_of_last_catch(fit: Assessment, seasons: int) -> float:
    """As recorded, or else as the fit splits that year."""
    table = fit.stock.seasonal_catch
    assert table is not None
    if fit.status_year in table.index:
        split = table.loc[fit.status_year].to_numpy()
    else:
        one = next(iter(members_of(fit).values())).fit
        start = (fit.status_year - one.problem.years[0]) * fit.stock.seasons
        split = one.state.trajectory.seasonal_catch[start:][: fit.stock.seasons].mean(axis=-1)
    return float(split[:seasons].sum() / (split.sum() or 1.0))


def check_season(problems: list[DynamicProblem], season: int, year: int) -> None:
    counts = {problem.stock.seasons for problem in problems}
    if 1 in counts or len(counts) > 1:
        raise InputError(
            "the advice year can start in a later season only where the catch is fitted by season "
            "(--seasons), and by the same seasons in every pooled fit."
        )
    count, data_end = counts.pop(), max(map(_end_of_data, problems))
    start = year + (checked.whole("the advice season", season, 1, count) - 1) / count
    if start < data_end - 1e-9:
        raise InputError(
            f"season {season} of {year} starts at {start:g}, but the data go on to {data_end:g}. "
            "Choose a later season, or give one more intermediate year."
        )
