import dataclasses

import numpy as np
import pytest
from scipy.integrate import trapezoid

from bayesfish.age_structured import LifeHistory, Population
from bayesfish.errors import InputError

NOISY = LifeHistory(M=0.3, growth_rate=0.2, age_at_maturity=3, age_at_selection=2, dome=0.5)
STEADY = dataclasses.replace(NOISY, sigma_recruitment=0)


def test_a_long_run_settles_on_MSY_and_no_other_F_yields_more():
    population = Population.at_equilibrium(STEADY, replicates=3)
    for _ in range(300):
        population, _, catch = population.step(F=STEADY.F_MSY * np.array([0.99, 1, 1.01]), shock=0)
    assert catch.argmax() == 1
    assert catch[1] == pytest.approx(STEADY.MSY)
    assert population.biomass()[1] == pytest.approx(STEADY.B_MSY)


def test_a_fifth_of_the_spawners_gives_the_steepness():
    unfished = Population.at_equilibrium(STEADY)
    following, _, _ = dataclasses.replace(unfished, numbers=unfished.numbers / 5).step(F=0, shock=0)
    assert following.numbers[0, 0] / unfished.numbers[0, 0] == pytest.approx(0.75)


def test_the_catch_is_F_times_the_years_mean_exploitable_biomass():
    population, times = Population.at_equilibrium(STEADY), np.linspace(0, 1, 201)
    biomass = [population.biomass("exploitable", timing=time, F=0.7).item() for time in times]
    _, _, catch = population.step(F=0.7, shock=0)
    assert catch.item() == pytest.approx(0.7 * trapezoid(biomass, times), rel=1e-5)


def test_a_catch_gives_back_the_F_that_took_it():
    population, F = Population.at_equilibrium(NOISY, replicates=4), [0, 1e-4, 0.4, 4.5]
    by_F, _, catch = population.step(F=F, shock=1)
    by_catch, found, taken = population.step(catch=catch, shock=1)
    np.testing.assert_allclose([found, taken], [F, catch], rtol=1e-9)
    np.testing.assert_allclose(by_catch.numbers, by_F.numbers, rtol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("earlier_F", [0, 50], ids=["unfished", "extinct"])
def test_an_impossible_catch_is_cut_to_what_the_highest_F_takes(earlier_F):
    population = Population.at_equilibrium(NOISY, earlier_F, replicates=2)
    _, F, taken = population.step(catch=[0, 1e9], shock=0)
    assert F.tolist() == [0, 5]
    assert taken[1] <= population.biomass("total")[1]


def test_recruitment_has_the_stated_mean_spread_and_autocorrelation():
    rng, population = np.random.default_rng(1), Population.at_equilibrium(NOISY, replicates=20_000)
    R0, ratios = population.numbers[0, 0], []
    for _ in range(8):
        spawners = population.biomass() / NOISY.B0
        population, _, _ = population.step(F=0.2, shock=rng.standard_normal(20_000))
        ratios.append(population.numbers[:, 0] / (R0 * 3 * spawners / (0.25 + 2.75 * spawners)))
    # Each tolerance is about four standard errors.
    assert ratios[-1].mean() == pytest.approx(1, abs=0.02)
    assert np.log(ratios[-1]).std() == pytest.approx(0.6, abs=0.012)
    assert np.corrcoef(np.log(ratios[-2:]))[0, 1] == pytest.approx(0.4, abs=0.025)


@pytest.mark.parametrize(
    ("fishing", "message"),
    [
        ({}, "either F or catch"),
        ({"F": 0.1, "catch": 5}, "either F or catch"),
        ({"F": [0.1, 0.2]}, "2 values for 3 replicates"),
        ({"catch": [1, -1, 1]}, "catch at position 2 of 3 cannot be negative"),
        ({"F": np.nan}, "F is missing"),
    ],
)
def test_a_step_refuses_unclear_fishing(fishing, message):
    with pytest.raises(InputError, match=message):
        Population.at_equilibrium(NOISY, replicates=3).step(shock=0, **fishing)


def test_biomass_within_the_year_needs_the_F():
    with pytest.raises(InputError, match="needs that year's F"):
        Population.at_equilibrium(NOISY).biomass(timing=0.5)
