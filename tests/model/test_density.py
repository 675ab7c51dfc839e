"""The sampled density, against SciPy and a loop written out by hand."""

import itertools

import numpy as np
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.core.stacks import pymc as pm
from bayesfish.core.tensors import without_c_compiler
from bayesfish.model.binding import bind
from bayesfish.model.prior_draws import prior_state
from bayesfish.sampling.density import Density

YEARS = np.arange(2000, 2008)
CATCH = np.array([5.0, 9, 0, 14, 12, 8, 7, 6])
SURVEY = bf.Index(
    "survey", [2001, 2003, 2008], [3.0, 2.2, 2.4], se=[0.1, 0.2, 0.1], timing=[0.5, 0.25, 0]
)
CPUE = bf.Index("cpue", [2000, 2002, 2007], [80.0, 75, 51], timing="average")
STOCK = bf.Stock(YEARS, CATCH, indices=[SURVEY, CPUE])
WEAK = {"fishing": "known", "priors": "weak"}
PROCESSES = ["lognormal", "student-t", "ar1"]


def some_points(problem, density, n=3):
    points = density.join(density.coordinates.starting_points(np.random.default_rng(3), 40))
    points += 0.05 * np.random.default_rng(4).standard_normal(points.shape)
    return points[:, np.argsort([-density(point)[0] for point in points.T])[:n]]


def log_jacobian(problem, density, point, names=("log_depletion", "log_F")):
    """Of these random variables by their coordinates, from central differences."""
    names = [name for name in names if name in density.shapes]
    steps = 1e-5 * np.hstack([np.eye(density.size)[:, density.slices[name]] for name in names])
    up, down = (
        np.vstack([density.values(point[:, None] + h)[name] for name in names])
        for h in (steps, -steps)
    )
    return np.linalg.slogdet((up - down) / 2e-5)[1]


def shock_density(process, deviations, sigma, rho):
    if process == "student-t":
        return stats.t.logpdf(deviations, 4, scale=sigma).sum()
    lag = np.abs(np.subtract.outer(*[np.arange(len(deviations))] * 2))
    covariance = sigma**2 * (rho if process == "ar1" else 0.0) ** lag
    return stats.multivariate_normal.logpdf(deviations, cov=covariance)


def index_density(observation, value, expected, sd, mean):
    return {
        "lognormal": stats.lognorm.logpdf(value, sd, scale=expected),
        "student-t": stats.t.logpdf(np.log(value / expected), 4, scale=sd) - np.log(value),
        "constant-cv": stats.norm.logpdf(value, expected, sd * expected),
        "additive": stats.norm.logpdf(value, expected, sd * mean),
    }[observation].sum()


def by_hand(p, P, process, observation):
    """Schaefer under the weak priors, as a density of the logs of the parameters."""
    predicted = np.append(p["initial_depletion"], (P + p["r"] * P * (1 - P))[:-1] - CATCH / p["K"])
    total = shock_density(process, np.log(P / predicted), p["sigma_process"], p.get("rho"))
    at = [
        [np.sqrt(P[1] * P[2]), P[3] ** 0.75 * P[4] ** 0.25, P[8]],
        (P[:-1] + P[1:])[[0, 2, 7]] / 2,
    ]
    for i, index in enumerate(STOCK.indices):
        sd = np.sqrt(index.se**2 + 0.05**2 + p["sigma_index"][i] ** 2)
        expected = p["q"][i] * p["K"] * np.array(at[i])
        total += index_density(observation, index.values, expected, sd, index.values.mean())
    medians = {"F_MSY": (0.15, 0.8), "MSY": (0.7 * 14, 1), "initial_depletion": (0.8, 0.4)}
    medians |= {"sigma_process": (0.1, 0.7), "sigma_index": (0.15, 1)}
    for name, (median, sd) in medians.items():
        total += stats.norm.logpdf(np.log(p[name] / median), scale=sd).sum()
    if process == "ar1":
        total += stats.norm.logpdf(p["rho"], scale=0.5) + np.log(1 - p["rho"] ** 2)
    return total


INDEPENDENT = ["lognormal", "student-t", "constant-cv", "additive"]


@pytest.mark.parametrize(
    ("process", "observation"),
    list(zip([*PROCESSES, "lognormal"], INDEPENDENT, strict=True)),
)
def test_density_matches_one_written_by_hand(process, observation):
    problem = bind(
        bf.Model(process=process, observation=observation, min_index_sd=0.05, **WEAK), STOCK
    )
    density = Density(problem)
    points = some_points(problem, density)
    state = problem.state(density.values(points))
    gaps = [
        density(points[:, i])[0]
        - log_jacobian(problem, density, points[:, i])
        - by_hand(
            {name: x[..., i] for name, x in state.p.items()},
            np.exp(state.log_depletion[:, i]),
            process,
            observation,
        )
        for i in range(3)
    ]
    assert np.ptp(gaps) < 1e-7


