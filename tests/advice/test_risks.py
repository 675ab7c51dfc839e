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
    moved = with_posterior(fit, fit.posterior.assign(depletion=fit.posterior["depletion"] * scale))
    catches = multiplier * flat(fit, "r") / 2 * scale * flat(fit, "biomass", year=1990)
    expected = np.percentile(catches, 35)
    advice = bf.advice.ices_advice(moved, intermediate=None)
    np.testing.assert_allclose(advice, [expected, median, multiplier])
    run = bf.project(moved, scenarios=bf.advice.ICESRule(), intermediate=None, years=1)
    assert bf.advice.scenario_table(run)["catch"].item() == pytest.approx(expected)


def test_the_ices_rule_reads_the_stock_after_the_intermediate_year(fitted, flat, by_hand):
    fit = fitted("known-catch")
    B = by_hand(0)[0, 0]
    assert np.median(B) > 0.5
    expected = np.percentile(B * flat(fit, "MSY"), 35)
    assert bf.advice.ices_advice(fit)["catch"] == pytest.approx(expected)


@pytest.mark.parametrize("limit", [None, 0.4])
def test_the_largest_catch_meets_the_goal_and_a_larger_one_does_not(fitted, by_hand, limit):
    def chance(catch):
        B, F = by_hand(catch)
        return ((B[-1] >= 1) & (F[-1] < 1) if limit is None else (B[1:] >= limit).all(0)).mean()

    answer = bf.advice.largest_catch(fitted("known-catch"), probability=0.7, limit=limit)
    assert chance(answer["catch"]) == answer["probability"] >= 0.7 > chance(1.001 * answer["catch"])


def test_the_monte_carlo_error_is_the_scatter_between_independent_samples(from_priors):
    model = bf.Model(
        priors={"extends": "weak", "F_MSY": [0.1, 0.2], "MSY": [40, 60]}, fishing="known"
    )
    large = from_priors(model, bf.example("albacore"), 24000)
    answers = []
    for first in range(0, 6000, 150):
        posterior = large.posterior.isel(draw=slice(first, first + 150))
        fit = bf.Fit.of(large.problem, posterior, None, large.convergence, first, {})
        answers.append(bf.advice.largest_catch(fit, year=1994)[["catch", "mc_error"]])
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
