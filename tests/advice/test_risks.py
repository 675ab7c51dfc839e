import numpy as np
import pytest

import bayesfish as bf


def test_status_counts_the_draws(fitted, flat):
    fit = fitted("known-catch")
    B, K, r = flat(fit, "biomass", year=1989), flat(fit, "K"), flat(fit, "r")
    low, hard = B < K / 2, r / 2 <= 25.3 / B
    expected = [low, hard, ~low & ~hard, low & ~hard, ~low & hard, low & hard, B < 0.3 * K]
    for limit in (0.6, {"depletion": 0.3}):
        np.testing.assert_allclose(bf.status(fit, limit=limit), np.mean(expected, axis=1))
    assert bf.status(fit, limit={"biomass": 120})["below_limit"] == (B < 120).mean()
    with pytest.raises(bf.InputError, match="1967 to 1989"):
        bf.status(fit, year=1990)


@pytest.fixture
def by_hand(fitted, flat):
    """Schaefer's equation, under the shocks that an unfished projection shows."""
    fit = fitted("known-catch")
    r, K = flat(fit, "r"), flat(fit, "K")
    free = bf.project(fit, catch=0, years=11, intermediate=None).draws["biomass"].values[0]
    shocks = free[1:] / (free + r * free * (1 - free / K))[:-1]

    def ratios(catch):
        B, rows = flat(fit, "biomass", year=1990), []
        for taken, shock in zip([25.3, *[catch] * 10], shocks, strict=True):
            rows.append([B / (K / 2), taken / B / (r / 2)])
            B = np.maximum(B + r * B * (1 - B / K) - taken, 1e-9) * shock
        return np.moveaxis(np.array(rows[1:]), 1, 0)

    return ratios


def test_the_kobe_matrix_matches_a_projection_by_hand(fitted, by_hand):
    catches = [25, 5, 15]
    run = bf.project(fitted("known-catch"), catch=catches)
    B, F = np.moveaxis(np.array([by_hand(catch) for catch in catches]), 1, 0)
    goals = {"green": (B >= 1) & (F < 1), "not_overfished": B >= 1, "no_overfishing": F < 1}
    for goal, met in (goals | {"above_limit": B >= 0.5}).items():
        matrix = bf.advice.kobe_matrix(run, goal=goal, limit=0.5)
        assert list(matrix.columns) == list(range(1991, 2001))
        np.testing.assert_allclose(matrix, met.mean(axis=-1))
    table = bf.advice.scenario_table(run)
    np.testing.assert_allclose(table["B_over_B_MSY"], np.median(B[:, 1], axis=-1))
    np.testing.assert_allclose(table["F_over_F_MSY"], np.median(F[:, 0], axis=-1))
    rebuilt = bf.advice.time_to_rebuild(run)["year"]
    assert rebuilt["Catch 5"] == 1991 + ((B[1] >= 1).mean(axis=-1) >= 0.5).argmax()
    assert rebuilt.isna()["Catch 25"]


def test_fishing_at_exactly_f_msy_is_never_green_by_rounding(fitted):
    run = bf.project(fitted("known-catch"), F=[1, 0.999], relative_to="MSY")
    matrix = bf.advice.kobe_matrix(run, goal="no_overfishing")
    assert (matrix.iloc[0] == 0).all() and (matrix.iloc[1] == 1).all()


@pytest.mark.parametrize(
    ("median", "multiplier"),
    [(0.2, 0), (0.2999, 0), (0.3, 0.6), (0.3001, 0.6002), (0.4999, 0.9998), (0.5, 1), (0.5001, 1)],
)
def test_the_ices_rule_around_its_breakpoints(fitted, flat, with_posterior, median, multiplier):
    fit = fitted("known-catch")
    scale = median / np.median(flat(fit, "B_over_B_MSY", year=1990))
    scaled = {"depletion": fit.posterior["depletion"] * scale, "F": fit.posterior["F"] / scale}
    moved = with_posterior(fit, fit.posterior.assign(scaled))
    last_F = 25.3 / (scale * flat(fit, "biomass", year=1989))
    F = multiplier * last_F / np.median(last_F / flat(fit, "F_MSY"))
    catches = F * scale * flat(fit, "biomass", year=1990)
    expected = np.percentile(catches, 35)
    advice = bf.advice.ices_advice(moved, intermediate=None)
    np.testing.assert_allclose(advice, [expected, median, multiplier])
    run = bf.project(moved, scenarios=bf.advice.ICESRule(), intermediate=None, years=1)
    assert bf.advice.scenario_table(run)["catch"].item() == pytest.approx(expected)