@pytest.mark.parametrize(("process", "steps"), [("lognormal", 1), ("student-t", 3), ("ar1", 2)])
def test_the_scans_density_equals_the_vectorised_one(process, steps):
    import pytensor.tensor as pt
    from pytensor.graph.traversal import ancestors
    from pytensor.scan.op import Scan

    values = {"r": 0.4, "K": 120, "m": 1.3, "initial_depletion": 0.9, "sigma_process": 0.1}
    priors = {"extends": "weak", **values} | ({"rho": 0.6} if process == "ar1" else {})
    model = bf.Model(
        "pella-tomlinson", process=process, steps=steps, priors=priors, fishing="known"
    )
    path = model.build(STOCK)["log_depletion"]
    inner = list(ancestors(path.owner.op.inner_outputs))
    assert any(isinstance(x.owner.op, Scan) for x in inner if x.owner)
    problem, shocks = bind(model, STOCK), np.random.default_rng(0).standard_normal(9)
    p = {name: pt.constant(x, dtype="float64") for name, x in (values | {"rho": 0.6}).items()}
    with without_c_compiler():
        deviations = model.process.deviations_from(pt.as_tensor(shocks), p)
        first, later = ({"log_depletion": x} for x in (np.log(0.9) + deviations[0], deviations[1:]))
        drawn = problem.transition.run(first, pt.as_tensor(CATCH), p, later)["log_depletion"][
            ::steps
        ]
        vectorised = pm.logp(path, drawn.eval()).eval()
    scales = np.append(0.1, np.full(8, 0.08 if process == "ar1" else 0.1))
    shock = stats.t(4) if process == "student-t" else stats.norm
    assert vectorised == pytest.approx((shock.logpdf(shocks) - np.log(scales)).sum())


def test_pymc_draws_the_path_forward_and_sees_the_same_reported_values():
    priors = {"r": 0.4, "K": 120, "initial_depletion": 1, "sigma_process": 1e-9}
    built = bf.Model(priors=priors, fishing="known").build(STOCK)
    with without_c_compiler():
        biomass = pm.draw(built["biomass"], random_seed=1, mode="FAST_COMPILE")
    expected = [120.0]
    for catch in CATCH:
        expected.append(expected[-1] * (1 + 0.4 * (1 - expected[-1] / 120)) - catch)
    np.testing.assert_allclose(biomass, expected, rtol=1e-6)


CURVES = [
    name
    for name, kind in bf.production.Production.shipped_kinds().items()
    if "catch" in kind.drivers
]
ERRORS = itertools.cycle(bf.observation.Observation.shipped_kinds())


