"""What is worked out from a fit for its report: checks, projections, advice and alternatives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesfish.advice import three_ways
from bayesfish.advice.alternatives import alternatives
from bayesfish.advice.assumptions import what_if_table
from bayesfish.advice.outlook import Outlook, outlook
from bayesfish.advice.population import NoBiomassError, refusal
from bayesfish.advice.request import Request
from bayesfish.advice.states import Limit, probabilities
from bayesfish.checks import Checks, run_all
from bayesfish.core.progress import CHECKS, stage
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment, Ensemble
from bayesfish.fit.refits import threads_for
from bayesfish.workers.executor import in_parallel

Scenarios = Mapping[str, Assessment | str]
"""By name, with the base case first: a fit, an ensemble, or why there is none."""
_CHECK_COLUMNS = {"check", "series", "status", "value", "threshold", "advice"}
_STATUS = ("B_over_B_MSY", "F_over_F_MSY")


class Move(NamedTuple):
    """The scenario or alternative that moves a quantity most. Both values are for one year."""

    quantity: str
    name: str
    year: int
    before: float
    after: float


class Comparison(NamedTuple):
    table: pd.DataFrame
    """As ``what_if`` gives it, with the fit itself first."""
    moves: list[Move]


class _Advice(NamedTuple):
    outlook: Outlook | None = None
    what_if: Comparison | None = None
    mode_and_posterior: pd.DataFrame | None = None
    why_unprojected: str | None = None


@dataclass(frozen=True)
class Findings:
    fit: Assessment
    request: Request
    checks: Checks | None
    outlook: Outlook | None
    why_unprojected: str | None
    what_if: Comparison | None
    mode_and_posterior: pd.DataFrame | None
    scenarios: Scenarios
    of_scenarios: Comparison | None


def findings_of(
    fit: Assessment,
    request: Request,
    checks: Any = True,
    peels: int | None = None,
    scenarios: Scenarios | None = None,
    peel_indices: str | None = None,
) -> Findings:
    """``checks`` is as in ``report``."""
    if request.limit is not None:
        Limit.of(fit, request.limit)  # It is refused before any refit.
    given = _given_checks(checks)
    is_checked = checks is True or given is not None

    def checked() -> Checks | None:
        return run_all(fit, peels=peels, peel_indices=peel_indices) if checks is True else given

    advised = partial(_advice, fit, request, with_what_if=is_checked)
    stage(CHECKS)
    # The projections are one job, since two at once would mostly wait for the GIL.
    jobs: list[Callable[[], Any]] = [checked, advised]
    found, advice = in_parallel("", jobs, threads_for(fit) if isinstance(fit, Fit) else 1)
    return Findings(
        fit=fit,
        request=request,
        checks=found,
        outlook=advice.outlook,
        why_unprojected=advice.why_unprojected,
        what_if=advice.what_if,
        mode_and_posterior=advice.mode_and_posterior,
        scenarios=scenarios or {},
        of_scenarios=_compared(scenarios, request) if scenarios else None,
    )


def status_and_advice(found: Findings, name: str) -> pd.DataFrame:
    """A row for each scenario, or where there are none, for the fit under this name."""
    if found.of_scenarios:
        return found.of_scenarios.table
    return what_if_table({name: found.fit}, found.request, found.outlook and found.outlook.largest)


def _given_checks(checks: Any) -> Checks | None:
    """Those that the user has already run."""
    if checks is None or isinstance(checks, bool):
        return None
    if isinstance(checks, pd.DataFrame):
        checks = Checks(checks, {})
    if not isinstance(checks, Checks) or not set(checks.table) >= _CHECK_COLUMNS:
        raise InputError("checks is True, False, or the result of bf.check or bf.checks.run_all.")
    return checks


def _advice(fit: Assessment, request: Request, *, with_what_if: bool) -> _Advice:
    if reason := refusal(fit):
        return _Advice(why_unprojected=reason)
    try:
        ahead = outlook(fit, request)
    except NoBiomassError as error:
        if fit.converged:
            raise
        # It would give no advice anyway, and its report is needed to see what went wrong.
        return _Advice(why_unprojected=f"This fit is not projected, because {error}")
    if not (with_what_if and isinstance(fit, Fit) and fit.converged):
        return _Advice(ahead)
    table = what_if_table(alternatives(fit), request, ahead.largest)
    what_if = Comparison(table, _largest(_advice_moves(table)))
    return _Advice(
        ahead, what_if, three_ways.table_for(fit, request) if fit.is_approximate else None
    )


def _compared(scenarios: Scenarios, request: Request) -> Comparison:
    """A scenario whose data end in another year is compared in the last year that both have."""
    table = what_if_table(scenarios, request)
    pools = [name for name, one in scenarios.items() if isinstance(one, Ensemble)]
    moves, earlier = _advice_moves(table.drop(pools)), {}
    (base_name, base), *others = scenarios.items()
    for name, other in others:
        if not (isinstance(base, Fit) and isinstance(other, Fit)):
            continue
        year = min(base.status_year, other.status_year)
        before, after = _status(base, year), _status(other, year)
        if before and after:
            moves += [Move(x, name, year, before[x], after[x]) for x in _STATUS]
            for label, one, status in ((base_name, base, before), (name, other, after)):
                if one.status_year != year:
                    earlier[f"{label} in {year}"] = status
    if earlier:
        rows = pd.DataFrame.from_dict(earlier, orient="index").astype({"year": "Int64"})
        table = pd.concat([table, rows]).rename_axis(table.index.name)
    return Comparison(table, _largest(moves))


def _status(fit: Fit, year: int) -> dict[str, Any] | None:
    """``None`` if the fit gives none for that year."""
    try:
        chances = probabilities(fit, year=year)
    except InputError:
        return None
    names = fit.reference.B_ratio, fit.reference.F_ratio
    medians = [float(np.median(draws_of(fit, name, year))) for name in names]
    row = {"year": year, **dict(zip(_STATUS, medians, strict=True)), "note": ""}
    row |= {f"p_{state}": chances[state] for state in ("overfished", "overfishing")}
    return row if fit.converged else None


def _advice_moves(table: pd.DataFrame) -> list[Move]:
    """Advice for another year is no change in the advice."""
    year, catch = table["advice_year"].iloc[0], table["advice"].iloc[0]
    same_year = table.iloc[1:][(table["advice_year"].iloc[1:] == year).fillna(False)]
    return [Move("advice", str(k), year, catch, x) for k, x in same_year["advice"].items()]


def _largest(moves: list[Move]) -> list[Move]:
    """For each quantity that moves at all."""

    def size(move: Move) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(abs(np.log(np.divide(move.after, move.before)))))

    by_quantity = ([x for x in moves if x.quantity == name] for name in (*_STATUS, "advice"))
    return [max(some, key=size) for some in by_quantity if any(map(size, some))]
