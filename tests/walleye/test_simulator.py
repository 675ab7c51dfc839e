import functools
import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bayesfish as bf
from bayesfish import walleye
from bayesfish.cli import main
from bayesfish.walleye import Population

population = functools.cache(Population)


@pytest.mark.filterwarnings("ignore:Yield per recruit has no peak")
def test_with_fixed_growth_a_cohort_yields_what_beverton_and_holt_say():
    cohort = population("von-bertalanffy").simulate(0.6, years=8)
    pool = bf.per_recruit.DynamicPool(W_inf=4.233, K=0.35, t0=0, M=0.39, t_r=4, t_c=4, t_max=8)
    per_recruit = cohort["yield"].sum() / cohort["recruits"].sum()
    assert per_recruit == pytest.approx(pool.per_recruit(0.6)["yield"].item(), rel=1e-5)


def test_the_first_cohort_follows_the_differential_equations():
    p = population("food-limited").parameters

    def change(day, state, stage, mortality):
        number, weight = state
        food = p[f"{stage}_food"] - p[f"{stage}_grazing"] * number
        gain = p["consumption"] * (1 - np.exp(-p["satiation"] * food)) * weight**0.73
        return [-mortality * number / 365, gain - p["respiration"] * weight**0.8]

    state, days = [1e7, 0.0023], [115, 115 + p["larval_days"], 365, 4 * 365, 4 * 365 + 105]
    for i, stage in enumerate(["larval", "yoy", "juvenile", "adult"]):
        arguments = (stage, p[f"{stage}_mortality"])
        state = solve_ivp(change, days[i : i + 2], state, args=arguments, rtol=1e-9).y[:, -1]
    found = population("food-limited").simulate(years=5).loc[5]
    assert found["spawners"] == pytest.approx(state[0], rel=1e-6)
    assert found["eggs"] == pytest.approx(74 * state[0] * state[1] / 2, rel=0.005)


def test_without_food_limitation_any_fishing_ends_in_extinction():
    fixed = population("von-bertalanffy")
    unfished = fixed.simulate(0.0, start="unfished")["spawners"]
    assert unfished.to_numpy() == pytest.approx(unfished[1], rel=1e-4)
    assert fixed.simulate(0.1, years=300, start="unfished")["spawners"][300] < 1e-3 * unfished[1]
    with pytest.raises(bf.InputError, match="no MSY"):
        fixed.reference_points()


def test_food_limitation_compensates_and_size_compensates_much_more():
    food = population("food-limited").equilibrium([0.0, 0.3, 1.0])
    assert food["spawners"][0.3] > 0.25 * food["spawners"][0.0] and food["yield"][1.0] == 0
    weight = food["biomass"] / food["spawners"]
    assert weight[0.3] > weight[0.0]
    for variant in ("size-mortality", "size-maturity"):
        assert population(variant).equilibrium(1.0)["yield"].item() > food["yield"][0.3]


def test_maturity_by_size_fluctuates_only_under_light_fishing():
    for F, fluctuates in ((0.1, True), (1.0, False)):
        late = population("size-maturity").simulate(F, years=300, start="unfished")["spawners"][
            250:
        ]
        assert late.std() > 0.2 * late.mean() if fluctuates else late.std() < 1e-3 * late.mean()


@pytest.mark.parametrize(("variant", "most"), [("food-limited", 0.4), ("size-mortality", 2.0)])
def test_recruitment_falls_with_fishing_but_less_than_spawners(variant, most):
    table = population(variant).equilibrium(np.linspace(0, most, 5))
    assert (np.diff(table["recruits"]) < 0).all()
    assert (np.diff(table["recruits"] / table["spawners"]) > 0).all()


def test_the_shipped_values_meet_the_calibration_targets_that_the_docs_claim():
    food = population("food-limited").reference_points()
    assert food[["MSY", "F_MSY"]].to_numpy() == pytest.approx([0.8e6, 0.3], rel=0.02)
    assert population("size-mortality").reference_points()["MSY"] == pytest.approx(0.95e6, rel=0.02)


