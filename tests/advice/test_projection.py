import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bayesfish as bf
from bayesfish.advice import Catch, Effort, FishingMortality, HockeyStick

SLOW_AND_LARGE = {"F_MSY": [0.08, 0.15], "MSY": [60, 90]}


class Smith(bf.production.Production):
    def surplus(self, depletion, p):
        return p["r"] * depletion * (1 - depletion) / (1 + 2 * depletion)


def settles(fit, flat):
    names = fit.reference
    run = bf.project(fit, F=[1, 0], relative_to="MSY", years=400, intermediate=None).draws
    at_best, unfished = (run.isel(year=-2, scenario=number) for number in (0, 1))
    np.testing.assert_allclose(at_best["biomass"], flat(fit, names.biomass), rtol=1e-4)
    np.testing.assert_allclose(at_best["catch"], flat(fit, names.catch), rtol=1e-4)
    np.testing.assert_allclose(unfished["biomass"], flat(fit, "K"), rtol=1e-4)


@pytest.mark.parametrize(("fishing", "steps"), [("known", 1), ("known", 3), ("random-walk", 1)])
@pytest.mark.parametrize(
    "curve",
    [
        "schaefer",
        "fox",
        "pella-tomlinson",
        "pella-tomlinson-fixed-height",
        "theta-logistic",
        "fletcher",
        Smith(),
    ],
)
def test_catch_driven_curves_settle_on_their_reference_points(
    curve, fishing, steps, from_priors, flat
):
    model = bf.Model(
        curve,
        process=None,
        steps=steps,
        fishing=fishing,
        priors={"extends": "weak"} | SLOW_AND_LARGE,
    )
    settles(from_priors(model, bf.example("albacore")), flat)


@pytest.mark.parametrize(
    "curve",
    [
        "fox",
        "jensen-logistic",
        "jensen-asymptotic",
        "jensen-recruitment",
        "jensen-lagged",
        "jensen-ricker",
    ],
)
def test_effort_driven_curves_settle_on_their_reference_points(curve, from_priors, flat):
    priors = {"F_MSY": [0.05, 0.08], "MSY": [20000, 30000], "c": [0.08, 0.12], "q": [1e-5, 3e-5]}
    model = bf.Model(curve, process=None, driver="effort", priors=priors)
    settles(from_priors(model, bf.example("maine-lobster")), flat)


def test_effort_and_catch_agree_with_the_differential_equation(from_priors, flat):
    priors = {"F_MSY": [0.1, 0.2], "MSY": [9000, 12000], "q": [1e-4, 2e-4]}
    fit = from_priors(bf.Model("jensen-logistic", priors=priors), bf.example("maine-lobster"))
    r, K, q = (flat(fit, name) for name in ("r", "K", "q"))
    start = flat(fit, "biomass", year=1973)
    run = bf.project(fit, catch=3000, effort=500, years=1, intermediate=None).draws
    np.testing.assert_allclose(run["F"].sel(scenario="Effort 500", year=1973), 500 * q)
    np.testing.assert_allclose(run["catch"].sel(scenario="Catch 3,000", year=1973), 3000)
    for _, one in run.groupby("scenario"):
        F = one["F"].sel(year=1973).values.ravel()
        solved = solve_ivp(lambda t, B, F=F: r * B * (1 - B / K) - F * B, (0, 1), start, rtol=1e-9)
        np.testing.assert_allclose(one["biomass"].sel(year=1974)[0], solved.y[:, -1], rtol=1e-6)


def test_recruits_come_from_the_last_fitted_years(from_priors, flat, with_posterior):
    model = bf.Model(bf.production.JensenRicker(3), priors={"q": [1e-5, 3e-5]})
    fit = from_priors(model, bf.example("maine-lobster"))

    def next_biomass(emptied):
        depletion = fit.posterior["depletion"]
        changed = fit.posterior.assign(depletion=depletion.where(depletion.year != emptied, 0.01))
        run = bf.project(with_posterior(fit, changed), F=0, years=1, intermediate=None)
        return run.draws["biomass"].values[0, -1]

    # Those that mature during 1973 were spawned between the starts of 1970 and 1971.
    matters = [year for year in range(1966, 1973) if (next_biomass(year) != next_biomass(0)).all()]
    assert matters == [1970, 1971]


def test_an_autocorrelated_deviation_carries_on_from_the_fit(from_priors, flat):
    priors = SLOW_AND_LARGE | {"MSY": [600, 900], "rho": 0.8, "sigma_process": 0.1}
    fit = from_priors(
        bf.Model(process="ar1", priors=priors, fishing="known"), bf.example("albacore"), 4000
    )
    r, K = flat(fit, "r"), flat(fit, "K")

    def deviation(before, after, catch):
        return np.log(after / (before + r * before * (1 - before / K) - catch))

    last = deviation(*(flat(fit, "biomass", year=year) for year in (1989, 1990)), 25.3)
    options = {"catch": 0, "years": 2, "intermediate": None}
    B = bf.project(fit, process_error=False, **options).draws["biomass"].values[0]
    np.testing.assert_allclose(deviation(B[:2], B[1:], 0), [0.8 * last, 0.64 * last], atol=1e-9)
    B = bf.project(fit, **options).draws["biomass"].values[0]
    shocks = deviation(B[0], B[1], 0) - 0.8 * last
    assert shocks.std() == pytest.approx(0.1 * np.sqrt(1 - 0.8**2), rel=0.05)