@pytest.mark.parametrize(
    ("curve", "process", "observation", "fishing"),
    [
        (curve, process, next(ERRORS), fishing)
        for fishing, curves in (
            ({"catch_sd": 0.1}, CURVES),
            ({"fishing": "random-walk"}, CURVES[:3]),
        )
        for curve, process in zip(curves, itertools.cycle([None, *PROCESSES]))
        if curve != "fletcher"
    ],
)
def test_the_kernel_gives_the_pymc_models_density_and_its_slope(
    curve, process, observation, fishing
):
    steps = 1 + len(curve) % 2
    model = bf.Model(curve, process=process, observation=observation, steps=steps, **fishing)
    problem = bind(model, STOCK)
    density, built = Density(problem), model.build(STOCK)
    point = some_points(problem, density)[:, 0]
    values = density.values(point[:, None])
    built.rvs_to_transforms.update(dict.fromkeys(built.free_RVs))
    with without_c_compiler():
        at = {built.rvs_to_values[x].name: values[x.name][..., 0] for x in built.free_RVs}
        expected = built.compile_logp()(at) + log_jacobian(problem, density, point, density.shapes)
    logp, gradient = density(point)
    assert logp == pytest.approx(expected, rel=1e-8)
    slopes = [
        (density(point + h)[0] - density(point - h)[0]) / 2e-6 for h in 1e-6 * np.eye(len(point))
    ]
    np.testing.assert_allclose(gradient, slopes, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("process", [None, "lognormal"])
def test_a_catch_above_the_biomass_gives_no_nan_and_no_cliff(process):
    problem = bind(bf.Model(process=process, priors={"K": [20, 500]}, fishing="known"), STOCK)
    density = Density(problem)
    point, K = some_points(problem, density)[:, 0], density.slices["K"].start

    def at(log_K):
        point[K] = log_K
        logp, gradient = density(point)
        return logp, gradient[K]

    logp, slope = np.transpose([at(x) for x in np.linspace(np.log(0.5), np.log(300), 400)])
    assert np.isfinite([logp, slope]).all()
    assert logp.argmax() > 200

    half, pressure = {"log_depletion": np.log(0.5)}, np.linspace(0, 2, 20001)
    left = np.exp(problem.transition.step(half, pressure, {"r": 0.4, "K": 1.0})["log_depletion"])
    assert (left > 0).all()
    # A kink would give 1e-4. The bend curves by 4/knee in the fraction left of the grown 0.6.
    assert np.abs(np.diff(left, 2)).max() <= 4 / 0.02 / 0.6 * 1e-4**2
    np.testing.assert_allclose(left[pressure < 0.58], 0.6 - pressure[pressure < 0.58])


def test_rescaling_catch_and_indices_changes_only_the_units():
    indices = [index.replace(values=index.values * 1e-4) for index in STOCK.indices]
    rescaled = bf.Stock(YEARS, CATCH * 1e6, indices=indices)
    found = []
    for stock in (STOCK, rescaled):
        problem = bind(bf.Model(observation="additive"), stock)
        density = Density(problem)
        points = some_points(problem, density)
        state = problem.state(density.values(points))
        found.append((density(points[:, 0])[1], problem.variables(state, None)))
    np.testing.assert_allclose(found[0][0], found[1][0], rtol=1e-7, atol=1e-9)
    factors = dict.fromkeys(["MSY", "B_MSY", "K", "biomass", "catch"], 1e6) | {
        "q": 1e-10,
        "f_opt": 1e10,
    }
    for name, (_, values) in found[0][1].items():
        factor = factors.get(name.removeprefix("average_").removesuffix("_by_year"), 1)
        np.testing.assert_allclose(found[1][1][name][1], values * factor, rtol=1e-9)


def test_indices_can_share_q_and_variance_or_be_absolute():
    late = CPUE.replace(name="late")
    stock = bf.Stock(YEARS, CATCH, indices=[CPUE, SURVEY.replace(absolute=True), late])
    model = bf.Model(share_q=["cpue", "late"], share_variance=[["survey", "late"]])
    p = prior_state(bind(model, stock), np.random.default_rng(0), 5).p
    assert (p["q"][0] == p["q"][2]).all()
    assert (p["q"][1] == 1).all()
    assert (p["sigma_index"][1] == p["sigma_index"][2]).all()
    assert (p["sigma_index"][0] != p["sigma_index"][2]).all()


@pytest.mark.parametrize(
    ("options", "stock", "message"),
    [
        ({"share_q": ["cpue", "survy"]}, STOCK, "Did you mean 'survey'"),
        ({"priors": {"q": {"cpu": 1}}}, STOCK, "Did you mean 'cpue'"),
        ({"priors": {"depletion": {"2020": [0.2, 0.4]}}}, STOCK, "runs from 2000 to 2008"),
        ({}, STOCK.replace(indices=()), "catch-only fit needs a prior on depletion"),
        ({"driver": "effort"}, STOCK, "has no effort"),
        ({"production": bf.production.ThetaLogistic(m=0.8)}, STOCK, "above 1"),
    ],
)
def test_options_that_do_not_suit_the_stock_are_refused(options, stock, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Model(**options).build(stock)


def test_a_flat_q_stays_flat_without_process_error():
    """With the path known, one observation says nothing of sigma, and q is lognormal about it."""
    stock = bf.Stock(YEARS, CATCH, indices=[bf.Index("once", [2000], [50.0])])
    model = bf.Model(process=None, priors={"r": 0.4, "K": 100, "initial_depletion": 1})
    with pytest.warns(bf.AssessmentWarning, match="Without process error"):
        draws = model.fit(stock, seed=1).posterior
    sigma, z = draws["sigma_index"], np.log(draws["q"] / 0.5) / draws["sigma_index"]
    assert [np.log(sigma / 0.15).mean(), z.mean()] == pytest.approx([0, 0], abs=0.08)
    assert [np.log(sigma).std(), z.std()] == pytest.approx([1, 1], abs=0.06)


@pytest.mark.parametrize(
    "model",
    [
        bf.Model(process="ar1", catch_sd=0.1),
        bf.Model("fox", steps=3, fishing="known"),
        bf.Model(fishing="random-walk"),
        bf.Model(fishing="random-walk", process=None),
    ],
)
def test_recentring_changes_the_coordinates_but_not_the_biomass_or_its_density(model):
    problem = bind(model, STOCK)
    density = Density(problem)

    def meaning(points):
        paths = problem.state(density.values(points)).log_depletion
        return paths, [density(x)[0] - log_jacobian(problem, density, x) for x in points.T]

    points = some_points(problem, density)
    before = meaning(points)
    moved = density.recentred(points)
    assert np.abs(moved - points).max() > 0.01
    for old, new in zip(before, meaning(moved), strict=True):
        np.testing.assert_allclose(new, old, rtol=1e-6, atol=1e-8)