def test_the_ices_rule_reads_the_stock_after_the_intermediate_year(fitted, flat, by_hand):
    fit = fitted("known-catch")
    B = by_hand(0)[0, 0]
    assert np.median(B) > 0.5
    last_F = 25.3 / flat(fit, "biomass", year=1990)
    F = last_F / np.median(last_F / flat(fit, "F_MSY"))
    expected = np.percentile(F * B * flat(fit, "B_MSY"), 35)
    assert bf.advice.ices_advice(fit, intermediate="catch")["catch"] == pytest.approx(expected)


def test_the_ices_rule_agrees_with_spicts_recipe_on_albacore(fitted):
    """SPiCT's recipe gave 11.5 on this posterior, and each draw's own F_MSY gave 10.1."""
    fit, earlier = fitted("known-catch"), bf.advice.HockeyStick(cutoff=0.3, percentile=35)
    run = bf.project(fit, scenarios=[bf.advice.ICESRule(), earlier], years=1)
    catches = bf.advice.scenario_table(run)["catch"]
    np.testing.assert_allclose(catches, [11.5, 10.1], rtol=0.04)
    assert catches["ICES rule"] == bf.advice.ices_advice(fit)["catch"]
    assert "for the ICES rule: Current F in 1990" in run.heading()


def test_the_ices_rules_fractiles(fitted, flat):
    fit = fitted("known-catch")
    rule = bf.advice.ICESRule(catch_fractile=0.2, F_fractile=0.3, B_fractile=0.1)
    B, F = flat(fit, "B_over_B_MSY", year=1990), flat(fit, "F", year=1989)
    low = np.quantile(B, 0.1)
    assert 0.3 < low < 0.5
    F = F * (low / 0.5) / np.quantile(flat(fit, "F_over_F_MSY", year=1989), 0.7)
    expected = np.quantile(F * flat(fit, "biomass", year=1990), 0.2)
    advice = bf.advice.ices_advice(fit, rule=rule, intermediate=None)
    np.testing.assert_allclose(advice[:2], [expected, low])
    with pytest.raises(bf.InputError, match=r"F_fractile must be from 0\.01 to 0\.99"):
        bf.advice.ICESRule(F_fractile=35)


def test_the_ices_rule_reopens_a_closed_fishery(fitted):
    advice = bf.advice.ices_advice(fitted("known-catch"), intermediate=0)
    assert advice["F_over_F_MSY"] == pytest.approx(1) and advice["catch"] > 10


@pytest.mark.parametrize("limit", [None, 0.4])
def test_the_largest_catch_meets_the_goal_and_a_larger_one_does_not(fitted, by_hand, limit):
    def chance(catch):
        B, F = by_hand(catch)
        return ((B[-1] >= 1) & (F[-1] < 1) if limit is None else (B[1:] >= limit).all(0)).mean()

    answer = bf.advice.largest_catch(fitted("known-catch"), probability=0.7, limit=limit)
    assert chance(answer["catch"]) == answer["probability"] >= 0.7 > chance(1.001 * answer["catch"])


@pytest.mark.parametrize("probability", [0.1, 0.6])
def test_the_monte_carlo_error_is_the_scatter_between_independent_samples(from_priors, probability):
    model = bf.Model(
        priors={"extends": "weak", "F_MSY": [0.1, 0.2], "MSY": [40, 60]}, fishing="known"
    )
    large = from_priors(model, bf.example("albacore"), 24000)
    answers = []
    for first in range(0, 6000, 150):
        posterior = large.posterior.isel(draw=slice(first, first + 150))
        fit = bf.Fit.of(large.problem, posterior, None, large.convergence, first, {})
        answer = bf.advice.largest_catch(fit, probability=probability, year=1994)
        answers.append(answer[["catch", "mc_error"]])
    catches, errors = np.array(answers, dtype=float).T
    # The SD of 40 values is itself uncertain by 11%.
    assert errors.mean() == pytest.approx(catches.std(ddof=1), rel=0.33)


def test_a_goal_out_of_reach_gives_no_catch(fitted):
    with pytest.warns(bf.AssessmentWarning, match="even with no fishing"):
        answer = bf.advice.largest_catch(fitted("known-catch"), probability=0.9, year=1992)
    assert np.isnan(answer["catch"]) and answer["probability"] < 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"probability": 60}, "between 0 and 1"),
        ({"probability": 0.9999}, "too few"),
        ({"year": 1990}, "from 1991"),
        ({"limit": 0.5, "year": 1991}, "from 1992"),
        ({"goal": "above_limit"}, "needs a limit"),
        ({"goal": "green", "limit": 0.5}, "takes no limit"),
        ({"limit": 0}, "every catch"),
    ],
)
def test_questions_without_an_answer_are_refused(fitted, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.advice.largest_catch(fitted("known-catch"), **options)
