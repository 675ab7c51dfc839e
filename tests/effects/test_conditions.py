"""What a projection assumes of the future."""

import numpy as np
import pytest

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")


def F_MSY_ahead(fit, **options):
    """By year from the advice year, and draw."""
    run = bf.project(fit, F=0.1, years=3, **options)
    return 0.1 / run.draws["F_over_F_MSY"].sel(year=list(run.years)).values[0]


def flat(x):
    return x.values.ravel()


@pytest.mark.parametrize(
    ("conditions", "expected", "words"),
    [
        ("current", lambda x: x["F_MSY"], "stays as it was in 2026"),
        ("average", lambda x: x["average_F_MSY"], "returns to its average"),
        (2000, lambda x: x["F_MSY"] / x["MSY_change_2011"], "returns to that of 2000"),
    ],
)
def test_the_future_regime_is_the_one_asked_for(case, conditions, expected, words):
    fit, _ = case("regime", 0.25)
    F_MSY = flat(expected(fit.posterior))
    np.testing.assert_allclose(F_MSY_ahead(fit, conditions=conditions), [F_MSY] * 3)
    options = {"relative_to": "MSY", "years": 400, "process_error": False}
    run = bf.project(fit, F=1, conditions=conditions, **options)
    assert words in run.heading()
    last = run.draws.isel(scenario=0, year=-2)
    np.testing.assert_allclose(last["catch"], F_MSY * flat(fit.posterior["B_MSY"]), rtol=1e-3)


def test_a_stated_covariate_acts_after_its_lag(case):
    fit, _ = case("covariate", 0.5)
    sst = fit.stock.covariates["sst"]
    slope = flat(fit.posterior["MSY_slope_sst"]) / sst.loc[1990:2025].std()
    expected = [np.exp(slope * (x - sst[2025])) for x in (sst[2026], 12, 12)]
    found = F_MSY_ahead(fit, conditions={"sst": {2028: 12}})
    np.testing.assert_allclose(found / flat(fit.posterior["F_MSY"]), expected)


@pytest.mark.parametrize(("conditions", "years"), [("current", [0, 0]), ("continue", [2, 3])])
def test_the_same_effort_takes_more_while_creep_goes_on(case, conditions, years):
    fit, _ = case("creep", 0.02)
    draws = fit.posterior
    np.testing.assert_allclose(draws["f_opt"], draws["F_MSY"] / draws["q"])
    assert (draws["relative_q_by_year"].sel(year=2026) == 1).all()
    assert (draws["relative_q_by_year"].sel(index="survey") == 1).all()
    run = bf.project(
        fit, effort=1, relative_to="current", series="cpue", years=2, conditions=conditions
    )
    expected = [flat(draws["F"].sel(year=2026) * (1 + draws["q_cpue_trend"]) ** n) for n in years]
    np.testing.assert_allclose(run.draws["F"].sel(year=[2028, 2029])[0], expected)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ("averge", "Did you mean 'average'"),
        (1900, "from 1991 to 2026"),
        ({"ice": 1}, "unknown covariate 'ice'"),
        ({"sst": {2020: 1}}, "from 2027 on"),
        ({"sst": "warm"}, "takes a number"),
    ],
)
def test_conditions_that_cannot_hold_are_refused(case, conditions, message):
    with pytest.raises(bf.InputError, match=message):
        bf.project(case("covariate", 0.5)[0], conditions=conditions)


def test_conditions_that_would_change_nothing_are_refused(case):
    with pytest.raises(bf.InputError, match="would change nothing"):
        bf.project(case("creep", 0.02)[0], conditions="average")
