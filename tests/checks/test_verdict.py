import pandas as pd
import pytest

import bayesfish as bf


@pytest.mark.parametrize(
    ("rows", "level", "reason"),
    [
        ([("runs test", "cpue", "warn")], "usable", None),
        ([("prior sensitivity", x, "warn") for x in ("MSY", "F_over_F_MSY")], "usable", None),
        (
            [("runs test", "cpue", "warn"), ("one-step bias", "survey", "warn")],
            "usable with cautions",
            "The model fits cpue and survey poorly.",
        ),
        (
            [("prior sensitivity", "MSY", "fail")],
            "usable with cautions",
            "MSY comes from the prior",
        ),
        ([("Mohn's rho", "B_over_B_MSY", "warn")], "usable with cautions", "B/B_MSY keep"),
        ([("hindcast MASE", "cpue", "fail"), ("precision", "MSY", "fail")], "not usable", "of ten"),
        ([("convergence", None, "fail")], "not usable", "not converged"),
    ],
)
def test_the_verdict_and_its_gravest_reason(rows, level, reason):
    table = pd.DataFrame(
        [("curve shape", "", "pass"), *rows], columns=["check", "series", "status"]
    )
    found = bf.checks.verdict(table)
    assert found.level == level
    assert reason in found.reasons[0] if reason else not found.reasons


def test_no_check_can_fail_unnoticed(fitted):
    table = bf.check(fitted("deterministic"), peels=0).assign(status="fail")
    ran = table[table["value"].notna()]
    assert all(bf.checks.verdict(ran.loc[[row]]).reasons for row in ran.index)
