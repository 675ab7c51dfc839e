import dataclasses

import numpy as np
import pandas as pd
import pytest

from bayesfish.age_structured import LifeHistory, Survey, simulate
from bayesfish.errors import InputError

HERRING = LifeHistory(M=0.4, growth_rate=0.35, age_at_maturity=3, age_at_selection=2)
STEADY = dataclasses.replace(HERRING, sigma_recruitment=0)


def test_the_truth_is_the_last_years_F_and_the_spawners_before_it_acts():
    simulation = simulate(STEADY, [1] * 200 + [3], seed=1)
    MSY = simulation.stock.catch[-2]
    assert simulation.truth == pytest.approx({"B_over_B_MSY": 1, "F_over_F_MSY": 3, "MSY": MSY})


def test_the_stock_says_that_it_is_simulated():
    assert "Simulated" in simulate(HERRING, [1, 1], seed=1, name="herring").stock.source


def test_a_late_record_and_its_surveys_leave_the_fish_as_they_were():
    history = np.linspace(0.1, 2, 30)
    spawners = Survey("spawners", sd=0, kind="spawning", years=[1990, 1995])
    whole = simulate(HERRING, history, seed=1)
    late = simulate(HERRING, history, seed=1, recorded_from=1985, surveys=[spawners, Survey()])
    pd.testing.assert_frame_equal(late.by_year, whole.by_year)
    assert late.stock.years.tolist() == list(range(1985, 2001))
    np.testing.assert_array_equal(late.stock.catch, whole.stock.catch[14:])
    np.testing.assert_allclose(
        late.stock.indices[0].values, whole.by_year.loc[[1990, 1995], "spawning_biomass"]
    )
    assert simulate(HERRING, history, seed=1).stock == whole.stock
    assert simulate(HERRING, history, seed=2).truth != whole.truth


def test_a_survey_late_in_a_closed_year_sees_only_natural_deaths():
    survey = Survey(sd=0, kind="total", timing=0.75)
    simulation = simulate(HERRING, [1, 0], seed=1, surveys=[survey])
    (index,) = simulation.stock.indices
    survival = index.values / simulation.by_year["total_biomass"].to_numpy()
    assert survival[0] < survival[1] == pytest.approx(np.exp(-0.4 * 0.75))
    assert index.timing.tolist() == [0.75, 0.75]


def test_the_errors_have_the_stated_size():
    simulation = simulate(HERRING, [1] * 400, seed=1, surveys=[Survey(sd=0.3)], catch_sd=0.1)
    stock, true = simulation.stock, simulation.by_year
    index_errors = np.log(stock.indices[0].values / true["exploitable_biomass"])
    # The SD of 400 values has a standard error of 3.5%.
    assert index_errors.std() == pytest.approx(0.3, rel=0.14)
    assert np.log(stock.catch / true["catch"]).std() == pytest.approx(0.1, rel=0.14)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"recorded_from": 1960}, "recorded_from must be a whole number from 1971 to 1973"),
        ({"surveys": [Survey(years=[1980])]}, "'survey': 1980 is outside the recorded years"),
        ({"surveys": Survey()}, "list of Survey"),
        ({"catch_sd": -1}, "catch_sd"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(HERRING, [1, 1, 1], seed=1, **options)


def test_an_unknown_kind_of_biomass_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'spawning'"):
        Survey(kind="spawners")
