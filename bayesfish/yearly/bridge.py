"""From last year's advice to this year's, one change at a time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesfish.advice.frameworks import advised_catch_and_error, within_change
from bayesfish.advice.request import Request
from bayesfish.core import by_year, summaries
from bayesfish.core.version import __version__
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.draws import draws_of
from bayesfish.fit.refits import threads_for, warm_fit
from bayesfish.fit.wording import listed, written
from bayesfish.model.binding import bind
from bayesfish.workers.executor import in_parallel
from bayesfish.yearly.data_changes import DataChange

LAST_YEAR, NEW_SETTINGS = "Last year's advice", "New settings"
_ATTEMPTS, _NOTABLE_SHIFT = 2, 0.02
_QUANTITIES = ("MSY", "B_over_B_MSY", "F_over_F_MSY")


class Assessed(NamedTuple):
    fit: Fit
    request: Request


class _Step(NamedTuple):
    name: str
    fit: Fit | Stock
    """A stock is still to be fitted, with last year's model."""
    request: Request


def bridge(old: Assessed, new: Assessed, changes: Sequence[DataChange]) -> pd.DataFrame:
    """A row for each step, with the results once it and all before it have been taken."""
    steps = _steps(old, new, changes)
    stocks = {id(x.fit): x.fit for x in steps if isinstance(x.fit, Stock)}
    jobs = [partial(_refitted, old.fit, stock) for stock in stocks.values()]
    fits = dict(zip(stocks, in_parallel("The bridge", jobs, threads_for(old.fit)), strict=True))
    year = old.fit.status_year
    rows = [_row(fits.get(id(x.fit), x.fit), x.request, year) | {"step": x.name} for x in steps]
    figures = [name + end for name in _QUANTITIES for end in ("", "_mc_error")]
    columns = ["step", "advice_year", "advice", "advice_mc_error", "change", "change_mc_error"]
    table = pd.DataFrame(rows, columns=[*columns, "status_year", *figures, "note"])

    # A step that has no result leaves its change to the next.
    known = table.dropna(subset="advice")
    table["change"] = known["advice"].diff()
    table["change_mc_error"] = np.hypot(known["advice_mc_error"], known["advice_mc_error"].shift())
    table.loc[table["change"] == 0, "change_mc_error"] = 0.0
    return table.astype({"advice_year": "Int64", "status_year": "Int64"})


def _steps(old: Assessed, new: Assessed, changes: Sequence[DataChange]) -> list[_Step]:
    unlimited, now_unlimited = (_rule_alone(x.request) for x in (old, new))
    steps = [_Step(LAST_YEAR, *old)]
    if old.request.max_change is not None:
        steps.append(_Step("Last year's limit on change lifted", old.fit, unlimited))
    if old.fit.versions["bayesfish"] != __version__:
        steps.append(_Step(f"Software version {__version__}", old.fit.stock, unlimited))
    for change in changes:
        fit = steps[-1].fit if _changes_nothing(change, old.fit) else change.stock
        steps.append(_Step(change.step, fit, unlimited))

    has_new_model = old.fit.model.to_dict() != new.fit.model.to_dict()
    if not has_new_model and old.fit.is_approximate == new.fit.is_approximate:
        # The last stock is this year's, whose fit is at hand.
        if isinstance(last := steps[-1].fit, Stock):
            steps = [x._replace(fit=new.fit) if x.fit is last else x for x in steps]
        elif last is not new.fit:
            steps.append(_Step("Sampling again", new.fit, unlimited))
    if steps[-1].fit is not new.fit or unlimited != now_unlimited:
        steps.append(_Step(NEW_SETTINGS, new.fit, now_unlimited))
    if new.request.max_change is not None:
        steps.append(_Step("Limit on change", *new))
    return steps


def _rule_alone(request: Request) -> Request:
    """Without the limit on change, and whatever else does not decide the rule's catch."""
    unused: dict[str, Any] = dict.fromkeys(["max_change", "previous_advice", "discard_share"])
    return replace(request, catch=None, limit=None, risk=None, **unused)


def _changes_nothing(change: DataChange, fit: Fit) -> bool:
    """A prior that is flat in log q takes up any rescaling."""
    prior = fit.problem.priors.get(f"q[{change.series}]")
    return change.is_rescaling and prior is not None and not prior.is_proper


def _refitted(old: Fit, stock: Stock) -> Fit | str:
    try:
        return warm_fit(old, bind(old.model.snapshot(), stock), _ATTEMPTS)
    except InputError as error:
        return f"Last year's model cannot take these data: {error}"


def _row(fit: Any, request: Request, year: int) -> dict[str, Any]:
    if isinstance(fit, str):
        return {"note": fit}
    row: dict[str, Any] = {"status_year": year, "note": "" if fit.converged else "Not converged."}
    MSY = by_year.named(fit.reference.catch)
    draws = [
        draws_of(fit, MSY, year) if MSY in fit.posterior else draws_of(fit, fit.reference.catch),
        *(draws_of(fit, name, year) for name in fit.reference.ratios),
    ]
    for name, x in zip(_QUANTITIES, draws, strict=True):
        medians = [np.median(batch) for batch in np.array_split(x, summaries.BATCHES)]
        row |= {name: np.median(x), f"{name}_mc_error": summaries.error_of_mean(medians)}
    try:
        future = request.future(fit)
        catch, catch_error = advised_catch_and_error(future, request)
        row["advice"] = within_change(future, request, catch)
        row["advice_mc_error"] = catch_error * (row["advice"] == catch)
        row["advice_year"] = future.years[0]
    except InputError as error:
        row["note"] = str(error)
    return row


def what_mattered(table: pd.DataFrame, unit: str) -> str:
    before, after = table["advice"].iloc[[0, -1]]
    if math.isnan(before + after) or table["note"].iloc[-1]:
        return "The two years' advice cannot be compared, because one of the fits gave none."
    lead = (
        f"The advice goes from {summaries.amount(before, unit)} to {summaries.amount(after, unit)}"
    )
    clear = table[table["change"].abs() > 2 * table["change_mc_error"]]
    if clear.empty:
        return f"{lead}, and no step moves it by more than its Monte Carlo error allows."
    step, change = clear.loc[clear["change"].abs().idxmax(), ["step", "change"]]
    size = f"{'adds' if change > 0 else 'takes off'} {summaries.amount(abs(change), unit, 2)}"
    doubt = " Some steps have no converged fit, so that is rough." * bool(table["note"].any())
    return f"{lead}. The step that matters most is “{step}”, which {size}.{doubt}"


def moved_priors(old: Fit, new: Fit) -> list[str]:
    """A sentence for each measure of the catch that priors are stated against, if it has moved."""
    said = []
    for scale, words in (("mean_catch", "mean catch"), ("max_catch", "largest catch")):
        names = [
            written(k) for k, prior in new.problem.priors.items() if prior.relative_to == scale
        ]
        shift = new.problem.parameters.scales[scale] / old.problem.parameters.scales[scale] - 1
        if names and abs(shift) > _NOTABLE_SHIFT:
            said.append(
                f"The prior on {listed(names)} is a multiple of the {words}, so it moved by "
                f"{shift:+.0%} with the data. That is part of the steps for the catch."
            )
    return said
