"""A survey in the year of the assessment counts, whatever its date."""

import numpy as np
import pytest
from simulators.euler_stock import simulate

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")


@pytest.fixture(scope="module")
def surveyed():
    """A simulated stock whose last survey, a year after the last catch, falls by 60%."""
    rng = np.random.default_rng(1)
    truth = simulate(rng, 26)
    catch, survey = truth.reported_catch(rng)[:-1], truth.index(rng) * np.r_[np.ones(25), 0.4]

    def stock(timing, years=26):
        index = bf.Index("survey", truth.years[:years], survey[:years], timing=timing)
        return bf.Stock(truth.years[:-1], catch, indices=[index])

    return stock


@pytest.fixture(scope="module")
def february(surveyed):
    return bf.Model("schaefer").fit(surveyed(0.125), seed=1, draws=500)


def test_a_february_survey_counts_as_a_january_one_does(surveyed, february):
    january, unseen = (
        bf.Model("schaefer").fit(x, seed=1, draws=500) for x in (surveyed(0), surveyed(0, 25))
    )
    advice = [bf.advice.ices_advice(fit) for fit in (february, january, unseen)]
    assert {one.name for one in advice} == {2017}
    assert advice[0]["catch"] == pytest.approx(advice[1]["catch"], rel=0.2)
    assert advice[0]["B_over_B_MSY"] < 0.85 * advice[2]["B_over_B_MSY"]


def test_the_first_peel_has_its_own_late_survey(february):
    retro, hindcast = bf.retrospective(february, peels=1), bf.checks.hindcast(february, peels=1)
    assert retro["peel"].values.tolist() == [2014]
    assert hindcast["year"][hindcast["forecast"].notnull()].values.tolist() == [2016]


def test_a_stated_catch_replaces_the_fitted_F(february):
    run = bf.project(february, F=0.1, intermediate=40, years=1)
    assert run.draws["catch"].sel(year=2016).median() == pytest.approx(40)
    assert not run.notes


def test_a_stated_catch_that_contradicts_a_late_index_is_named(surveyed):
    fit = bf.Model("schaefer").fit(surveyed(0.9), seed=1, draws=500)
    assert not bf.project(fit, F=0.1, intermediate="F", years=1).notes
    assert (
        "from what that year's index showed" in bf.project(fit, F=0.1, intermediate=250).notes[-1]
    )


def test_indices_two_years_on_put_the_advice_after_them(surveyed):
    stock = surveyed(0.125)
    stock = stock.replace(years=stock.years[:-1], indices=stock.indices)
    fit = bf.Model("schaefer").fit(stock, seed=1, draws=500)
    run = bf.project(fit, F=0.1, years=1)
    assert run.advice_year == 2017
    assert "F as fitted in 2015; Current catch in 2016" in run.heading()


def test_known_catch_cannot_estimate_earlier_fishing(surveyed):
    stock = surveyed(0)
    late = stock.replace(years=stock.years[3:], missing_catch="estimate")
    assert bf.Model("schaefer").build(late).coords["year"][0] == 1991
    with pytest.raises(bf.InputError, match="only where F is a random walk"):
        bf.Model(fishing="known").build(late)


def test_a_prior_on_depletion_may_predate_the_catch(surveyed):
    model = bf.Model(priors={"depletion": {"1985": {"median": 0.3, "log_sd": 0.02}}})
    fit = model.fit(surveyed(0), seed=1, draws=300, escalate=False)
    assert fit.posterior["depletion"].sel(year=1985).median() == pytest.approx(0.3, rel=0.02)
    assert fit.posterior["missing_year"].values.tolist() == list(range(1985, 1991))
