"""One simulated stock, described two ways, gives the same points, projections and closed loop.

Each pair is the same model of the same fish, so the expected value is the other description's.
The fits are by Laplace's method, which leaves almost no Monte Carlo error between them.
"""

import functools

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.effects import Covariate, Hyperstability, Regimes, Trend, Underreporting

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
YEARS = np.arange(1990, 2020)
LATE = YEARS >= 2008


def simulated():
    rng, F = np.random.default_rng(3), np.interp(YEARS, [1990, 2003, 2019], [0.05, 0.42, 0.18])
    biomass = [600.0]
    for rate in F[:-1]:
        B = biomass[-1]
        biomass.append((B + 0.5 * B * (1 - B / 600) - rate * B) * rng.lognormal(0, 0.04))
    return F * biomass, np.array(biomass) * rng.lognormal(0, 0.1, len(YEARS)) / 600


CATCH, INDEX = simulated()


def described(*effects, catch=CATCH, index=INDEX, sigma=0.1, **data):
    data = data or {"indices": [bf.Index("survey", YEARS, index)]}
    model = bf.Model("schaefer", priors={"sigma_index": sigma}, effects=list(effects))
    return model, bf.Stock(YEARS, catch, **data)


def with_covariate(effect):
    return described(effect, indices=[bf.Index("survey", YEARS, INDEX)], covariates=STEP)


STEP = {"late": dict(zip(YEARS.tolist(), LATE * 1.0, strict=True))}
HALVED = np.where(LATE, CATCH / 2, CATCH)
DESCRIPTIONS = {
    "plain": described,
    "under-reporting": lambda: described(Underreporting(2008, 2019, factor=2), catch=HALVED),
    "creep": lambda: described(Trend("q", per_year=0.03), index=INDEX * 1.03 ** (YEARS - 2019)),
    "q block": lambda: described(
        Regimes("q", [2008], change=3), index=np.where(LATE, 1, 1 / 3) * INDEX
    ),
    "hyperstability": lambda: described(Hyperstability(exponent=0.5), index=INDEX**0.5, sigma=0.05),
    "effort": lambda: described(effort=CATCH / INDEX),
    "effort, under-reporting": lambda: described(
        Underreporting(2008, 2019, factor=2), catch=HALVED, effort=CATCH / INDEX
    ),
    "regime": lambda: described(Regimes("MSY", [2008], change=0.8)),
    "covariate": lambda: with_covariate(
        Covariate("MSY", "late", slope=np.log(0.8) * LATE.std(ddof=1))
    ),
}
PAIRS = [
    *(("plain", x) for x in ("under-reporting", "creep", "q block", "hyperstability")),
    ("effort", "effort, under-reporting"),
    ("regime", "covariate"),
]


@functools.cache
def fit_of(name):
    model, stock = DESCRIPTIONS[name]()
    return model.fit(stock, seed=1, sampler="laplace", draws=500)


@functools.cache
def loop_of(name):
    # A catch that is held for 15 years must be sustainable, or it would magnify any rounding.
    rules = [bf.advice.FishingMortality(0.7, relative_to="MSY"), bf.mse.IndexRule()]
    at_the_mode = fit_of(name).resampled(np.zeros(2000, int))  # So both have the same truth.
    return bf.mse.run(at_the_mode, rules, replicates=2, years=16, interval=15, workers=1).draws


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair[1])
def test_reference_points_and_projections_agree(pair):
    one, other = map(fit_of, pair)
    names = ["MSY", "B_MSY", "B_over_B_MSY", "F_over_F_MSY"]
    names += ["f_opt[cpue]"] * ("effort" in pair)
    medians = [fit.summary().loc[names, "median"] for fit in (one, other)]
    np.testing.assert_allclose(*medians, rtol=0.01)
    catches = [bf.advice.scenario_table(bf.project(fit))["catch"] for fit in (one, other)]
    np.testing.assert_allclose(*catches, rtol=0.02)


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair[1])
def test_closed_loops_agree(pair):
    one, other = map(loop_of, pair)
    assert not one["fallback"].any() and not other["fallback"].any()
    for name in ("catch_limit", "B_over_B_MSY"):
        np.testing.assert_allclose(one[name], other[name], rtol=0.05)


def test_last_years_effort_is_the_current_effort_despite_under_reporting():
    fit = fit_of("effort, under-reporting")
    stated = (
        bf.project(fit, effort=CATCH[-1] / INDEX[-1]),
        bf.project(fit_of("effort"), effort=CATCH[-1] / INDEX[-1]),
    )
    np.testing.assert_allclose(*(bf.advice.scenario_table(x)["catch"] for x in stated), rtol=0.02)


@pytest.mark.parametrize("name", ["under-reporting", "creep", "q block", "hyperstability"])
def test_an_age_structured_truth_has_the_fits_effects(name):
    life = bf.age_structured.LifeHistory(
        M=0.25, growth_rate=0.2, age_at_maturity=4, age_at_selection=4
    )
    truth = bf.mse.AgeStructured(fit := fit_of(name), life)
    assert truth._with_ages.effects == fit.model.added_effects != []
    assert truth.last_catch == pytest.approx(CATCH[-1])
    recorded = {"creep": 4 * 1.03**10, "hyperstability": 2}.get(name, 4)
    corrected = truth.corrections.corrected(bf.Index("survey", [2029], [recorded]))
    assert corrected.values == pytest.approx([4])


def test_other_priors_or_another_curve_keep_the_rest_of_the_model():
    effects = [Underreporting(2008, 2019, factor=2), Trend("q", per_year=0.03)]
    options = {"effects": effects, "min_index_sd": 0.1, "observation": "student-t"}
    model = bf.Model(priors={"M": 0.2, "initial_depletion": 0.5}, **options)
    assert model.changed(priors="default").to_dict() == bf.Model(**options).to_dict()
    assert model.changed(priors="jabba").to_dict() == bf.Model(priors="jabba", **options).to_dict()
    fox = bf.Model("fox", priors={"M": 0.2, "initial_depletion": 0.5}, **options)
    assert model.changed("fox").to_dict() == fox.to_dict()
