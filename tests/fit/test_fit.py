import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.core.stacks import az
from bayesfish.core.stacks import pymc as pm

ALBACORE = bf.example("albacore")


def quick(model, stock=ALBACORE, seed=1):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.AssessmentWarning)
        return model.fit(stock, seed=seed, draws=100, escalate=False)


def test_reported_quantities_obey_their_definitions(fitted):
    fit = fitted("known-catch")
    draws = fit.posterior
    assert fit.converged
    assert draws["year"].values.tolist() == list(range(1967, 1991))
    np.testing.assert_allclose(draws["MSY"], draws["r"] * draws["K"] / 4)
    np.testing.assert_allclose(draws["f_opt"][..., 0], draws["r"] / 2 / draws["q"][..., 0])
    np.testing.assert_allclose(draws["F"][..., :-1], ALBACORE.catch / draws["biomass"][..., :-1])
    status = draws["biomass"].sel(year=1989) / (draws["K"] / 2)
    row = fit.summary(interval=0.5).loc["B_over_B_MSY", ["lower", "median", "upper"]]
    np.testing.assert_allclose(row, np.quantile(status, [0.25, 0.5, 0.75]))


def test_the_same_seed_gives_the_same_draws_on_any_number_of_cores(monkeypatch):
    first = quick(bf.Model("schaefer"), seed=7)
    monkeypatch.setenv("BAYESFISH_CORES", "1")
    xr.testing.assert_identical(first.posterior, quick(bf.Model("schaefer"), seed=7).posterior)
    assert not first.posterior.equals(quick(bf.Model("schaefer"), seed=8).posterior)


@pytest.mark.parametrize(
    "name", ["albacore", "deterministic", "every-option", "walk", "catch-only"]
)
def test_a_saved_fit_opens_whole(fitted, name, tmp_path):
    fit = fitted(name)
    fit.save(tmp_path / "fit.nc")
    loaded = bf.load(tmp_path / "fit.nc")
    assert loaded.stock.to_dict() == fit.stock.to_dict()
    assert repr(loaded.model) == repr(fit.model)
    assert (loaded.seed, loaded.notes, loaded.versions) == (fit.seed, fit.notes, fit.versions)
    assert loaded.summary_json() == fit.summary_json()
    assert loaded.groups.keys() == fit.groups.keys()
    for group, dataset in fit.groups.items():
        xr.testing.assert_equal(loaded.groups[group], dataset)
    again = loaded.problem.variables(loaded.state, np.random.default_rng(0))
    np.testing.assert_allclose(again["F"][1].T, fit.posterior["F"].values.reshape(-1, 24))


def test_arviz_works_on_the_fit_and_on_its_file(fitted, tmp_path):
    fit = fitted("albacore")
    fit.save(tmp_path / "fit.nc")
    for idata in (fit.idata, az.from_netcdf(tmp_path / "fit.nc")):
        assert az.summary(idata, var_names=["MSY"])["ess_bulk"].item() > 400
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Estimated shape parameter")
            assert len(az.loo(idata, pointwise=True).pareto_k) == 23


def test_a_failed_save_leaves_the_earlier_file(fitted, tmp_path, monkeypatch):
    def fail(path, content):
        write(path, b"half")
        raise OSError("disk full")

    fitted("shrimp").save(tmp_path / "fit.nc")
    earlier, fit, write = (tmp_path / "fit.nc").read_bytes(), fitted("albacore"), Path.write_bytes
    monkeypatch.setattr(Path, "write_bytes", fail)
    with pytest.raises(OSError, match="disk full"):
        fit.save(tmp_path / "fit.nc")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [earlier]


def test_files_that_are_not_fits_are_refused(tmp_path):
    (tmp_path / "text.nc").write_text("year,catch")
    with pytest.raises(bf.InputError, match=r"text\.nc: not a bayesfish fit"):
        bf.load(tmp_path / "text.nc")
    later = xr.Dataset(attrs={"bayesfish": json.dumps({"format": 99})})
    later.to_netcdf(tmp_path / "later.nc", engine="h5netcdf")
    with pytest.raises(bf.InputError, match="Upgrade bayesfish"):
        bf.load(tmp_path / "later.nc")


def test_a_fit_to_catch_alone_says_so_and_follows_its_prior(fitted):
    fit = fitted("catch-only")
    assert any("driven by its priors" in note for note in fit.notes)
    assert 0.3 < fit.summary().loc["depletion", "median"] < 0.6


@pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
def test_a_fit_with_nothing_observed_is_saved_and_checked(tmp_path):
    model = bf.Model("schaefer", fishing="known", priors={"depletion": {"final": [0.3, 0.6]}})
    model.fit(ALBACORE.replace(indices=()), seed=1, draws=300).save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    assert "observed_data" not in fit.groups
    assert 0.3 < fit.summary().loc["depletion", "median"] < 0.6
    assert bf.check(fit, peels=0).set_index("check").loc["runs test", "status"] == "not applicable"


def test_an_unconverged_fit_warns_and_names_the_quantity():
    with pytest.warns(bf.AssessmentWarning, match=r"NOT CONVERGED: .*ESS of \w+"):
        fit = bf.Model("schaefer").fit(ALBACORE, seed=1, draws=100, escalate=False)
    assert not fit.converged
    assert fit.convergence.advice
    assert "NOT CONVERGED" in repr(fit)


def test_a_users_curve_is_fitted_stored_and_not_silently_redefined(tmp_path):
    power = 1

    class Parabola(bf.production.Production):
        def surplus(self, depletion, p):
            return p["r"] * depletion * (1 - depletion**power)

    fit = quick(bf.Model(Parabola(), fishing="known"))
    np.testing.assert_allclose(
        fit.posterior["MSY"], fit.posterior["r"] * fit.posterior["K"] / 4, rtol=1e-6
    )
    fit.save(tmp_path / "fit.nc")
    assert bf.load(tmp_path / "fit.nc").state.p["r"].size == 400
    power = 2
    with pytest.raises(bf.InputError, match="no longer computes"):
        bf.load(tmp_path / "fit.nc").state  # noqa: B018


def test_added_terms_shape_the_posterior():
    def survey(model, stock):
        bias = pm.LogNormal("bias", 0, 0.01)
        pm.Normal("tagging", bias * model["biomass"][-2], 2.0, observed=150.0)

    summary = quick(bf.Model(extend=survey, fishing="known")).summary()
    assert summary.loc["biomass", "median"] == pytest.approx(150, abs=2)
    assert summary.loc["bias", "sd"] == pytest.approx(0.01, rel=0.3)
