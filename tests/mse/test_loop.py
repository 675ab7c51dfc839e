"""The loop itself, with procedures that need no fit."""

import gc
import types

import numpy as np
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.advice import Catch, HockeyStick
from bayesfish.mse import IndexRule, PerfectInformation, Stress

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
EXACT = {"interval": 1, "lag": 0, "implementation_sd": 0}


def watched(truth, catch=10.0, **options):
    """The result of a constant catch, and the data of every decision."""
    seen = []
    result = bf.mse.run(truth, [lambda data: seen.append(data) or catch], **options)
    return result, seen


@pytest.mark.parametrize("name", ["albacore", "every-option", "jensen-logistic"])
def test_a_constant_catch_is_a_projection(fitted, name):
    fit = fitted(name)
    catch = 0.8 * fit.stock.catch[-1]
    loop = bf.mse.run(fit, [Catch(catch)], replicates=4000, years=4, implementation_sd=0)
    projected = bf.project(fit, catch=catch, years=4)
    assert loop.years == projected.years
    for quantity in ("biomass", "catch", *fit.reference[-2:]):
        np.testing.assert_allclose(loop.draws[quantity], projected.draws[quantity], rtol=1e-8)
    green = bf.advice.kobe_matrix(projected).iloc[0]
    row = loop.performance().iloc[0]
    assert [row["p_green"], row["p_green_final"]] == pytest.approx([green.mean(), green.iloc[-1]])
    error = np.sqrt(green.iloc[-1] * (1 - green.iloc[-1]) / 3999)
    assert row["p_green_final_mc_error"] == pytest.approx(error)


@pytest.mark.parametrize("productivity", [1, 0.6])
def test_perfect_information_settles_on_each_draws_MSY(fitted, productivity):
    fit, stress = fitted("deterministic"), Stress(productivity=productivity)
    loop = bf.mse.run(fit, [PerfectInformation()], replicates=20, years=200, stress=stress, **EXACT)
    end, own = loop.draws.sel(year=loop.years[-1]), fit.posterior.stack(row=["chain", "draw"])
    np.testing.assert_allclose(end["catch"][0], productivity * own["MSY"][100::200], rtol=0.01)
    np.testing.assert_allclose(end["biomass"][0], own["B_MSY"][100::200], rtol=0.01)


def test_the_records_have_the_fitted_errors(fitted):
    fit = fitted("albacore")
    options = {"replicates": 400, "years": 3, "interval": 2, "stress": Stress(unreported=0.5)}
    result, seen = watched(fit, **options)
    own = fit.posterior.stack(row=["chain", "draw"]).isel(row=slice(5, None, 10))
    true, stocks = result.draws.sel(year=1991).isel(rule=0), [data.stock for data in seen[400:]]
    index = np.array([stock.indices[0].values[-1] for stock in stocks])
    recorded = np.array([stock.catch[-1] for stock in stocks])
    scores = [
        np.log(index / (own["q"].values[0] * true["biomass"].values)) / own["sigma_index"][0],
        np.log(1.5 * recorded / true["catch"].values) / own["sigma_catch"],
        np.log(true["catch"].values / 15) / 0.1 + 0.05,
    ]
    assert all(stats.kstest(x, "norm").pvalue > 0.001 for x in scores)


def test_creep_raises_the_index_and_nothing_else(fitted):
    options = {"replicates": 2, "years": 7, "interval": 6}
    plain, seen = watched(fitted("albacore"), **options)
    crept, raised = watched(fitted("albacore"), stress=Stress(creep=0.1), **options)
    assert plain.draws.equals(crept.draws)
    ratio = raised[-1].stock.indices[0].values / seen[-1].stock.indices[0].values
    np.testing.assert_allclose(ratio[-7:], [1, 1, *1.1 ** np.arange(1, 6)])


def reachable_numbers(start):
    """Every float that can be reached from an object, other than through code."""
    found, stack, visited = [], [start], set()
    while stack:
        if id(one := stack.pop()) in visited or isinstance(one, type | types.ModuleType):
            continue
        visited.add(id(one))
        assert not callable(one)
        if isinstance(one, np.ndarray | float):
            found.append(np.ravel(one))
            stack.append(getattr(one, "base", None))
        stack += gc.get_referents(one)
    return np.concatenate(found)


