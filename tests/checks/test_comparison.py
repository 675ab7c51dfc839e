import copy
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayesfish as bf
from bayesfish.core import stacks


@pytest.fixture(scope="module")
def rivals(simulated_fit):
    """The model that made the data, and one whose MSY is held far too high."""
    return {"true": simulated_fit(process=False), "wrong": simulated_fit(process=False, MSY=900)}


def test_the_true_model_takes_the_weight(rivals):
    table = bf.compare(rivals)
    assert table["method"].tolist() == ["loo", "loo"]
    assert table.loc["true", "weight"] > 0.95
    assert table["weight"].sum() == pytest.approx(1)
    assert table.loc["true", "MSY_lower"] < 125 < table.loc["true", "MSY_upper"]
    # With so few parameters, plain importance sampling is accurate too.
    fit = rivals["true"]
    mean = (fit.posterior["q"] * fit.posterior["biomass"].isel(year=slice(-1))).values
    values = np.array([index.values for index in fit.stock.indices])
    density = stats.lognorm.pdf(values, fit.posterior["sigma_index"].values[..., None], scale=mean)
    expected = -np.log((1 / density).mean(axis=(0, 1))).sum()
    assert table.loc["true", "score"] == pytest.approx(expected, abs=0.2)


def test_unreliable_loo_gives_way_to_hindcasts(rivals, monkeypatch):
    usual = stacks.leave_one_out
    monkeypatch.setattr(stacks, "leave_one_out", lambda x: usual(x)._replace(highest_k=-1.0))
    table = bf.compare(rivals, peels=1)
    assert table["method"].tolist() == ["hindcast", "hindcast"]
    assert table["n"].tolist() == [2, 2]
    scores = bf.checks.hindcast(rivals["true"], peels=1)["log_score"]
    assert table.loc["true", "score"] == pytest.approx(float(scores.sum()))
    assert "unreliable" in table.attrs["notes"][0]
    with pytest.warns(bf.AssessmentWarning, match="unreliable"):
        bf.compare(rivals, method="loo")


@pytest.mark.parametrize(("draws", "limit"), [(100, 0.5), (1000, 2 / 3), (4000, 0.7)])
def test_the_limit_on_pareto_k_falls_with_the_draws(draws, limit):
    """The limits are min(0.7, 1 − 1/log10 S), by hand."""
    log_likelihood = np.random.default_rng(0).normal(0, 0.1, (4, draws // 4, 3))
    loo = stacks.leave_one_out(xr.Dataset({"y": (("chain", "draw", "row"), log_likelihood)}))
    assert loo.highest_k == pytest.approx(limit)
    near_limit = loo._replace(pareto_k=np.array([limit - 0.01, limit + 0.01, np.nan]))
    assert near_limit.is_unreliable.tolist() == [False, True, True]


def test_different_observations_are_shown_but_not_ranked(rivals, simulated_fit):
    fits = [rivals["true"], simulated_fit()]
    with pytest.raises(bf.InputError, match="different observations"):
        bf.compare(fits)
    table = bf.compare(fits, method="none")
    assert table.index.tolist() == ["schaefer 1", "schaefer 2"]
    assert "weight" not in table


def test_an_unconverged_fit_gets_no_weight(rivals):
    broken = copy.copy(rivals["true"])
    broken.convergence = replace(broken.convergence, divergences=400)
    with pytest.warns(bf.AssessmentWarning, match="broken has NOT CONVERGED"):
        table = bf.compare({"broken": broken, "true": rivals["true"]})
    assert table["weight"].tolist() == [0, 1]


def test_equal_fits_share_the_weight_of_an_ensemble(rivals):
    pool = bf.ensemble([rivals["true"]] * 2, weights="predictive")
    assert pool.weights.tolist() == pytest.approx([0.5, 0.5])
