"""From the table of checks to one verdict, with its reasons in plain words."""

from typing import Any, NamedTuple

import pandas as pd

from bayesfish.checks._verdicts import FAIL, WARN
from bayesfish.checks.ices import table_of
from bayesfish.fit.wording import listed, written

USABLE, WITH_CAUTIONS, NOT_USABLE = "usable", "usable with cautions", "not usable"


class Verdict(NamedTuple):
    """Whether the checks give a reason not to use an assessment.

    Attributes
    ----------
    level : {"usable", "usable with cautions", "not usable"}
    reasons : list of str
        Sentences, the gravest first.
    """

    level: str
    reasons: list[str]


class _Theme(NamedTuple):
    checks: tuple[str, ...]
    """The starts of their names."""
    reason: str
    rules_out: bool = False
    """Whether a failure makes the assessment unusable."""
    warnings: float = 2
    """So many count as a failure would elsewhere. Among dozens of tests, one comes by chance."""


_MOST_NAMED = 4
_PROCESS_ERROR = " Unexpected process error can be a change in productivity that hides overfishing."
_THEMES = (
    _Theme(("convergence",), "The fit has not converged, so its numbers are unreliable.", True, 1),
    _Theme(("finite variances",), "Some estimates have no finite variance."),
    _Theme(("starting points",), "Other starting points lead to another answer.", True, 1),
    _Theme(("precision",), "The data leave {} uncertain by more than a factor of ten.", True, 1),
    _Theme(("curve shape",), "The production curve has an implausible shape.", True, 1),
    _Theme(("Mohn's rho",), "Estimates of {} keep being revised the same way.", True, 1),
    _Theme(("peels outside",), "Fits to fewer years put {} outside today's interval."),
    _Theme(("peel convergence",), "Some fits to fewer years did not converge.", warnings=1),
    _Theme(("size of error",), "The estimate of {} is implausibly large.", warnings=1),
    _Theme(("leave one index out",), "The answer depends on whether {} is included.", warnings=1),
    # Informative priors always have some weight, so only their dominance is a caution.
    _Theme(
        ("prior sensitivity",),
        "The estimate of {} comes from the priors, not from the data.",
        warnings=float("inf"),
    ),
    _Theme(("prior-data conflict",), "The data are at odds with the prior on {}."),
    _Theme(("prior predictive",), "Under the priors the stock could hardly have given its catch."),
    _Theme(("process",), "Productivity seems to have changed, which can hide overfishing."),
    _Theme(("hindcast",), "The model forecasts {} no better than its last value does."),
    _Theme(("runs", "one-step", "predictive", "outlier", "RMSE"), "The model fits {} poorly."),
    _Theme(("catch one-step",), "The catch changes in ways that the model does not expect."),
)


def _in_short(names: list[str]) -> str:
    others = len(names) - _MOST_NAMED + 1
    return listed(names if others < 2 else [*names[: _MOST_NAMED - 1], f"{others} others"])


def verdict(checks: Any) -> Verdict:
    """Judge an assessment usable, usable with cautions, or not usable.

    It is not usable if the fit or its starting points, precision, curve shape or retrospective
    pattern fail. Any other failure, or repeated warnings on one theme, is a caution. The checks
    can show that a model is wrong but not that it is right, so "usable" promises no accuracy.

    Parameters
    ----------
    checks : Fit, or the result of ``check`` or ``run_all``
        For a fit, the checks are run.

    Examples
    --------
    >>> bf.checks.verdict(fit).level
    'usable'
    """
    table = table_of(checks)
    found: dict[bool, list[str]] = {True: [], False: []}
    for theme in _THEMES:
        own = table[table["check"].str.startswith(theme.checks)]
        failed, warned = (own[own["status"] == status] for status in (FAIL, WARN))
        counted = pd.concat([failed, warned]) if len(warned) >= theme.warnings else failed
        if len(counted):
            names = list(dict.fromkeys(map(written, counted["series"])))
            reason = theme.reason.format(_in_short(names))
            reason += _PROCESS_ERROR * ("sigma_process" in names)
            found[theme.rules_out and len(failed) > 0].append(reason)
    level = NOT_USABLE if found[True] else WITH_CAUTIONS if found[False] else USABLE
    return Verdict(level, found[True] + found[False])
