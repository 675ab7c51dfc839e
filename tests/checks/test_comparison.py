import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayesfish as bf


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
    monkeypatch.setattr("bayesfish.checks.comparison.HIGHEST_K", -1.0)
    table = bf.compare(rivals, peels=1)
    assert table["method"].tolist() == ["hindcast", "hindcast"]
    assert table["n"].tolist() == [2, 2]
    scores = bf.checks.hindcast(rivals["true"], peels=1)["log_score"]
    assert table.loc["true", "score"] == pytest.approx(float(scores.sum()))
    assert "unreliable" in table.attrs["notes"][0]
    with pytest.warns(bf.AssessmentWarning, match="unreliable"):
        bf.compare(rivals, method="loo")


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
