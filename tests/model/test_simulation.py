import numpy as np
import pytest

import bayesfish as bf

EXACT = {"r": 0.4, "K": 100, "initial_depletion": 1, "sigma_index": 1e-9}


def test_a_catch_history_gives_the_hand_computed_index():
    model = bf.Model(process=None)
    stock, truth = bf.simulate(
        model, EXACT | {"q": 0.5}, catch=[20, 10, 0], first_year=2001, with_truth=True
    )
    np.testing.assert_allclose(stock.indices[0].values, [50, 40, 38.2])
    assert truth["MSY"] == 10
    assert truth["biomass"].sel(year=2002) == pytest.approx(80)
    assert "Simulated" in stock.source


def test_steady_effort_settles_on_the_equilibrium_yield():
    stock = bf.simulate("jensen-logistic", EXACT | {"q": 0.01}, effort=[0] + [10] * 79)
    assert stock.catch[0] == 0
    assert stock.catch[-1] == pytest.approx(0.1 * 100 * (1 - 0.1 / 0.4))
    model = bf.Model(bf.equilibrium.Equilibrium(2, earlier_effort=10, m=2))
    stock = bf.simulate(model, {"MSY": 10, "U_max": 1, "sigma_index": 1e-9}, effort=[10] * 6)
    np.testing.assert_allclose(stock.catch, 7.5)


def test_errors_have_the_stated_size_and_follow_the_seed():
    values = EXACT | {"sigma_index": 0.2, "sigma_process": 0.05}
    stock, truth = bf.simulate("schaefer", values, catch=[2] * 900, seed=1, with_truth=True)
    B = truth["biomass"].values
    assert np.log(stock.indices[0].values / B[:-1]).std() == pytest.approx(0.2, rel=0.08)
    assert np.log(B[1:] / (B + 0.4 * B * (1 - B / 100) - 2)[:-1]).std() == pytest.approx(
        0.05, rel=0.08
    )
    assert stock == bf.simulate("schaefer", values, catch=[2] * 900, seed=1)


@pytest.mark.parametrize(
    ("model", "parameters", "history", "message"),
    [
        ("schaefer", EXACT, {"catch": [60] * 5}, "collapsed"),
        ("schaefer", EXACT, {"effort": [1] * 5}, "driven by catch"),
        ("schaefer", {"rr": 1}, {"catch": [1] * 5}, "Did you mean 'r'"),
        ("schaefer", bf.example("albacore"), {}, "parameters is a dict"),
        ("jensen-logistic", EXACT, {"effort": [1] * 5}, "give q"),
        ("jensen-logistic", {"q": 0.1}, {"effort": [1] * 5}, "give MSY"),
    ],
)
def test_refusals(model, parameters, history, message):
    with pytest.raises(bf.InputError, match=message):
        bf.simulate(model, parameters, **history, seed=1)
