"""Short runs on real stocks; benchmarks/many_stocks.py measures convergence."""

import numpy as np
import pytest

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
WITH_EFFORT = ["yellowfin.csv", "java-trawl.csv"]
OTHERS = ["namibian-hake.csv", "nz-rock-lobster.csv", "chatham-hake.csv"]
OTHERS += ["swordfish", "white-marlin", "blue-marlin"]
CASES = [(name, "schaefer") for name in WITH_EFFORT + OTHERS]
CASES += [(name, model) for name in WITH_EFFORT for model in ("jensen-logistic", "equilibrium")]


@pytest.mark.parametrize(("name", "model"), CASES)
def test_msy_is_of_the_size_of_the_catches(shared_data, name, model):
    stock = bf.read_stock(shared_data / "stocks" / name)
    curve = bf.equilibrium.Equilibrium(2) if model == "equilibrium" else model
    summary = bf.Model(curve).fit(stock, seed=1, draws=100, escalate=False).summary()
    assert np.isfinite(summary[["lower", "median", "upper"]]).all(axis=None)
    assert stock.catch.mean() / 2 < summary.loc["MSY", "median"] < 2 * stock.catch.max()
