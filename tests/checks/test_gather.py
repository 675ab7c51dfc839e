"""Every kind of fit is checked, from disk too, or is told why not."""

import warnings

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf


@pytest.mark.parametrize("name", ["shrimp", "jensen-asymptotic", "jensen-lagged", "walk"])
def test_a_loaded_fit_gets_the_same_verdicts(fitted, tmp_path, name):
    fit = fitted(name)
    fit.save(tmp_path / "fit.nc")
    table = bf.check(bf.load(tmp_path / "fit.nc"), peels=0)
    pd.testing.assert_frame_equal(table, bf.check(fit, peels=0))
    applies = table["status"] != "not applicable"
    assert {"runs test", "one-step bias", "prior sensitivity"} <= set(table["check"][applies])
    assert np.isfinite(table["value"][applies]).all()
    assert table["advice"].str.endswith(".").all()
    assert fit.reference.catch in set(table["series"][table["check"] == "prior-data conflict"])


def test_a_prior_relative_to_cpue_is_put_in_its_unit(fitted):
    fit = fitted("shrimp")
    median = bf.checks.prior_posterior(fit).loc["U_max", "prior_median"]
    assert median == pytest.approx(np.median(fit.groups["prior"]["U_max"]), rel=0.15)


def test_a_fit_whose_added_terms_are_gone_says_so(fitted, tmp_path):
    fitted("shrimp").save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    fit._about["model"]["extended"] = True
    table = bf.check(fit).set_index("check")
    assert table.loc["Mohn's rho", "status"] == "not applicable"
    assert "extend=" in table.loc["Mohn's rho", "advice"]
    assert table.loc["runs test", "status"] != "not applicable"


def test_a_fit_whose_curve_is_gone_says_so(fitted, tmp_path):
    fitted("shrimp").save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    fit._about["model"]["production"] |= {"name": "mislaid", "shipped": False}
    table = bf.check(fit).set_index("check")
    assert table.loc["convergence", "status"] == "pass"
    assert "define that class again" in table.loc["runs test", "advice"]


@pytest.mark.parametrize(
    ("name", "factor", "check"),
    [("B_over_B_MSY", np.geomspace(0.03, 30, 1000)[:, None], "precision"), ("K", 9, "curve shape")],
)
def test_the_conditions_of_ices_can_fail(fitted, tmp_path, name, factor, check):
    fitted("shrimp").save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    fit.posterior[name] = fit.posterior[name] * factor
    assert bf.check(fit, peels=0).set_index("check").loc[[check], "status"].iloc[0] == "fail"


def test_what_is_not_a_fit_is_refused():
    with pytest.raises(bf.InputError, match="expected a Fit, got str"):
        bf.check("fit.nc")


def test_arviz_works_on_idata_unchanged(simulated_fit):
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    from bayesfish.core.stacks import OLD_ARVIZ, az

    idata = simulated_fit().idata
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Estimated shape parameter")
        assert az.loo(idata, pointwise=True).pareto_k.size == 80
    az.plot_trace(idata, var_names=["MSY", "q"])
    for group in ("prior", "posterior"):
        if OLD_ARVIZ:
            az.plot_ppc(idata, group=group, num_pp_samples=5, mean=False)
        else:
            az.plot_ppc_dist(idata, group=f"{group}_predictive", num_samples=5)
    assert len(pyplot.get_fignums()) >= 3
    pyplot.close("all")
