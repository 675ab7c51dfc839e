import numpy as np
import pandas as pd
import pytest
from simulators.euler_stock import PRIORS

import bayesfish as bf
from bayesfish.effects import Trend
from bayesfish.model.binding import bind
from bayesfish.model.prior_draws import prior_state

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")


@pytest.mark.parametrize(
    ("name", "size", "none"), [("regime", 0.25, 1), ("covariate", 0.5, 0), ("creep", 0.02, 0)]
)
def test_an_effect_is_recovered_and_told_from_none(case, name, size, none):
    fit, known = case(name, size)
    found, known = fit.summary(interval=0.99).loc[list(known)], pd.Series(known)
    assert fit.converged and not fit.notes
    assert (found["lower"] < known).all() and (known < found["upper"]).all()
    assert not found["lower"].iloc[0] < none < found["upper"].iloc[0]


def test_an_effect_that_is_not_there_comes_out_near_none(case):
    found = case("creep", 0.0)[0].summary().loc["q_cpue_trend"]
    assert -0.012 < found["lower"] < 0 < found["upper"] < 0.012  # The prior reaches 0.04.


def test_creep_clears_the_check_that_names_it(case):
    fit, _ = case("creep", 0.02)
    constant = bf.Model("schaefer", priors=PRIORS).fit(fit.stock, seed=1, draws=300, escalate=False)
    before, after = (
        bf.check(one, peels=0, leave_out=False).query("check == 'predictive trend'")
        for one in (constant, fit)
    )
    assert "--creep" in before.query("status == 'fail'")["advice"].iloc[0]
    assert set(after["status"]) == {"pass"}


def test_creep_in_the_only_index_is_said_to_rest_on_the_priors():
    problem = bind(bf.Model(effects=[Trend("q")]), bf.example("albacore"))
    assert any("only the curve and the priors separate" in note for note in problem.notes)
    state = prior_state(problem, np.random.default_rng(0), 500)
    assert any("cannot separate q_trend" in note for note in problem.cautions(state))


def test_status_is_against_the_reference_points_in_force(case):
    draws = case("regime", 0.25)[0].posterior
    by_year = draws["MSY_by_year"]
    np.testing.assert_allclose(
        by_year.sel(year=2011) / by_year.sel(year=2010), draws["MSY_change_2011"]
    )
    np.testing.assert_allclose(draws["MSY"], by_year.sel(year=2026))
    mean = np.exp(np.log(by_year.sel(year=slice(1991, 2026))).mean("year"))
    np.testing.assert_allclose(draws["average_MSY"], mean)
    np.testing.assert_allclose(draws["F_over_F_MSY"], draws["F"] / by_year * draws["B_MSY"])


def test_a_stored_fit_with_an_effect_is_checked_peeled_and_reported(case, tmp_path):
    fit, _ = case("covariate", 0.5)
    fit.save(tmp_path / "fit.nc")
    loaded = bf.load(tmp_path / "fit.nc")
    assert bf.retrospective(loaded, peels=1)["rho"].notnull().all()
    assert "average_MSY" in bf.checks.prior_posterior(loaded).index
    options = {"checks": False, "years": 2, "catch": [50], "conditions": {"sst": 11}}
    page = bf.report(loaded, tmp_path / "r.html", tables=tmp_path, **options).read_text()
    assert 'alt="MSY by year"' in page and "After the data, sst is 11" in page
    assert "MSY_by_year" in set(pd.read_csv(tmp_path / "trajectories.csv")["quantity"])