def test_scenarios_share_their_random_numbers_across_calls_and_horizons(fitted):
    fit = fitted("albacore")
    alone = bf.project(fit, catch=10, years=3).draws["biomass"][0]
    among = bf.project(fit, catch=[20, 10], years=6).draws["biomass"][1]
    np.testing.assert_array_equal(alone, among.sel(year=alone.year))
    other = bf.project(fit, catch=10, years=3, seed=2).draws["biomass"][0]
    assert (other[1:] != alone[1:]).mean() > 0.99


def test_a_catch_beyond_the_stock_is_cut_and_reported(fitted, flat):
    fit = fitted("albacore")
    run = bf.project(fit, catch=[1e6, 0], years=2, intermediate=None)
    greedy, none = (run.draws.isel(scenario=number) for number in (0, 1))
    B, r, K = flat(fit, "biomass", year=1990), flat(fit, "r"), flat(fit, "K")
    assert (greedy["catch"][0] < B + r * B * (1 - B / K)).all()
    assert (greedy["biomass"] > 0).all()
    assert greedy["shortfall"][:2].all() and greedy["collapsed"][1:].all()
    assert not none["shortfall"].any()
    assert bf.advice.scenario_table(run)["shortfall"].tolist() == [1, 0]


def test_plans_by_year_and_relative_levels(fitted, flat):
    fit = fitted("albacore")
    scenarios = {
        "steps": Catch({1992: 4, 1994: 2}),
        "half": Catch(0.1, relative_to="current"),
        "msy": Catch(0.1, relative_to="MSY"),
        "F": FishingMortality(0.5, relative_to="current"),
        "effort": Effort(0.3),
        "best": Effort(0.5, relative_to="MSY"),
    }
    run = bf.project(fit, scenarios=scenarios, years=4, intermediate=[3, "F"])
    assert run.advice_year == 1992
    catch, F = run.draws["catch"].median("draw"), run.draws["F"]
    np.testing.assert_allclose(catch.sel(scenario="steps")[[0, 2, 3, 4, 5]], [3, 4, 4, 2, 2])
    assert catch.loc["half", 1992] == pytest.approx(2.53)
    assert catch.loc["msy", 1992] == pytest.approx(0.1 * np.median(flat(fit, "MSY")))
    last_F, q = flat(fit, "F", year=1989), flat(fit, "q")
    np.testing.assert_allclose(F.loc["F", [1991, 1992]], [last_F, 0.5 * last_F])
    np.testing.assert_allclose(F.loc["effort", 1992], 0.3 * q)
    np.testing.assert_allclose(F.loc["best", 1992], 0.5 * q * np.median(flat(fit, "f_opt")))


def test_a_function_is_a_rule(fitted):
    def ramp(now):
        return {"F": now.F_MSY * 0.8 * np.clip((now.B_over_B_MSY - 0.2) / 0.8, 0, 1)}

    own = HockeyStick(limit=0.2, trigger=1, target=0.8, percentile=None)
    run = bf.project(fitted("albacore"), scenarios=[ramp, own]).draws
    assert run["scenario"][0] == "ramp"
    np.testing.assert_allclose(run["biomass"][0], run["biomass"][1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"catch": -1}, "0 or more"),
        ({"catch": [float("nan")]}, "finite"),
        ({"catch": []}, "empty"),
        ({"catch": {1990: 5}}, "must start in 1991"),
        ({"catch": {1991: 5, 2050: 1}}, "end by 2000"),
        ({"F": 1, "relative_to": "msy"}, "Did you mean 'MSY'"),
        ({"relative_to": "MSY"}, "none is given"),
        ({"effort": 1, "series": "cpu"}, "Did you mean 'cpue'"),
        ({"years": 0}, "whole number"),
        ({"scenarios": ["ices"]}, "ICESRule"),
        ({"scenarios": [lambda now: 5]}, "return either"),
        ({"scenarios": [lambda now: {"catch": now.biomass * np.nan}]}, "finite"),
        ({"intermediate": "effort"}, "intermediate year"),
    ],
)
def test_bad_scenarios_are_refused(fitted, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.project(fitted("albacore"), **options)


def test_the_equilibrium_model_has_a_status_but_no_future(fitted):
    assert bf.status(fitted("shrimp"))[["green", "yellow", "orange", "red"]].sum() == pytest.approx(
        1
    )
    with pytest.raises(bf.InputError, match="no biomass dynamics"):
        bf.project(fitted("shrimp"))


@pytest.mark.parametrize(
    "advise", [bf.status, bf.project, bf.advice.largest_catch, bf.advice.ices_advice]
)
def test_advice_from_an_unconverged_fit_warns(fitted, advise):
    fit = copy.copy(fitted("albacore"))
    fit.convergence = replace(fit.convergence, divergences=400)
    for source in (fit, bf.ensemble([fitted("albacore"), fit])):
        with pytest.warns(bf.AssessmentWarning, match="NOT CONVERGED") as raised:
            advise(source)
        assert raised[0].filename == __file__


def test_an_intermediate_year_that_empties_the_stock_warns(fitted):
    with pytest.warns(bf.AssessmentWarning, match="intermediate year 1990"):
        bf.project(fitted("albacore"), catch=0, intermediate=500)
