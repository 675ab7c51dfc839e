"""The age-structured model's equations and options, with no sampling."""

import dataclasses

import numpy as np
import pytest
from scipy import stats
from simulators.ages_by_hand import ByHand

import bayesfish as bf
from bayesfish.age_structured import LifeHistory
from bayesfish.likelihoods import MeanLength, MeanWeight, Recruits
from bayesfish.model.binding import bind

YEARS = np.arange(2000, 2012)
WEIGHT, MATURITY = [0.1, 0.4, 0.9, 1.5, 2.0, 2.6], [0, 0.2, 0.7, 1, 1, 1]
LENGTH = [20, 33, 43, 51, 56, 61]
TRAITS = {"M": 0.3, "steepness": 0.7, "age_at_selection": 2.2}
LIFE = LifeHistory(**TRAITS, weight_at_age=WEIGHT, maturity_at_age=MATURITY, length_at_age=LENGTH)
ONES = np.ones(len(YEARS))
STOCK = bf.Stock(YEARS, 100 * ONES, indices=dict.fromkeys(["cpue", "eggs", "small", "young"], ONES))
FIXED = TRAITS | {"K": 2000.0, "initial_F_over_F_MSY": 0.8, "q": 0.01}


def one_draw(recruitment="beverton-holt", **options):
    """The package's variables and observations, and the same stock by hand."""
    life = dataclasses.replace(LIFE, recruitment=recruitment)
    problem = bind(bf.Model(life_history=life, priors=FIXED, **options), STOCK)
    rng = np.random.default_rng(0)
    recruits, F = rng.lognormal(5.5, 0.5, len(YEARS) + 1), rng.uniform(0.1, 0.6, len(YEARS))
    paths = {"log_recruits": np.log(recruits)[:, None], "log_F": np.log(F)[:, None]}
    state = problem.state(problem.parameters.draw(rng, 1) | paths)
    found = problem.with_chosen_reference(problem.variables(state, rng), state, 0)
    found = {name: x[..., 0] for name, (_, x) in found.items()}
    hand = ByHand(WEIGHT, MATURITY, **TRAITS, K=2000.0, ricker=recruitment == "ricker")
    return problem, state, found, hand, hand.history(0.8 * hand.F_MSY(), recruits, F)


@pytest.mark.parametrize("recruitment", ["beverton-holt", "ricker"])
def test_the_history_and_reference_points_match_another_implementation(recruitment):
    problem, _, found, hand, numbers = one_draw(recruitment)
    F, best = found["F"][:-1], hand.F_MSY()
    caught = np.array([hand.caught(*pair) for pair in zip(numbers, F, strict=False)])
    expected = {
        "F_MSY": best,
        "MSY": hand.lasting_catch(best),
        "B_MSY": hand.spawners(hand.settled(best)),
        "f_opt": best / 0.01,
        "biomass": [hand.spawners(x) for x in numbers],
        "exploitable_biomass": numbers @ np.multiply(WEIGHT, hand.selected),
        "catch": [*caught @ WEIGHT, np.nan],
        "catch_mean_weight": [*caught @ WEIGHT / caught.sum(axis=1), np.nan],
        "catch_mean_length": [*caught @ LENGTH / caught.sum(axis=1), np.nan],
        "SPR": [*map(hand.SPR, F), np.nan],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-4, err_msg=name)
    assert hand.SPR(found["F_40%"]) == pytest.approx(0.4, 1e-4)
    assert hand.slope_of_yield(found["F_0.1"]) == pytest.approx(hand.slope_of_yield(0) / 10, 1e-3)

    # The log deviations are a stationary AR(1) series, whose exponential has mean 1.
    means = [hand.settled(0.8 * best)[0], *(hand.recruits(hand.spawners(x)) for x in numbers[:-1])]
    lags = abs(np.subtract.outer(*[np.arange(len(means))] * 2))
    series = stats.multivariate_normal(np.full(len(means), -0.18), 0.36 * 0.4**lags)
    model = problem.model.build(STOCK)
    point = model.initial_point() | {"log_recruits": np.log(numbers[:, 0]), "log_F": np.log(F)}
    density = model.compile_logp(model["log_recruits"], mode="FAST_COMPILE")(point)
    assert density == pytest.approx(series.logpdf(np.log(numbers[:, 0] / means)), 1e-4)


def test_each_series_sees_its_own_part_of_the_stock():
    sizes = [MeanWeight(YEARS[4::2], ONES[4::2]), MeanLength(YEARS[9:], [40, np.nan, 45])]
    follows = {"eggs": "spawning", "small": (1, 2)}
    options = {"follows": follows, "likelihoods": [*sizes, Recruits("young", age=2)]}
    problem, state, found, hand, numbers = one_draw(**options)
    rows = problem.observations
    seen = np.exp(problem.log_expected(state, rows))[:, 0]
    by_name = {name: seen[rows.series == n] for n, name in enumerate(rows.names)}
    fished = np.multiply(WEIGHT, hand.selected)
    expected = {
        "cpue": 0.01 * numbers[:-1] @ fished,
        "eggs": [0.01 * hand.spawners(x) for x in numbers[:-1]],
        "small": 0.01 * numbers[:-1, :2] @ WEIGHT[:2],
        "mean_weight": found["catch_mean_weight"][4:-1:2] * found["mean_weight_bias"],
        "mean_length": found["catch_mean_length"][[9, 11]] * found["mean_length_bias"],
        # Fish of age 2 in 2001 were the recruits of 2000.
        "young": numbers[:11, 0] / hand.settled(0)[0] * found["recruit_index_young_scale"],
    }
    assert by_name.keys() == expected.keys()
    for name, values in expected.items():
        np.testing.assert_allclose(by_name[name], values, rtol=1e-4, err_msg=name)
    # Effort is the catch over an index, as it would be at the start of the year.
    at_MSY = hand.settled(found["F_MSY"])
    effort = found["F_MSY"] * (at_MSY @ fished) / (0.01 * hand.spawners(at_MSY))
    assert found["f_opt"][1] == pytest.approx(effort, 1e-4)


