import copy

import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.checks import starts


def test_the_checklist_takes_the_worst_of_its_checks(sound):
    table = sound.table.assign(status="pass")
    assert set(bf.checks.ices_checklist(table)["status"]) == {"pass"}
    for check, series, status in [
        ("one-step bias", "a", "warn"),
        ("one-step normality", "b", "fail"),
        ("Mohn's rho", "MSY", "fail"),
        ("starting points", "", "not applicable"),
    ]:
        table.loc[(table["check"] == check) & (table["series"] == series), "status"] = status
    found = bf.checks.ices_checklist(table)
    assert found["status"].tolist() == ["pass", "fail", *["pass"] * 3, "not applicable", "pass"]
    assert "one-step bias of a" in found["detail"][1] and "normality of b" in found["detail"][1]
    with pytest.raises(bf.InputError, match="expected a Fit"):
        bf.checks.ices_checklist(pd.DataFrame())


def test_a_fit_that_other_starts_do_not_find_fails(simulated_fit, sound):
    assert next(starts.verdicts(sound.results["starting_points"])).status == "pass"
    stuck = copy.copy(simulated_fit())
    stuck.posterior = stuck.posterior.assign(MSY=stuck.posterior["MSY"] * 1.15)
    verdict = next(starts.verdicts(bf.checks.starting_points(stuck)))
    assert verdict.status == "fail" and "From another start MSY" in verdict.advice
