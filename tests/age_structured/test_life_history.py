import dataclasses

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from bayesfish.age_structured import LifeHistory
from bayesfish.errors import InputError

COD = LifeHistory(M=0.2, growth_rate=0.15, age_at_maturity=4, age_at_selection=3)


@pytest.mark.parametrize(("M", "h"), [(0.1, 0.9), (0.3, 0.6), (0.5, 0.3)])
def test_without_age_effects_the_reference_points_have_a_closed_form(M, h):
    """Every fish is alike, so a recruit gives 1 / (1 − exp(−Z)) spawners and F/Z of catch."""
    life = LifeHistory(
        M=M, steepness=h, growth_rate=50, age_at_maturity=0.01, age_at_selection=0.01, B0=1
    )

    def recruits(F):
        SPR = np.expm1(-M) / np.expm1(-M - F)
        return -np.expm1(-M) * (4 * h * SPR - (1 - h)) / ((5 * h - 1) * SPR)

    best = minimize_scalar(
        lambda F: -recruits(F) * F / (F + M), bounds=(0, 3), options={"xatol": 1e-10}
    )
    expected = best.x, -best.fun, recruits(best.x) / -np.expm1(-M - best.x)
    np.testing.assert_allclose((life.F_MSY, life.MSY, life.B_MSY), expected, rtol=1e-6)


def test_the_equilibrium_matches_a_cohort_followed_for_centuries():
    def per_recruit(F):
        alive, spawners, caught = 1.0, 0.0, 0.0
        for age in np.minimum(np.arange(1, 400), 24):
            weight = (1 - np.exp(-0.15 * (age + 0.5))) ** 3
            fishing = F / (1 + 19 ** (-(age - 3) / 1.2))
            spawners += alive * weight / (1 + 19 ** (-(age - 4) / 1.6))
            dying = alive * (1 - np.exp(-0.2 - fishing))
            caught += dying * weight * fishing / (0.2 + fishing)
            alive -= dying
        return spawners, caught

    (unfished, _), (spawners, caught) = per_recruit(0), per_recruit(0.3)
    recruits = 100_000 / unfished * (3 * spawners - 0.25 * unfished) / (2.75 * spawners)
    np.testing.assert_allclose(COD.equilibrium(0.3), [[recruits * spawners], [recruits * caught]])


def test_unfished_it_is_at_B0_and_fished_too_hard_it_is_gone():
    np.testing.assert_allclose(COD.equilibrium([0, 4]), [[100_000, 0], [0, 0]])


def test_a_dome_spares_old_fish():
    selectivity = dataclasses.replace(COD, dome=0.7).selectivity
    assert selectivity.max() == 1
    assert selectivity[-1] == pytest.approx(0.3, abs=0.02)


def test_a_catch_that_never_peaks_has_no_F_MSY():
    spared = dataclasses.replace(COD, age_at_selection=15, ogive_width=0.05, steepness=0.99)
    with pytest.raises(InputError, match="no F_MSY"):
        _ = spared.MSY


@pytest.mark.parametrize(
    "wrong",
    [
        {"M": 0},
        {"M": "0.2"},
        {"growth_rate": np.nan},
        {"steepness": 0.2},
        {"rho": 1},
        {"sigma_recruitment": -1},
        {"dome": 2},
        {"max_age": 10.5},
        {"age_at_maturity": 40},
    ],
    ids=str,
)
def test_impossible_values_are_refused_by_name(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))}"):
        dataclasses.replace(COD, **wrong)
