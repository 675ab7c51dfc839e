"""SPiCT's model, against the results of SPiCT 1.3.9, and everything after its fit."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.cli import main
from bayesfish.model import spict
from bayesfish.model.binding import bind

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
ALBACORE = bf.example("albacore")
STATUS = ["MSY", "B_over_B_MSY", "F_over_F_MSY"]


@pytest.fixture(scope="module")
def fit():
    model = bf.Model(priors="spict", reference="deterministic")
    return model.fit(ALBACORE, seed=1, sampler="laplace")


def assert_agrees(fit, expected):
    """Rows of SPiCT's estimate and 95% interval."""
    assert fit.converged
    found = fit.summary().loc[STATUS, ["median", "lower", "upper"]].to_numpy()
    np.testing.assert_allclose(found[:, 0], np.array(expected)[:, 0], rtol=0.1)
    np.testing.assert_allclose(found[:, 1:], np.array(expected)[:, 1:], rtol=0.25)


def test_albacore(fit):
    assert_agrees(fit, [[22.58, 17.1, 29.9], [0.974, 0.34, 2.77], [1.18, 0.29, 4.73]])
    np.testing.assert_allclose(fit.summary().loc[["K", "m"], "mode"], [201.5, 0.688], rtol=0.1)


def test_hake(shared_data):
    hake = bf.read_stock(shared_data / "stocks" / "namibian-hake.csv")
    fit = bf.Model(priors="spict", reference="deterministic").fit(hake, seed=1, sampler="laplace")
    assert_agrees(fit, [[266.8, 223, 319], [1.186, 0.89, 1.57], [0.623, 0.37, 1.05]])
    assert bf.advice.ices_advice(fit)["catch"] == pytest.approx(269.7, rel=0.1)


def test_hakes_small_process_error_leaves_its_stochastic_intervals_near_the_others(shared_data):
    hake = bf.read_stock(shared_data / "stocks" / "namibian-hake.csv")
    fit = bf.Model(priors="spict").fit(hake, seed=1, sampler="laplace")
    assert_agrees(fit, [[266.8, 223, 319], [1.186, 0.89, 1.57], [0.623, 0.37, 1.05]])


def test_blonde_ray_at_its_benchmark(shared_data):
    ray = bf.read_stock(shared_data / "formats" / "spict" / "blonde-ray.txt")
    priors = {"extends": "spict", "alpha": False, "beta": False, "m": 2}
    priors |= {
        "r": {"median": 0.22, "log_sd": 0.5},
        "sigma_process": {"median": 0.15, "log_sd": 0.5},
    }
    fit = bf.Model(priors=priors).fit(ray, seed=1, sampler="laplace")
    modes = fit.summary().loc[["deterministic_MSY", "MSY", "F_over_F_MSY"], "mode"]
    np.testing.assert_allclose(modes, [322, 306, 1.10], rtol=0.1)
    at_the_end = fit.posterior["B_over_B_MSY"].sel(year=2023).quantile([0.5, 0.025, 0.975])
    np.testing.assert_allclose(at_the_end, [0.91, 0.14, 6.1], rtol=0.1)
    assert bf.advice.ices_advice(fit)["catch"] == pytest.approx(260, rel=0.1)


def test_its_reference_points_for_schaefers_curve():
    """By hand from Bordet and Rivest's formulas, with F_MSY = 0.2 and σ² = 0.04."""
    p = {"m": 2.0, "F_MSY": 0.2, "B_MSY": 100.0, "MSY": 20.0, "sigma_process": 0.2}
    expected = [20 * (1 - 0.04 / 0.36), 100 * (1 - 0.04 / 0.648), 0.2 - 0.8 * 0.04 / 3.24]
    np.testing.assert_allclose(spict.reference_points(p), expected)


def test_its_process_error_leaves_the_mean_biomass_alone():
    shocks = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    deviations = bf.process.MeanOne().next_deviation(0.0, shocks, {"sigma_process": 0.5})
    assert np.exp(deviations).mean() == pytest.approx(1, abs=1e-3)