def test_a_proxy_takes_the_place_of_F_MSY():
    _, _, found, hand, numbers = one_draw(reference="F35%")
    F = found["F_MSY"]
    assert hand.SPR(F) == pytest.approx(0.35, 1e-4)
    B = hand.spawners(hand.settled(F))
    assert [found["MSY"], found["B_MSY"]] == pytest.approx([hand.lasting_catch(F), B], 1e-4)
    assert found["B_over_B_MSY"][3] == pytest.approx(hand.spawners(numbers[3]) / B, 1e-4)
    assert found["F_over_F_MSY"][3] == pytest.approx(found["F"][3] / F)
    assert found["deterministic_F_MSY"] == pytest.approx(hand.F_MSY(), 1e-4)


@pytest.mark.parametrize("recruitment", ["beverton-holt", "ricker"])
def test_lower_productivity_scales_recruitment_at_every_stock_size(recruitment):
    problem, state, _, hand, _ = one_draw(recruitment)
    p = problem.model.production.with_productivity(0.7, state.p)
    traits = TRAITS | {"steepness": p["steepness"].item(), "K": p["K"].item()}
    poorer = ByHand(WEIGHT, MATURITY, **traits, ricker=recruitment == "ricker")
    for spawners in (100, 1500):
        assert poorer.recruits(spawners) == pytest.approx(0.7 * hand.recruits(spawners))
    assert p["MSY"].item() == pytest.approx(poorer.lasting_catch(poorer.F_MSY()), 1e-4)


def test_a_plus_group_hardly_moves_a_long_lived_fishs_reference_points():
    traits = {"M": 0.06, "steepness": 0.75, "age_at_selection": 11}
    life = LifeHistory(**traits, growth_rate=0.08, age_at_maturity=14)
    dynamics = bf.Model(life_history=life).production
    assert (len(life.ages), len(dynamics.states)) == (77, 30)
    found = dynamics.solved({name: np.array([x]) for name, x in (FIXED | traits).items()})
    hand = ByHand(life.weight, life.maturity, **traits, K=1.0)
    best = hand.F_MSY()
    expected = [best, hand.lasting_catch(best), hand.spawners(hand.settled(best))]
    assert [found[x].item() for x in ("F_MSY", "MSY", "B_MSY")] == pytest.approx(expected, 0.02)


def test_the_life_history_centres_priors_that_the_users_own_replace():
    priors = bf.Model(life_history=LIFE, priors={"steepness": 0.9}).priors
    assert priors["M"].quantile(0.5) == pytest.approx(0.3)
    assert priors["steepness"].is_fixed and priors["steepness"].parameters == (0.9,)


BY_RATE = LifeHistory(M=0.3, growth_rate=0.2, age_at_maturity=4, age_at_selection=3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"life_history": None}, "needs a life history"),
        ({"production": "fox"}, "only for the model age-structured"),
        ({"steps": 4}, "one step a year"),
        ({"fishing": "known"}, "cannot take the catch as known"),
        ({"driver": "effort"}, "driven by catch"),
        ({"reference": "stochastic"}, "no stochastic ones"),
        ({"reference": "F140%"}, "reference points"),
        ({"production": "fox", "life_history": None, "reference": "F40%"}, "needs the age"),
        ({"effects": [bf.effects.Trend("M")]}, "no effect on M"),
        ({"follows": {"eggs": "mature"}}, "kind of biomass"),
        ({"follows": {"eggs": (2, 7)}}, "from 1 to 6"),
        ({"follows": {"egg": "spawning"}}, "Did you mean 'eggs'"),
        ({"likelihoods": [Recruits("yung")]}, "Did you mean 'young'"),
        ({"likelihoods": [MeanWeight(YEARS, 900 * ONES)]}, "Give both in one unit"),
        ({"likelihoods": [MeanWeight([1990], [1])]}, "outside the years of the catch"),
        ({"life_history": BY_RATE, "likelihoods": [MeanWeight("kg")]}, "W_inf or weight_at_age"),
        ({"life_history": BY_RATE, "likelihoods": [MeanLength("cm")]}, "L_inf or length_at_age"),
        (
            {"production": "fox", "life_history": None, "likelihoods": [MeanWeight("kg")]},
            "fox has no ages",
        ),
    ],
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(bf.InputError, match=message):
        bind(bf.Model(**{"production": "age-structured", "life_history": LIFE} | options), STOCK)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"maturity_at_age": [0, 50, 100, 100, 100, 100]}, "shares up to 1"),
        ({"maturity_at_age": [0, 1]}, "has 2 values, but the ages run from 1 to 6"),
        ({"weight_at_age": [0, 1, 2, 3, 4, 5]}, "position 1 of 6 must be above 0"),
        ({"age_at_maturity": 3}, "either age_at_maturity or maturity_at_age"),
        ({"growth_rate": 0.2}, "Give only one"),
        ({"W_inf": 3}, "goes with growth_rate"),
        ({"recruitment": "hockey"}, "recruitment"),
    ],
)
def test_a_table_by_age_is_checked(changes, message):
    with pytest.raises(bf.InputError, match=message):
        dataclasses.replace(LIFE, **changes)
