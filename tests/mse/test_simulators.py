"""The age-structured model and the walleye as operating models."""

import dataclasses

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.age_structured import LifeHistory, Survey, simulate
from bayesfish.mse import PerfectInformation, Stress

SARDINE = LifeHistory(M=0.6, growth_rate=0.5, age_at_maturity=2, age_at_selection=1.5)
EXACT = {"interval": 1, "lag": 0, "implementation_sd": 0, "replicates": 1, "years": 80}


@pytest.mark.parametrize("factor", [1, 0.7])
def test_perfect_information_settles_on_the_age_structured_MSY(factor):
    life = dataclasses.replace(SARDINE, sigma_recruitment=0)
    past, stress = simulate(life, [2.0] * 10, seed=1), Stress(productivity=factor)
    result = bf.mse.run(past, [PerfectInformation()], stress=stress, **EXACT)
    end, changed = result.draws.sel(year=result.years[-1]), life.with_recruitment(factor)
    assert [end["catch"].item(), end["biomass"].item()] == pytest.approx(
        [changed.MSY, changed.B_MSY]
    )
    spawners = np.array([1e3, 5e4])
    np.testing.assert_allclose(changed._recruits(spawners), factor * life._recruits(spawners))


def test_perfect_information_settles_on_the_walleyes_MSY():
    truth = bf.mse.Walleye()
    result = bf.mse.run(truth, [PerfectInformation()], **EXACT)
    end = result.draws.sel(year=result.years[-1])
    assert end["catch"].item() == pytest.approx(truth.population.reference_points()["MSY"], 1e-3)
    assert end["B_over_B_MSY"].item() == pytest.approx(1, 1e-3)


def test_only_current_surveys_go_on_and_at_their_own_pace():
    surveys = [Survey("old", years=range(1971, 1980)), Survey("new", years=range(1975, 1990, 2))]
    seen = []
    past = simulate(SARDINE, [1.0] * 20, seed=1, surveys=surveys)
    bf.mse.run(past, [lambda data: seen.append(data) or 1.0], replicates=1, years=7)
    old, new = seen[-1].stock.indices
    assert old == past.stock.indices[0] and new.years.tolist() == list(range(1975, 1997, 2))


def test_conditioning_finds_a_simulated_stock_and_its_index_goes_on():
    life = dataclasses.replace(SARDINE, sigma_recruitment=0.2)
    history = np.interp(range(20), [0, 10, 19], [0.1, 2.5, 0.5])
    past = simulate(life, history, seed=1, surveys=[Survey(sd=0.1)])
    index = past.stock.indices[0]
    stock = past.stock.replace(indices=[index.replace(values=index.values / 500)])
    truth = bf.mse.AgeStructured(stock, dataclasses.replace(life, B0=7.0))
    found = truth.summary()
    assert truth.converged
    for name, value in (past.truth | {"sigma_index[survey]": 0.1}).items():
        assert found.loc[name, "lower"] < value < found.loc[name, "upper"], name
    assert found.loc["MSY", "upper"] < 1.5 * found.loc["MSY", "lower"]
    seen = []
    bf.mse.run(truth, [lambda data: seen.append(data) or 1.0], replicates=40, years=2, interval=1)
    following = np.median([data.stock.indices[0].values[-1] for data in seen[40:]])
    assert following == pytest.approx(past.population.biomass("exploitable").item() / 500, 0.25)