@pytest.mark.parametrize("variant", ["food-limited", "size-mortality"])
def test_no_fishing_rate_beats_MSY(variant):
    points = population(variant).reference_points()
    curve = population(variant).equilibrium(points["F_MSY"] * np.linspace(0.5, 1.5, 12))
    assert points["MSY"] * 0.99 < curve["yield"].max() <= points["MSY"] * 1.001


def test_sensitivities_have_the_signs_of_the_papers_table():
    table = walleye.sensitivity(population("size-mortality"))
    assert np.sign(table["recruits"]).tolist() == [1, 1, 1, -1, 1, -1, -1, -1, 1, -1]


def test_every_parameter_has_an_origin():
    table = walleye.default_parameters()
    assert set(table["origin"]) == {"paper", "literature", "assumed", "calibrated"}
    assert table["value"].to_dict() == population("food-limited").parameters


def test_priors_give_a_distribution_in_which_extinction_counts():
    prior = {"egg_survival": {"flat": "linear", "lower": 0.05, "upper": 0.2}}
    with pytest.warns(bf.AssessmentWarning, match="dies out even unfished"):
        draws = walleye.sample_reference_points(prior, draws=16, seed=1)
    MSY = draws.squeeze().sortby("egg_survival")["MSY"].values
    assert MSY[0] == 0 and (np.diff(MSY) >= 0).all() and 0 < MSY[-1] < 0.8e6


def test_a_stock_fished_at_f_opt_settles_at_the_true_reference_points():
    by_size = population("size-mortality")
    effort = np.full(400, by_size.reference_points()["F_MSY"] / 0.01)
    stock, truth, history = walleye.simulate_stock(
        by_size, effort, q=0.01, catch_sd=0.2, effort_sd=0, seed=1
    )
    assert truth[["B_over_B_MSY", "F_over_F_MSY"]].to_numpy() == pytest.approx(1, rel=1e-4)
    assert history["yield"].iloc[-1] == pytest.approx(truth["MSY"], rel=1e-4)
    assert stock.effort == pytest.approx(truth["f_opt"])
    assert np.log(stock.catch / history["yield"]).std() == pytest.approx(0.2, rel=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Population("food"), "unknown variant"),
        (lambda: Population(parameters={"egg_survival": 2}), "at most 1"),
        (lambda: Population(parameters={"egg_survival": [0.1, 0.3]}), "needs a fixed value"),
        (lambda: Population(parameters={"maturity_age": 3.5}), "whole number"),
        (lambda: Population(parameters={"maturity_age": 8}), "above maturity_age"),
        (lambda: Population(parameters={"eggs_per_gram": 1}).equilibrium(0), "dies out"),
        (
            lambda: Population(
                parameters={"consumption_exponent": 2, "consumption": 1e3}
            ).simulate(),
            "without limit",
        ),
        (lambda: Population("von-bertalanffy", parameters={"larval_mortality": 9}), "its own"),
        (lambda: Population().simulate([0.1, -0.1]), "position 2 of 2 cannot be negative"),
        (lambda: Population().simulate([0.1, 0.1], years=3), "2 values"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(bf.InputError, match=message):
        call()


def test_the_command_writes_a_stock_that_reads_back(tmp_path):
    effort = ["--effort", "100", "300", "500", "--effort-sd", "0"]
    assert main(["walleye", "--variant", "size-mortality", *effort, "--out", str(tmp_path)]) == 0
    assert bf.read_stock(tmp_path / "simulated_stock.csv").effort.tolist() == [100, 300, 500]
    record = json.loads((tmp_path / "summary.json").read_text())
    assert record["truth"]["MSY"] == pytest.approx(0.95e6, rel=0.02)
    assert len(list(tmp_path.glob("*.png"))) == 3

    assert main(["walleye", "--variant", "von-bertalanffy", "--out", str(tmp_path)]) == 0
    record = json.loads((tmp_path / "summary.json").read_text())
    assert record["quantities"]["MSY"]["median"] is None
    assert not (tmp_path / "simulated_stock.csv").exists()
