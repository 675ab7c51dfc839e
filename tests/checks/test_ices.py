import copy

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.checks import _acceptance, retro, starts
from bayesfish.sampling.convergence import ModeConvergence


def test_the_checklist_takes_the_worst_of_its_checks(sound):
    table = sound.table.assign(status="pass")
    assert set(bf.checks.ices_checklist(table)["status"]) == {"pass"}
    for check, series, status in [
        ("one-step bias", "a", "warn"),
        ("one-step normality", "b", "fail"),
        ("Mohn's rho", "MSY", "fail"),
        ("starting points", "", "not applicable"),
        ("hindcast MASE", "a", "fail"),
    ]:
        table.loc[(table["check"] == check) & (table["series"] == series), "status"] = status
    found = bf.checks.ices_checklist(table)
    assert found["status"].tolist() == ["pass", "pass", "fail", *["pass"] * 3, "not applicable"]
    assert "one-step bias of a" in found["detail"][2] and "normality of b" in found["detail"][2]
    with pytest.raises(bf.InputError, match="expected a Fit"):
        bf.checks.ices_checklist(pd.DataFrame())


@pytest.mark.parametrize(
    ("check", "criterion"),
    [
        ("catch one-step normality", "One-step"),
        ("finite variances", "Variances"),
        ("size of error", "Variances"),
        ("peels outside interval", "Status has no retrospective"),
    ],
)
def test_each_part_of_a_criterion_counts(sound, check, criterion):
    passed = sound.table.assign(status="pass")
    table = pd.concat([passed, passed[:1].assign(check=check, status="warn")])
    (unmet,) = bf.checks.ices_checklist(table).query("status != 'pass'").itertuples()
    assert unmet.criterion.startswith(criterion) and check in unmet.detail


def conditions(fit, **draws):
    changed = copy.copy(fit)
    changed.posterior = fit.posterior.assign(draws)
    return {(row.check, row.series): row for row in _acceptance.verdicts(changed)}


@pytest.mark.parametrize(
    ("lower", "upper", "status"), [(0.14, 6.1, "pass"), (0.06, 0.59, "pass"), (0.09, 1.1, "fail")]
)
def test_precision_is_counted_as_spict_counts_it(simulated_fit, lower, upper, status):
    """SPiCT gave the first two one order of magnitude, for blonde ray and cuckoo ray at ICES."""
    ratio = simulated_fit().posterior["B_over_B_MSY"]
    count = ratio.sizes["chain"] * ratio.sizes["draw"]
    scores = stats.norm.ppf((np.arange(count) + 0.5) / count).reshape(*ratio.shape[:2], 1)
    draws = np.sqrt(lower * upper) * (upper / lower) ** (scores / 3.92)
    found = conditions(simulated_fit(), B_over_B_MSY=ratio * 0 + draws)
    assert found["precision", "B_over_B_MSY"].status == status


def test_variances_must_be_finite_and_realistic(simulated_fit):
    fit = simulated_fit()
    assert {row.status for row in conditions(fit).values()} == {"pass"}
    K, sigma = fit.posterior["K"], fit.posterior["sigma_index"]
    found = conditions(fit, K=K.where(K.max() > K, np.inf), sigma_index=sigma * [1, 15])
    assert found["finite variances", ""].status == "fail"
    assert "bounds to K." in found["finite variances", ""].advice
    assert [found["size of error", f"sigma_index[{x}]"].status for x in "ab"] == ["pass", "warn"]


def test_a_flat_peak_has_no_finite_variance(simulated_fit):
    record = {"sampler": "laplace", "gradient": 0.0, "starts_agreeing": 2, "unsettled": "sigma_F"}
    flat = copy.copy(simulated_fit())
    flat.convergence = ModeConvergence(4000, 0, {}, [record])
    row = conditions(flat)["finite variances", ""]
    assert row.status == "fail" and "sigma_F" in row.advice


def test_a_peel_that_leaves_the_interval_is_named(simulated_fit, sound, monkeypatch):
    """Its last year is untouched, so Mohn's rho cannot see it."""
    assert set(sound.table.query("check == 'peels outside interval'")["status"]) == {"pass"}
    peel = retro._refits.peeled(simulated_fit(), 3, False)[2018]
    ratio = peel.posterior["B_over_B_MSY"]
    strayed = ratio.where(ratio["year"] != 1990, 2 * ratio)
    monkeypatch.setattr(peel, "posterior", peel.posterior.assign(B_over_B_MSY=strayed))
    rows = {row[:2]: row for row in retro.verdicts(bf.retrospective(simulated_fit(), peels=3))}
    found = rows["peels outside interval", "B_over_B_MSY"]
    assert (found.status, found.value) == ("warn", 1)
    assert "up to 2018, B/B_MSY in 1990 lies outside" in found.advice
    assert rows["peels outside interval", "F_over_F_MSY"].status == "pass"


def test_a_fit_that_other_starts_do_not_find_fails(simulated_fit, sound):
    assert next(starts.verdicts(sound.results["starting_points"])).status == "pass"
    stuck = copy.copy(simulated_fit())
    stuck.posterior = stuck.posterior.assign(MSY=stuck.posterior["MSY"] * 1.15)
    verdict = next(starts.verdicts(bf.checks.starting_points(stuck)))
    assert verdict.status == "fail" and "From another start MSY" in verdict.advice
