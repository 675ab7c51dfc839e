import copy

import numpy as np
import pytest

import bayesfish as bf


@pytest.fixture
def pair(fitted):
    return {"a": fitted("known-catch"), "b": fitted("deterministic")}


@pytest.mark.parametrize("weights", [[1, 1], [3, 1], [0, 1]])
def test_pooled_probabilities_are_the_weighted_mean(pair, weights):
    pool = bf.ensemble(pair, weights={"b": weights[1], "a": weights[0]})
    for answer in (bf.status, lambda fit: bf.advice.kobe_matrix(bf.project(fit, catch=[10, 20]))):
        expected = np.average([answer(fit) for fit in pair.values()], axis=0, weights=weights)
        np.testing.assert_allclose(answer(pool), expected, atol=0.02)


def test_each_draw_keeps_its_own_model(pair):
    run = bf.project(bf.ensemble(pair), F=0.1).draws["biomass"].values
    alone = [bf.project(fit, F=0.1).draws["biomass"].values for fit in pair.values()]
    np.testing.assert_array_equal(run, np.concatenate(alone, axis=-1))


def test_the_ices_rule_reads_the_pooled_draws(pair, flat):
    unchanged = [flat(x, "F", year=1989) * flat(x, "biomass", year=1990) for x in pair.values()]
    pressure = np.median([flat(fit, "F_over_F_MSY", year=1989) for fit in pair.values()])
    ratios = [flat(fit, "B_over_B_MSY", year=1990) for fit in pair.values()]
    assert np.median(ratios) > 0.5
    advice = bf.advice.ices_advice(bf.ensemble(pair), intermediate=None)
    np.testing.assert_allclose(
        advice, [np.percentile(unchanged, 35) / pressure, np.median(ratios), 1]
    )


@pytest.mark.filterwarnings("ignore:Leave-one-out is unreliable")
def test_predictive_weights_come_from_the_comparison(pair, monkeypatch):
    loo = bf.compare(pair, method="loo")
    monkeypatch.setattr("bayesfish.advice.pooling.compare", lambda fits: loo.iloc[::-1])
    pool = bf.ensemble(pair, weights="predictive")
    np.testing.assert_allclose(pool.weights, loo["weight"])
    loo.loc["b", "weight"] = np.nan
    with pytest.raises(bf.InputError, match="not every fit has a predictive weight"):
        bf.ensemble(pair, weights="predictive")


def test_fits_that_do_not_belong_together(pair, fitted):
    a, b = pair.values()
    for weights, message in (([1], "2 weights"), ([1, -1], "0 or more"), ([0, 0], "above 0")):
        with pytest.raises(bf.InputError, match=message):
            bf.ensemble([a, b], weights=weights)
    with pytest.raises(bf.InputError, match="last catch year"):
        bf.ensemble([a, fitted("shrimp")])
    other = copy.copy(b)
    other.stock = b.stock.replace(catch_unit="kg")
    with pytest.raises(bf.InputError, match="catch unit"):
        bf.ensemble([a, other])
    other.stock = b.stock.replace(catch=b.stock.catch * 2)
    with pytest.warns(bf.AssessmentWarning, match="different catch series"):
        bf.ensemble([a, other])