def test_a_file_inherits_nothing_else_and_can_switch_any_prior_off(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('extends = "spict"\nalpha = false\nm = false\nr = [0.1, 0.5]\n')
    priors = bind(bf.Model(priors=path), ALBACORE).priors
    assert {name for name, prior in priors.items() if prior.is_proper} == {"r", "beta"}


def test_sampling_is_refused_until_there_is_a_posterior():
    flat = "flat on K, MSY, initial_depletion, sigma_process and sigma_F"
    with pytest.raises(bf.InputError, match=flat):
        bf.Model(priors="spict").fit(ALBACORE)
    priors = {"extends": "spict", "K": [100, 500], "r": [0.1, 0.8], "initial_depletion": 1}
    priors |= {"sigma_process": [0.02, 0.2], "sigma_F": [0.1, 0.5]}
    assert not bind(bf.Model(priors=priors), ALBACORE).without_a_prior
    with pytest.raises(bf.InputError, match=r"flat on sigma_catch\."):
        bf.Model(priors=priors | {"beta": False}).fit(ALBACORE)


def test_a_gamma_prior_on_the_log_of_the_shape():
    prior = {"distribution": "Gamma", "alpha": 400, "beta": 500, "on": "log"}
    model = bf.Model(priors={"extends": "spict", "m": prior})
    assert model.priors["m"].quantile(0.5) == pytest.approx(np.exp(stats.gamma.median(400) / 500))
    fit = model.fit(ALBACORE, seed=1, sampler="laplace", draws=100)
    # So narrow a prior decides the mode, which for a gamma is (α − 1)/β.
    assert np.log(fit.summary().loc["m", "mode"]) == pytest.approx(399 / 500, abs=0.005)


def test_a_stored_fit_stays_approximate(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = bf.load(tmp_path / "fit.nc")
    assert str(loaded.convergence) == str(fit.convergence)
    pd.testing.assert_series_equal(bf.advice.ices_advice(loaded), bf.advice.ices_advice(fit))
    for shown in (repr(loaded), repr(bf.project(loaded, catch=[15])), repr(bf.ensemble([loaded]))):
        assert "approximate" in shown
    assert "Approximate" in bf.plot.kobe(loaded).get_supxlabel()


def test_its_peels_and_reassessments_use_the_same_method(fit):
    assert bf.retrospective(fit, peels=2)["converged"].all()
    run = bf.mse.run(fit, [bf.advice.ICESRule()], replicates=2, years=3, workers=1)
    assert "by Laplace's method" in run.headline().index[0]
    assert run.headline()["fallbacks"].astype(int).sum() == 0
    with pytest.raises(bf.InputError, match="no posterior to sample"):
        bf.mse.run(fit, [bf.mse.Reassess(bf.advice.ICESRule(), sampler="walnuts")], replicates=2)


def test_a_whole_assessment_from_a_file(tmp_path):
    (tmp_path / "assessment.toml").write_text(
        'example = "albacore"\npriors = "spict"\nsampler = "laplace"\ncatch-nu = 5\nseed = 1\n'
        "[advice]\nices-cutoff = 0\npeels = 0\nhorizon = 2\n"
    )
    out = tmp_path / "out"
    assert main(["run", str(tmp_path / "assessment.toml"), "--out", str(out)]) == 0
    assert bf.load(out / "fit.nc").model.fishing.nu == 5
    assert json.loads((out / "summary.json").read_text())["approximate"]
    assert pd.read_csv(out / "stock_status.csv")["approximate"].all()
    table = pd.read_csv(out / "mode_and_posterior.csv", index_col=0)
    assert table["approximate"].tolist() == [True, True, False, False]
    page = (out / "report.html").read_text(encoding="utf-8")
    for words in ("These results are approximate", "mostly because", "ICES rule (cutoff=0"):
        assert words in page
