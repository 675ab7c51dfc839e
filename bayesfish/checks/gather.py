"""Every check of a fit, judged in one table."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from bayesfish.checks import (
    _acceptance,
    _refits,
    _series,
    before_fitting,
    deviations,
    forecasts,
    jackknife,
    one_step,
    replicates,
    retro,
    runs,
    starts,
)
from bayesfish.checks._verdicts import Row, skipped
from bayesfish.checks.deviations import process_deviations
from bayesfish.checks.peel_indices import peel_data
from bayesfish.checks.prior_influence import (
    conflict_verdicts,
    prior_posterior,
    sensitivity,
    sensitivity_verdicts,
)
from bayesfish.core import checked
from bayesfish.core.progress import display
from bayesfish.data.peel_table import PeelTable
from bayesfish.errors import AssessmentWarning, InputError
from bayesfish.fit import Fit
from bayesfish.fit.pool import Assessment, Ensemble, members_of
from bayesfish.fit.refits import threads_for
from bayesfish.workers.executor import in_parallel

_MOST_LEFT_OUT = 3


class _Check(NamedTuple):
    name: str
    label: str
    compute: Callable[[Fit], Any]
    judge: Callable[..., Iterable[Row]]

    def outcome(self, fit: Fit) -> Any:
        """Its numbers, or a string that says why it does not apply."""
        try:
            return self.compute(fit)
        except InputError as reason:
            return str(reason)


@dataclass(frozen=True)
class Checks:
    """The verdicts on a fit, and the numbers behind them. A notebook shows the faults first.

    Attributes
    ----------
    table : pandas.DataFrame
        As ``check`` gives it.
    results : dict
        What each function of ``bayesfish.checks`` returned, by its name. One that does not apply
        is absent, and the table says why. It is empty for an ensemble.
    """

    table: pd.DataFrame
    results: dict[str, Any]

    def _tally(self) -> str:
        counts = self.table["status"].value_counts()
        return ", ".join(f"{count} {status}" for status, count in counts.items())

    def __repr__(self) -> str:
        return f"Checks({self._tally()})"

    def _repr_html_(self) -> str:
        as_html = partial(
            pd.DataFrame.to_html, index=False, na_rep="", float_format="{:.3g}".format
        )
        status = self.table["status"]
        faults = pd.concat([self.table[status == "fail"], self.table[status == "warn"]])
        others = self.table[~status.isin(["fail", "warn"])]
        return (
            f"<p><b>Checks: {self._tally()}</b></p>{as_html(faults) if len(faults) else ''}"
            f"<details><summary>Passed or not applicable</summary>{as_html(others)}</details>"
        )


def check(
    fit: Assessment,
    *,
    peels: int | None = None,
    leave_out: bool | None = None,
    short_lived: bool = False,
    escalate: bool = False,
    peel_indices: PeelTable | None = None,
) -> pd.DataFrame:
    """Run every check that applies to a fit, and judge each.

    Parameters
    ----------
    fit : Fit or Ensemble
        Of an ensemble, each fit that has weight is checked, and a first column ``fit`` names it.
    peels : int, optional
        For the retrospective and the hindcast: by default 5, and 0 to skip them and the refit
        from other starting points.
    leave_out : bool, optional
        Whether to refit without each index. By default, only if that takes at most 3 refits.
    short_lived : bool
        Judge Mohn's rho by the wider range for short-lived species.
    escalate : bool
        Let every refit use the sampler's longest attempt.
    peel_indices : pandas.DataFrame, str or path, optional
        As for ``retrospective``. The hindcast then makes peels of its own, since it is scored
        against the fit's indices.

    Returns
    -------
    pandas.DataFrame
        Columns ``check``, ``series`` (the series, parameter or quantity judged), ``status``
        ("pass", "warn", "fail" or "not applicable"), ``value``, ``threshold`` and ``advice``.

    Examples
    --------
    >>> bf.check(fit).query("status in ['warn', 'fail']")
    """
    return run_all(
        fit,
        peels=peels,
        leave_out=leave_out,
        short_lived=short_lived,
        escalate=escalate,
        peel_indices=peel_indices,
    ).table


@display()
def run_all(
    fit: Assessment,
    *,
    peels: int | None = None,
    leave_out: bool | None = None,
    short_lived: bool = False,
    escalate: bool = False,
    peel_indices: PeelTable | None = None,
) -> Checks:
    """As ``check``, and keep the numbers behind the table for plots.

    Parameters
    ----------
    fit, peels, leave_out, short_lived, escalate, peel_indices
        As for ``check``.
    """
    if isinstance(fit, Ensemble):
        options: dict[str, Any] = {"leave_out": leave_out, "short_lived": short_lived}
        tables = {
            name: check(
                member.fit, peels=peels, escalate=escalate, peel_indices=peel_indices, **options
            )
            for name, member in members_of(fit).items()
        }
        return Checks(pd.concat(tables, names=["fit"]).reset_index(0).reset_index(drop=True), {})
    _series.require_fit(fit)
    if peels is not None:
        checked.whole("peels", peels, 0, len(fit.stock.years))
    # A fault in that table is the user's to mend, not a reason why the check does not apply.
    data = None if peel_indices is None else peel_data(fit.problem, peel_indices, peels)
    can_vary = _productivity_can_vary(fit)
    without_refits = _checks_without_refits(can_vary)
    retrospective = _Check(
        "retrospective",
        "Mohn's rho",
        partial(_from_peels, partial(retro.from_peels, data=data), peels, escalate),
        partial(retro.verdicts, short_lived=short_lived, can_vary=can_vary),
    )
    skill = partial(_from_peels, forecasts.hindcast, peels, escalate)
    hindcast = _Check("hindcast", "hindcast MASE", skill, forecasts.verdicts)
    without_each = partial(_left_out, leave_out, escalate)
    left_out = _Check(
        "leave_one_index_out", "leave one index out", without_each, jackknife.verdicts
    )
    restart = _Check(
        "starting_points", "starting points", partial(_restarted, peels), starts.verdicts
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AssessmentWarning)  # The table carries them.
        _ = fit.groups  # Worked out once, before the threads need them.
        # The slowest start first: the refits, and then the filter, which is late in the table.
        at_once = [left_out, retrospective, restart, *reversed(without_refits)]
        jobs = [partial(one.outcome, fit) for one in at_once]
        outcomes = dict(zip(at_once, in_parallel("", jobs, threads_for(fit)), strict=True))
        outcomes[hindcast] = hindcast.outcome(fit)  # It reuses the retrospective's peels.

    rows, results = list(_acceptance.verdicts(fit)), {}
    for one in (*without_refits, retrospective, hindcast, left_out, restart):
        if one is retrospective:
            rows += replicates.added_verdicts(fit)
        if isinstance(outcome := outcomes[one], str):
            rows.append(skipped(one.label, "", outcome))
        else:
            results[one.name] = outcome
            rows.extend(one.judge(outcome))
    first_seen = {name: i for i, name in enumerate(dict.fromkeys(row.check for row in rows))}
    return Checks(pd.DataFrame(sorted(rows, key=lambda row: first_seen[row.check])), results)


def _productivity_can_vary(fit: Fit) -> bool:
    """If it cannot, no check suggests an effect on it."""
    try:
        return bool(fit.model.production.productivity_parameters)
    except InputError:  # The fit was loaded without its own code, so those checks are skipped.
        return False


def _prior_predictive(fit: Fit) -> Any:
    model: Any = fit.problem.model
    return before_fitting.prior_predictive(model, fit.stock, seed=fit.seed)


def _checks_without_refits(can_vary: bool) -> list[_Check]:
    """In the order of the table."""
    of_conflicts, of_forecasts, of_deviations = (
        partial(judge, can_vary=can_vary)
        for judge in (conflict_verdicts, one_step.verdicts, deviations.verdicts)
    )
    return [
        _Check(
            "prior_predictive",
            "prior predictive collapse",
            _prior_predictive,
            before_fitting.verdicts,
        ),
        _Check("prior_posterior", "prior-data conflict", prior_posterior, of_conflicts),
        _Check("sensitivity", "prior sensitivity", sensitivity, sensitivity_verdicts),
        _Check(
            "posterior_predictive",
            "posterior predictive",
            replicates.posterior_predictive,
            replicates.verdicts,
        ),
        _Check("residuals", "runs test", runs.residuals, runs.verdicts),
        _Check("one_step_ahead", "one-step residuals", one_step.one_step_ahead, of_forecasts),
        _Check("process_deviations", "process shift", process_deviations, of_deviations),
    ]


def _from_peels(analysis: Callable[..., Any], peels: int | None, escalate: bool, fit: Fit) -> Any:
    if peels == 0:
        raise InputError("not run, because no peels were asked for.")
    _refits.peel_years(fit, peels)
    _require_convergence(fit)
    return analysis(fit, peels=peels, escalate=escalate)


def _left_out(wanted: bool | None, escalate: bool, fit: Fit) -> Any:
    count = len(jackknife.removable(fit))
    if not (count <= _MOST_LEFT_OUT if wanted is None else wanted):
        raise InputError(f"not run: it takes {count} refit(s). Ask for it with leave_out=True.")
    _require_convergence(fit)
    return jackknife.leave_one_index_out(fit, escalate=escalate)


def _restarted(peels: int | None, fit: Fit) -> Any:
    if peels == 0:
        raise InputError("not run, because it takes a refit and no peels were asked for.")
    _require_convergence(fit)
    return starts.starting_points(fit)


def _require_convergence(fit: Fit) -> None:
    if not fit.converged:
        raise InputError("not run, because refits cannot be judged against an unconverged fit.")
