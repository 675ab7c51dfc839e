"""The rows of the table of checks."""

import math
from typing import NamedTuple

PASS, WARN, FAIL, NOT_APPLICABLE = "pass", "warn", "fail", "not applicable"
WARN_P, FAIL_P = 0.05, 0.01


class Row(NamedTuple):
    check: str
    series: str
    status: str
    value: float
    threshold: str
    advice: str


def for_productivity(options: str, can_vary: bool) -> str:
    """What to try where productivity may have changed. Some dynamics refuse these options."""
    return options if can_vary else "the recommended model, whose productivity varies"


def skipped(check: str, series: str, reason: str) -> Row:
    return Row(check, series, NOT_APPLICABLE, math.nan, "", reason[0].upper() + reason[1:])


def judged(
    check: str,
    series: str,
    value: float,
    threshold: str,
    advice: str,
    *,
    passes: bool,
    fails: bool = False,
) -> Row:
    """What neither passes nor fails is a warning."""
    status = PASS if passes else FAIL if fails else WARN
    advice = "No action is needed." if passes else advice
    return Row(check, series, status, float(value), threshold, advice)


def by_p_value(check: str, series: str, p: float, advice: str, fewest: int) -> Row:
    """A p-value of NaN stands for a series with fewer than ``fewest`` values."""
    if math.isnan(p):
        return skipped(check, series, f"this test needs {fewest} or more values.")
    threshold = f"p at least {WARN_P}"
    return judged(check, series, p, threshold, advice, passes=p >= WARN_P, fails=p < FAIL_P)
