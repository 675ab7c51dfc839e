"""The checklist by which ICES accepts a production model, read from the table of checks."""

from typing import Any

import pandas as pd

from bayesfish.checks._verdicts import FAIL, NOT_APPLICABLE, PASS, WARN
from bayesfish.checks.gather import check
from bayesfish.errors import InputError
from bayesfish.fit.pool import Assessment
from bayesfish.fit.wording import written

_CRITERIA = {
    "The fit converged": ["convergence"],
    "Variances are finite and realistic": ["finite variances", "size of error"],
    "One-step residuals are unbiased, independent and normal": [
        f"{of}one-step {test}"
        for of in ("catch ", "")
        for test in ("residuals", "bias", "autocorrelation", "normality")
    ],
    "Status has no retrospective pattern": [
        "Mohn's rho",
        "peels outside interval",
        "peel convergence",
    ],
    "The production curve is realistic": ["curve shape"],
    "Status is known within an order of magnitude": ["precision"],
    "Different starting points agree": ["starting points"],
}


def ices_checklist(checks: Any) -> pd.DataFrame:
    """The acceptance criteria of ICES for SPiCT assessments, one to a row.

    The hindcast is not among them. It is judged in the table of checks.

    Parameters
    ----------
    checks : Fit, or the result of ``check`` or ``run_all``
        For a fit, the checks are run.

    Returns
    -------
    pandas.DataFrame
        Each ``criterion``; its ``status``, the worst among the checks behind it; and as ``detail``
        those that did not pass, or why none could be run. Only ``"pass"`` meets a criterion.

    Examples
    --------
    >>> bf.checks.ices_checklist(fit)
    """
    table = table_of(checks)
    # ICES judges the retrospective pattern of status alone.
    table = table[(table["check"] != "Mohn's rho") | ~table["series"].isin(["MSY", "Y_0.1"])]
    rows = [(text, *_judged(table[table["check"].isin(own)])) for text, own in _CRITERIA.items()]
    return pd.DataFrame(rows, columns=["criterion", "status", "detail"])


def table_of(checks: Any) -> pd.DataFrame:
    table = check(checks) if isinstance(checks, Assessment) else getattr(checks, "table", checks)
    if not isinstance(table, pd.DataFrame) or not {"check", "series", "status"} <= set(table):
        raise InputError("expected a Fit, or the result of bf.check or bf.checks.run_all.")
    return table.fillna({"series": ""})


def _judged(rows: pd.DataFrame) -> tuple[str, str]:
    found = set(rows["status"])
    status = next((worst for worst in (FAIL, WARN, PASS) if worst in found), NOT_APPLICABLE)
    if status == NOT_APPLICABLE:
        return status, " ".join(rows["advice"].unique()) or "It is not in the table of checks."
    return status, "; ".join(map(_in_short, rows[rows["status"] != PASS].itertuples()))


def _in_short(row: Any) -> str:
    name = row.check + f" of {written(row.series)}" * bool(row.series)
    name += f" ({row.fit})" if hasattr(row, "fit") else ""
    if row.status == NOT_APPLICABLE:
        return f"{name}: not judged"
    return f"{name}: {row.value:.3g} (wanted: {row.threshold})"
