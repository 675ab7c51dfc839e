"""Each effect against its equation, on draws from the priors."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesfish as bf
from bayesfish.core.tensors import without_c_compiler
from bayesfish.effects import Covariate, Depensation, Hyperstability, RandomWalk, Regimes, Trend
from bayesfish.likelihoods import Evidence
from bayesfish.model.binding import bind
from bayesfish.model.conditions import carried_on
from bayesfish.model.prior_draws import prior_state
from bayesfish.sampling.density import Density
from bayesfish.sampling.starts import chain_starts

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

YEARS = np.arange(1967, 1990)
SERIES = {"sst": pd.Series(np.sin(YEARS), YEARS), "x": pd.Series([0.5, 0.6], [1980, 1989])}
STOCK = bf.example("albacore").replace(covariates=SERIES)
LARGE = {"MSY": [100, 120], "F_MSY": [0.2, 0.3], "initial_depletion": [0.2, 0.4]}


def drawn(model, stock=STOCK, draws=3):
    problem = bind(model, stock)
    state = prior_state(problem, np.random.default_rng(0), draws)
    return problem, state, {name: x for name, (_, x) in problem.reported(state).items()}


def test_a_changing_K_and_depensation_follow_their_differential_equation():
    effects = [Regimes("K", 1970, change=2.0), Trend("MSY", per_year=0.03), Depensation(0.9)]
    model = bf.Model(process=None, fishing="random-walk", priors=LARGE, effects=effects)
    _, _, x = drawn(model)
    assert (x["B_over_B_MSY"][:5] < 0.9).any() and x["F"][:6].max() < 1
    np.testing.assert_allclose(x["depletion"][0], x["initial_depletion"])
    np.testing.assert_allclose(x["depletion"], x["biomass"] / x["K_by_year"])
    for row in range(6):
        K, r = x["K"] * (1 if row >= 3 else 0.5), x["r"] * 1.03 ** (row - 22)

        def change(_, B, K=K, r=r, F=x["F"][row]):
            return r * B * (1 - B / K) * np.minimum(1, B / (0.45 * K)) - F * B

        end = integrate.solve_ivp(change, (0, 1), x["biomass"][row], rtol=1e-8).y[:, -1]
        np.testing.assert_allclose(x["biomass"][row + 1], end, rtol=0.01)


@pytest.mark.parametrize("name", ["jensen-asymptotic", "jensen-ricker", "jensen-lagged", "fox"])
def test_a_regime_scales_any_curves_yield_and_leaves_its_biomass(name):
    model = bf.Model(name, effects=[Regimes("MSY", 1950, change=1.5)])
    problem, _, x = drawn(model, bf.example("maine-lobster"))
    catch, biomass = (x.get(f"{k}_by_year", x[k][None]) for k in problem.reference[:2])
    np.testing.assert_allclose(catch[-1] / catch[0], 1.5)
    np.testing.assert_allclose(biomass[-1], biomass[0])


def test_hyperstability_bends_the_index_and_the_optimal_effort():
    problem, state, x = drawn(
        bf.Model("schaefer", priors=LARGE, effects=[Hyperstability(exponent=0.5)])
    )
    expected = np.exp(problem.log_expected(state, problem.observations))
    np.testing.assert_allclose(expected, x["q"] * x["K"] * np.sqrt(x["depletion"][:-1]))
    np.testing.assert_allclose(x["f_opt"], x["MSY"] / (x["q"] * x["K"] * np.sqrt(0.5)))
    lasting = problem.equilibrium_yield(state, "cpue", x["f_opt"][0])
    np.testing.assert_allclose(np.diag(lasting), x["MSY"], rtol=1e-3)


def test_a_mean_reverting_series_has_its_stated_size_and_goes_on_reverting():
    effect = RandomWalk("MSY", mean_reverting=True, sigma=0.3)
    model = bf.Model(fishing="known", priors={"MSY_rho": 0.5}, effects=[effect])
    problem, state, x = drawn(model, draws=4000)
    assert np.diff(np.log(x["MSY_by_year"][:-1]), axis=0).std() == pytest.approx(0.3, rel=0.02)
    ahead = carried_on(problem, state.p, 30, "continue", np.random.default_rng(1))["MSY_by_year"]
    np.testing.assert_allclose(ahead[:23], x["MSY_by_year"][:-1])
    assert np.log(ahead[-1] / ahead[22]).std() == pytest.approx(0.3 * 2**0.5, rel=0.04)


@pytest.mark.parametrize(
    ("quantity", "options"),
    [("depletion", {}), ("B_over_B_MSY", {}), ("F_over_F_MSY", {}), ("Z", {"M": 0.2})],
)
def test_evidence_is_a_lognormal_observation_of_an_earlier_year(quantity, options):
    evidence = Evidence(quantity, "x", se=0.3, lag=2, **options)
    effects = [Regimes("K", 1980), Trend("MSY")]
    problem, state, x = drawn(bf.Model(priors=LARGE, effects=effects, likelihoods=[evidence]))
    true = (x["F"] + 0.2 if quantity == "Z" else x[quantity])[[1978 - 1967, 1987 - 1967]]
    found = problem.log_likelihood(state, problem.observations.of_kind(1))
    np.testing.assert_allclose(found, stats.lognorm(0.3, scale=true).logpdf([[0.5], [0.6]]))


def test_a_peel_has_not_seen_evidence_that_came_later():
    model = bf.Model(likelihoods=[Evidence("depletion", "x", se=0.3, lag=2)])
    assert bind(model, STOCK, last_year=1988).observations.of_kind(1).year.tolist() == [1978]


def test_the_sampler_and_pytensor_agree_on_a_model_with_every_effect():
    effects = [
        Regimes("K", 1980),
        RandomWalk("MSY", mean_reverting=True),
        Covariate("MSY", "sst"),
        Trend("q", per_year=0.01),
        RandomWalk("sigma_index"),
        Hyperstability(),
        Depensation(),
    ]
    model = bf.Model(effects=effects, likelihoods=[Evidence("Z", "x", se=0.3, M=[0.2, 0.4])])
    density = Density(bind(model, STOCK))
    density.verify(chain_starts(density, np.random.default_rng(0))[:1].T)
    assert not density.notes
    with without_c_compiler():
        built = model.build(STOCK)
        terms = built.compile_logp(sum=False)(built.initial_point())
    assert all(np.isfinite(term).all() for term in terms)
    assert bf.Model.from_dict(model.to_dict()).to_dict() == model.to_dict()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: {"effects": [Regimes("MSY", 1967)]}, "from 1968 to 1989"),
        (lambda: {"effects": [Regimes("MSY", [1980, 1980])]}, "different years"),
        (lambda: {"effects": [Trend("msy")]}, "Did you mean 'MSY'"),
        (lambda: {"effects": [Trend("q", per_year=2)]}, r"between -0\.5 and 0\.5"),
        (lambda: {"effects": [Trend("q", index="cpeu")]}, "Did you mean 'cpue'"),
        (lambda: {"effects": [Trend("K", index="cpue")]}, "leave out index"),
        (lambda: {"effects": [Trend("K"), Trend("K")]}, "both give K_trend"),
        (lambda: {"effects": [Trend("K")], "reference": "stochastic"}, "cannot change by year"),
        (lambda: {"effects": [Covariate("MSY", "sst", lag=2)]}, "no value for 1965"),
        (lambda: {"effects": [Covariate("MSY", "ice")]}, "unknown covariate 'ice'"),
        (lambda: {"effects": [Depensation(1.5)]}, "between 0 and 1"),
        (lambda: {"likelihoods": [Evidence("Z", "x", se=0.2)]}, "natural mortality"),
        (lambda: {"likelihoods": [Evidence("depletion", "sst", se=0.2)]}, "must be above 0"),
    ],
)
def test_what_cannot_be_meant_is_refused(make, message):
    with pytest.raises(bf.InputError, match=message):
        bind(bf.Model(**make()), STOCK)


def test_an_observed_term_from_extend_joins_the_checks(tmp_path):
    import pymc as pm

    def surveys(model, stock):
        expected = pm.math.log(model["sigma_index"][0])
        pm.Normal("agrees", expected, 1.0, observed=np.log([0.1, 0.15, 0.12]))
        pm.Normal("conflicts", 0 * expected, 1.0, observed=[5.0, -5.0, 4.0])

    model = bf.Model("fox", process=None, extend=surveys)
    model.fit(STOCK, seed=1, draws=200, escalate=False).save(tmp_path / "fit.nc")
    table = bf.check(bf.load(tmp_path / "fit.nc"), peels=0).query("check == 'predictive coverage'")
    assert table.set_index("series")["status"][["agrees", "conflicts"]].tolist() == ["pass", "fail"]
