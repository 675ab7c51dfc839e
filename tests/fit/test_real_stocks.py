"""Short runs on real stocks, which the priors alone would fail. The benchmarks give the figures."""

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
QUICK = {"seed": 1, "draws": 100, "escalate": False}


def test_stocks_whose_biomass_fell_and_rose_most_get_their_assessed_status(shared_data):
    assessed = pd.read_csv(shared_data / "assessed/stocks.csv", index_col="stock")["B_over_B_MSY"]
    inputs = pd.read_csv(shared_data / "assessed/inputs.csv").groupby("stock")
    change = inputs["index"].agg(lambda x: x.iloc[-3:].mean() / x.dropna().iloc[:3].mean())
    order = change[inputs.size() <= 40].sort_values().index
    chosen = [*order[assessed[order] < 0.5][:2], *order[assessed[order] > 1.5][-2:]]

    def status(name, reverse):
        own = inputs.get_group(name).set_index("year")
        index = own["index"].dropna()
        index = pd.Series(index.to_numpy()[:: -1 if reverse else 1], index.index)
        stock = bf.Stock(own.index, own["catch"], indices={"index": index.reindex(own.index)})
        return bf.Model("schaefer").fit(stock, **QUICK).summary().loc["B_over_B_MSY", "median"]

    assert [status(name, False) > 1 for name in chosen] == [False, False, True, True]
    # The same catches and priors with the index turned round: so it is the index that decides.
    assert status(chosen[0], True) > 2 * assessed[chosen[0]]
    assert status(chosen[-1], True) < 1


@pytest.mark.parametrize("name", ["yellowfin.csv", "java-trawl.csv"])
@pytest.mark.parametrize("model", ["schaefer", "jensen-logistic", "equilibrium"])
def test_each_kind_of_model_explains_much_of_a_real_series(shared_data, name, model):
    stock = bf.read_stock(shared_data / "stocks" / name)
    curve = bf.equilibrium.Equilibrium(2) if model == "equilibrium" else model
    found = bf.checks.residuals(bf.Model(curve).fit(stock, **QUICK))
    cpue = stock.indices[0]
    assert (
        found["rmse"].item() < 0.85 * np.log(cpue.values[np.isin(cpue.years, found["year"])]).std()
    )