@pytest.mark.parametrize("lag", [0, 2])
def test_a_procedure_sees_neither_the_truth_nor_the_future(fitted, lag):
    fit, options = fitted("albacore"), {"replicates": 3, "years": 8, "interval": 1, "lag": lag}
    result, seen = watched(fit, **options)
    hidden = [result.draws[x].values.ravel() for x in ("biomass", "F", "MSY", "B_over_B_MSY")]
    hidden += [result.draws["catch"].sel(year=list(result.years)).values.ravel()]
    last = seen[-1].stock
    for data in seen:
        assert data.stock.years[-1] == data.stock.indices[0].years[-1] == data.year - 1 - lag
        later = last.years >= data.year - lag
        unseen = np.concatenate([*hidden, last.catch[later], last.indices[0].values[later]])
        assert not np.isin(reachable_numbers(data), unseen).any()
    assert np.isin(last.catch, reachable_numbers(seen[-1])).all()
    # Another truth changes nothing that is seen until it has shown in the data and the lag is over.
    _, other = watched(fit, stress=Stress(productivity=0.5), **options)
    same = np.array([a.stock == b.stock for a, b in zip(seen, other, strict=True)])
    since = np.array([data.year - result.years[0] for data in seen])
    assert same[since <= lag].all() and not same[since > lag + 1].any()


def test_rules_share_their_random_numbers_and_changes_are_limited(fitted):
    rules = {"a": IndexRule(0.5), "cut": Catch(1), "b": IndexRule(0.5)}
    draws = bf.mse.run(fitted("albacore"), rules, replicates=5, years=7, max_change=0.2).draws
    np.testing.assert_array_equal(draws["biomass"][0], draws["biomass"][2])
    limits = draws["catch_limit"].sel(rule="cut", replicate=0).values[1:-1]
    np.testing.assert_allclose(limits, 25.3 * 0.8 ** np.array([1, 1, 1, 2, 2, 2, 3]))
    error = (draws["catch"] / draws["catch_limit"]).sel(year=1991)
    np.testing.assert_allclose(error[0], error[1])


def test_the_index_rule_holds_the_harvest_rate(fitted):
    fit, options = fitted("albacore"), {"replicates": 2, "years": 4, "lag": 0}
    limits = bf.mse.run(fit, [IndexRule(0.5)], **options).draws["catch_limit"][0]
    first = 0.5 * fit.stock.catch[-3:].mean()
    values = watched(fit, first, **options)[1][-1].stock.indices[0].values
    expected = [first, first * values[-3:].mean() / values[-6:-3].mean()]
    np.testing.assert_allclose(limits.sel(year=[1990, 1993], replicate=1), expected)


def test_effort_goes_on_where_it_drives_the_model(fitted):
    fit = fitted("jensen-logistic")
    result, seen = watched(fit, fit.stock.catch[-1] / 2, replicates=1, years=5, interval=4, lag=0)
    F = result.draws["F"].values[0, :4, 0]
    np.testing.assert_allclose(seen[-1].stock.effort[-4:], F / fit.posterior["q"].values[2, 0, 0])
    closed = watched(fit, 0.0, replicates=1, years=2, **EXACT)[1][-1].stock
    assert closed.effort[-1] == closed.catch[-1] == 0 and closed.indices == fit.stock.indices


def test_an_ensemble_gives_replicates_by_weight(fitted):
    pool = bf.ensemble([fitted("albacore"), fitted("deterministic")], weights=[3, 1])
    MSY = bf.mse.run(pool, [IndexRule()], replicates=8, years=4).draws["MSY"][0, 0]
    assert np.isin(MSY, fitted("albacore").posterior["MSY"]).tolist() == [True] * 6 + [False] * 2


def test_tuning_finds_the_largest_catch_that_a_projection_finds(fitted):
    fit, options = fitted("albacore"), {"replicates": 400, "years": 10, "implementation_sd": 0}
    tuned = bf.mse.tune(fit, Catch, (20, 4), risk=0.4, measure="not_green_final", **options)
    assert tuned.value == pytest.approx(bf.advice.largest_catch(fit)["catch"], rel=0.1)
    beyond = tuned.trials.loc[tuned.value + 16 / 2**7, "risk"]
    assert tuned.risk <= 0.4 + 1e-9 < beyond and tuned.rule.value == tuned.value
    with pytest.raises(bf.InputError, match="neither value meets"):
        bf.mse.tune(fit, Catch, (30, 40), replicates=10)


@pytest.mark.parametrize(
    ("name", "rules", "options", "message"),
    [
        ("shrimp", [Catch(1)], {}, "no biomass dynamics"),
        ("catch-only", [HockeyStick()], {}, "needs an index that goes on"),
        ("albacore", [], {}, "at least one rule"),
        ("albacore", [20], {}, "a rule comes from"),
        ("albacore", [Catch({1991: 5})], {}, "plan by year"),
        ("albacore", [lambda data: -1], {}, "'rule', in 1991: return one finite catch"),
        ("albacore", [IndexRule(index="cpeu")], {}, "Did you mean 'cpue'"),
        ("albacore", [bf.mse.Reassess(HockeyStick(), bf.Model("jensen-logistic"))], {}, "effort"),
        ("albacore", [Catch(1)], {"max_change": 20}, "such as 0.2 for 20%"),
        ("albacore", [Catch(1)], {"replicates": 0}, "replicates must be"),
    ],
)
def test_what_cannot_be_tested_is_refused(fitted, name, rules, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.mse.run(fitted(name), rules, **options)
