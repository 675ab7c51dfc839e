"""The recommended model's fit, alone and pooled, gives one set of numbers everywhere."""

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.core.stacks import az, group_of
from bayesfish.core.stacks import pymc as pm
from bayesfish.core.tensors import without_c_compiler
from bayesfish.fit import track_record
from bayesfish.model.binding import bind
from bayesfish.report import sentences

ALBACORE = bf.example("albacore")


@pytest.fixture
def fit(fitted):
    return fitted("flexible")


@pytest.fixture
def pool(fit, fitted):
    return bf.ensemble({"flexible": fit, "plain": fitted("meyer-millar")}, weights=[2, 1])


def test_it_gives_the_years_reference_points_and_the_long_run_ones(fit):
    assert fit.converged
    draws = fit.posterior
    by_year = draws["MSY_by_year"].sel(year=ALBACORE.years)
    np.testing.assert_allclose(draws["MSY"], by_year.sel(year=1989))
    np.testing.assert_allclose(draws["average_MSY"], np.exp(np.log(by_year).mean("year")))
    np.testing.assert_allclose(draws["average_MSY"], draws["average_F_MSY"] * draws["B_MSY"])
    np.testing.assert_allclose(draws["average_f_opt"], draws["average_F_MSY"] / draws["q"])
    for words in ("flexible model", "those of 1989", "average_MSY", "average_f_opt"):
        assert words in repr(fit)


def test_the_sentences_come_from_the_draws(fit):
    last = fit.posterior.sel(year=1989)
    said = sentences.status(fit, None)
    assert f"({float((last['B_over_B_MSY'] < 1).mean()):.0%}) that the stock was over" in said[0]
    assert f"({float((last['F_over_F_MSY'] > 1).mean()):.0%}) that there was overfishing" in said[1]
    assert sum(sentence.startswith("Track record") for sentence in said + sentences.basis(fit)) == 1


def test_a_fit_keeps_its_track_record(fit, tmp_path, monkeypatch):
    record, sentence = fit.track_record, fit.about_track_record()
    assert (record["upper"] >= fit.summary(interval=0.9).loc[record.index, "upper"] * 0.999).all()
    fit.save(tmp_path / "fit.nc")
    monkeypatch.setattr(track_record, "FIGURES", tmp_path / "those of a later release")
    stored = bf.load(tmp_path / "fit.nc").summary_json()["track_record"]
    assert stored["quantities"]["MSY"]["upper"] == record.loc["MSY", "upper"]
    assert stored["note"] == sentence


def test_the_record_outlasts_own_priors_and_a_plainer_model_has_a_worse_one():
    def held(model):
        return pd.Series(track_record.figures_for(bind(model, ALBACORE))["held"])

    assert held(bf.Model(priors="low-resilience")).equals(held(bf.Model()))
    for plainer in (bf.Model("schaefer"), bf.Model(priors="jabba")):
        assert (held(plainer) < held(bf.Model())).all()


def test_a_plainer_model_is_never_very_sure(fitted):
    fit = fitted("meyer-millar")
    assert bf.status(fit)["overfished"] > 0.9
    assert "It is likely (" in sentences.status(fit, None)[0]


def test_pymc_agrees_on_its_likelihood_and_predictions(fit):
    some, model = fit.idata.isel(draw=slice(250), missing_dims="ignore"), fit.model.build(ALBACORE)
    with without_c_compiler():
        quiet = {"model": model, "progressbar": False}
        theirs = pm.compute_log_likelihood(some, extend_inferencedata=False, **quiet)
        drawn = pm.sample_posterior_predictive(some, random_seed=1, **quiet)
    for name in ("observed", "catch"):
        np.testing.assert_allclose(group_of(some, "log_likelihood")[name], theirs[name], rtol=1e-6)
        ours, expected = (
            group_of(x, "posterior_predictive")[name].quantile([0.1, 0.9], ["chain", "draw"])
            for x in (fit.idata, drawn)
        )
        np.testing.assert_allclose(ours, expected, rtol=0.08)  # PyMC's are of 1,000 draws.


def test_a_closed_loop_carries_the_index_error_on(fit):
    seen = []
    rule = [lambda data: seen.append(data.stock) or 5.0]
    run = bf.mse.run(fit, rule, replicates=300, years=9, interval=8, implementation_sd=0)
    index = np.array([stock.indices[0].values[-6:] for stock in seen[300:]]).T
    years = seen[-1].indices[0].years[-6:]
    errors = np.log(index / run.draws["biomass"].sel(year=years)[0].values)
    lag_1, lag_5 = (np.var(errors[lag:] - errors[:-lag]) for lag in (1, 5))
    lasting, own = (
        float((fit.posterior[x] ** 2).mean()) for x in ("sigma_index_ar", "sigma_index")
    )
    assert lag_1 == pytest.approx(2 * own + 2 * lasting * (1 - 0.8), rel=0.25)
    assert lag_5 == pytest.approx(2 * own + 2 * lasting * (1 - 0.8**5), rel=0.25)


def test_a_pool_is_saved_and_loaded_whole(pool, tmp_path):
    pool.save(tmp_path / "pool.nc")
    pool.save(tmp_path / "pool.nc")
    loaded = bf.load(tmp_path / "pool.nc")
    assert loaded.posterior.identical(pool.posterior)
    pd.testing.assert_series_equal(loaded.weights, pool.weights)
    pd.testing.assert_series_equal(bf.advice.ices_advice(loaded), bf.advice.ices_advice(pool))


def test_arviz_takes_a_pool_with_each_draws_structure(pool):
    draws = group_of(pool.idata, "posterior")
    for name, fit in pool.fits.items():
        own = draws["MSY"].values[draws["structure"] == name]
        assert len(own) / draws["MSY"].size == pytest.approx(pool.weights[name], abs=0.001)
        assert np.isin(own, fit.posterior["MSY"]).all()
    summary = az.summary(pool.idata)
    assert not summary.isna().any().any()
    assert float(summary.loc["MSY", "r_hat"]) <= 1.01
    assert group_of(pool.idata, "posterior_predictive")["observed"].shape == (4, 1500, 23)


def test_a_pool_is_checked_fit_by_fit(pool, tmp_path):
    checks = bf.checks.run_all(pool, peels=0)
    plain = checks.table.query("fit == 'plain'").drop(columns="fit").reset_index(drop=True)
    pd.testing.assert_frame_equal(plain, bf.check(pool.fits["plain"], peels=0))
    assert set(checks.table["fit"]) == {"flexible", "plain"}
    bf.report(pool, tmp_path / "report.html", checks=checks, years=2, catch=[15])
    assert "runs test: cpue (flexible)" in (tmp_path / "report.html").read_text(encoding="utf-8")
