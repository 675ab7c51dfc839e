"""Each check is quiet on a well-specified simulation, and catches the fault it exists for."""

import numpy as np
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.checks import before_fitting
from bayesfish.core.diagnostics import power_sensitivity


def verdicts(fit, **options):
    table = bf.check(fit, **{"peels": 0, "leave_out": False} | options)
    return table.set_index(["check", "series"]).sort_index()


def test_a_well_specified_model_fails_nothing(sound):
    table = sound.table
    assert list(table) == ["check", "series", "status", "value", "threshold", "advice"]
    # Its catch is taken as known, so that has no residuals.
    assert table.query("status == 'not applicable'")["check"].tolist() == [
        "catch one-step residuals"
    ]
    table = table.query("status != 'not applicable'")
    assert set(table["status"]) <= {"pass", "warn"}
    # Some 25 rows are tests at the 5% level; more than 3 alarms would happen 3% of the time.
    assert (table["status"][table["threshold"].str.startswith("p ")] == "warn").sum() <= 3
    assert (table["status"] == "pass").groupby(table["check"]).any().all()
    assert len(sound.results) == 11


def test_drifting_catchability(simulated_fit):
    table = verdicts(simulated_fit("drift", rough=True))
    for check in ("runs test", "predictive trend", "predictive autocorrelation"):
        assert table.loc[(check, "b"), "status"] == "fail", check
    assert table.loc[("one-step autocorrelation", "b"), "status"] == "fail"


def test_an_outlier_is_named_by_its_year(simulated_fit):
    table = verdicts(simulated_fit("outlier", rough=True))
    assert table.loc[("outlier", "b"), "status"] == "fail"
    assert "2000" in table.loc[("outlier", "b"), "advice"]
    assert table.loc[("one-step normality", "b"), "status"] != "pass"
    assert table.loc[("outlier", "a"), "status"] == "pass"


def test_conflicting_indices(simulated_fit):
    table = verdicts(simulated_fit("conflict", process=False), leave_out=True)
    assert "fail" in set(table.loc["leave one index out", "status"])


def test_a_prior_at_odds_with_the_data(simulated_fit):
    table = verdicts(simulated_fit(rough=True, MSY=300))  # The true MSY is 125.
    # The strain may show in any parameter that gives way; sensitivity names the source.
    assert "fail" in set(table.loc["prior-data conflict", "status"])
    assert "chiefly that on MSY" in table.loc[("prior sensitivity", "MSY"), "advice"]


def test_an_understated_error(simulated):
    model = bf.Model(process=None, priors={"sigma_index": 0.02, "initial_depletion": 1.0})
    stock = simulated("drift", process_sd=0)
    with pytest.warns(bf.AssessmentWarning, match="NOT CONVERGED"):
        table = verdicts(model.fit(stock, seed=1, draws=100, escalate=False), peels=2)
    for check in ("predictive coverage", "predictive discrepancy"):
        assert set(table.loc[check, "status"]) == {"fail"}
    assert table.loc[("convergence", ""), "status"] == "fail"
    assert "unconverged" in table.loc[("Mohn's rho", ""), "advice"]


def test_a_regime_shift_is_dated(simulated_fit):
    fit = simulated_fit("regime shift", rough=True)
    table = verdicts(fit)
    assert table.loc[("process shift", ""), "status"] != "pass"
    assert abs(bf.checks.process_deviations(fit)["shift_year"] - 2005) <= 2


def test_runs_of_good_and_bad_years(simulated_fit):
    table = verdicts(simulated_fit("cycles", rough=True))
    assert table.loc[("process autocorrelation", ""), "status"] != "pass"


def test_a_recent_drift_shows_in_peels(simulated_fit):
    table = verdicts(simulated_fit("late drift"), peels=2)
    assert table.loc[("Mohn's rho", "F_over_F_MSY"), "value"] > 0.2
    assert table.loc[("Mohn's rho", "F_over_F_MSY"), "status"] != "pass"
    assert "too high" in table.loc[("Mohn's rho", "F_over_F_MSY"), "advice"]
    assert (table.loc["hindcast MASE", "value"] > 1).all()
    assert "pass" not in set(table.loc["hindcast MASE", "status"])


@pytest.mark.parametrize(("median", "status"), [(60, "fail"), (110, "pass")])
def test_prior_probability_of_collapse(simulated, median, status):
    stock = simulated()
    MSY = median * np.exp(0.2 * stats.norm.ppf((np.arange(1000) + 0.5) / 1000))
    P, lowest = np.ones(1000), np.ones(1000)
    for catch in stock.catch:
        P = np.maximum(P + 0.5 * P * (1 - P) - catch / (8 * MSY), 0)
        lowest = np.minimum(lowest, P)
    priors = {"MSY": {"median": median, "log_sd": 0.2}, "F_MSY": 0.25, "initial_depletion": 1.0}
    result = bf.checks.prior_predictive(bf.Model(process=None, priors=priors), stock)
    assert result["collapse_probability"] == pytest.approx(np.mean(lowest < 0.01), abs=0.035)
    assert np.median(result["MSY"]) == pytest.approx(median, rel=0.02)
    assert next(before_fitting.verdicts(result)).status == status


def test_status_from_catch_alone_is_said_to_come_from_the_priors(fitted):
    table = verdicts(fitted("catch-only"))
    row = table.loc[("prior sensitivity", "B_over_B_MSY")]
    assert row["status"] == "fail"
    assert "comes from the priors, chiefly that on depletion" in row["advice"]
    assert "catch-only" in table.loc[("runs test", ""), "advice"]


def test_a_parameter_that_the_data_say_nothing_about_keeps_its_prior(fitted):
    ratios = bf.checks.prior_posterior(fitted("jensen-recruitment"))
    assert ratios.loc["c", "mean_ratio"] == pytest.approx(1, abs=0.1)
    assert ratios.loc["c", "p_conflict"] > 0.5
    assert ratios.loc["sigma_index[cpue]", "variance_ratio"] < 0.2


def test_forecasts_that_are_always_too_low(simulated):
    priors = {"K": 1000.0, "r": 0.5, "initial_depletion": 1.0, "q[a]": 0.006, "q[b]": 0.3}
    model, stock = bf.Model(process=None, priors=priors), simulated(process_sd=0)
    with pytest.warns(bf.AssessmentWarning, match="NOT CONVERGED"):
        table = verdicts(model.fit(stock, seed=1, draws=100, escalate=False))
    assert table.loc["one-step bias", "status"].tolist() == ["fail", "pass"]
    assert table.loc["RMSE", "status"].tolist() == ["warn", "pass"]


def test_sensitivity_to_a_soft_bound_that_few_draws_reach_is_small():
    rng = np.random.default_rng(1)
    proposed = rng.normal(size=5000)
    penalty = -500 * np.maximum(-2 - proposed, 0) ** 2
    accepted = np.flatnonzero(rng.random(5000) < np.exp(penalty))[:4000].reshape(4, 1000)
    draws, penalty = proposed[accepted][None], penalty[accepted]
    assert 0 < (penalty < 0).sum() < 20
    assert 0 < power_sensitivity(draws, penalty).item() < 0.05
