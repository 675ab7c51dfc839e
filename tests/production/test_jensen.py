"""Against Jensen (1984), ODE solvers, and data from an integrator written here."""

import warnings

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize, minimize_scalar

import bayesfish as bf
from bayesfish import production as curves
from bayesfish.model.binding import bind
from bayesfish.model.prior_draws import prior_state
from bayesfish.sampling.density import Density

NAMES = [f"jensen-{name}" for name in ("logistic", "asymptotic", "recruitment", "lagged", "ricker")]
K, A, C, Q, LAG = 1000.0, 0.55, 0.15, 0.002, 2
RECRUITS = {
    "parabola": lambda B: max(A * B - (A - C) / K * B**2, 0),
    "ricker": lambda B: A * B * np.exp(-np.log(A / C) / K * B),
    "constant": lambda B: C * K,
}
EFFORT = np.interp(np.arange(36), [0, 14, 20, 27, 35], [10, 170, 150, 25, 110])


def integrate(recruits, lag, steps=400):
    """Biomass at the start of each year, and yield, by small Euler steps."""
    path, yields = [0.8 * K] * (lag * steps + 1), np.zeros(len(EFFORT))
    for year, effort in enumerate(EFFORT):
        for _ in range(steps):
            B = path[-1]
            yields[year] += Q * effort * B / steps
            path.append(B + (recruits(path[-1 - lag * steps]) - (C + Q * effort) * B) / steps)
    return np.array(path[lag * steps :: steps]), yields


CASES = {
    "logistic": (curves.JensenLogistic(), "parabola", 0),
    "recruitment": (curves.JensenRecruitment(), "parabola", 0),
    "asymptotic": (curves.JensenAsymptotic(), "constant", 0),
    "lagged": (curves.JensenLagged(LAG), "parabola", LAG),
    "ricker": (curves.JensenRicker(LAG), "ricker", LAG),
}


@pytest.mark.parametrize("name", CASES)
def test_known_parameters_are_recovered(name):
    curve, relation, lag = CASES[name]
    biomass, yields = integrate(RECRUITS[relation], lag)
    noisy = yields * np.exp(0.01 * np.random.default_rng(1).standard_normal(len(yields)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.AssessmentWarning)
        fit = bf.Model(curve).fit(
            bf.Stock(range(36), noisy, effort=EFFORT), seed=1, draws=500, escalate=False
        )
    truth = {"K": K, "q[cpue]": Q, "initial_depletion": 0.8, "biomass": biomass[-2]}
    if relation == "constant":
        truth |= {"c": C, "yield_asymptote": C * K}
    else:
        best = minimize_scalar(lambda B: C * B - RECRUITS[relation](B), bounds=(1, K))
        truth |= {"MSY": -best.fun, "f_opt[cpue]": -best.fun / best.x / Q}
    summary = fit.summary(interval=0.998)
    for quantity, value in truth.items():
        assert summary.loc[quantity, "lower"] < value < summary.loc[quantity, "upper"], quantity
        assert summary.loc[quantity, "sd"] < 0.15 * value, quantity


@pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_constant_recruitment_takes_process_error_although_its_shape_is_zero():
    _, yields = integrate(RECRUITS["constant"], lag=0)
    noisy = yields * np.exp(0.05 * np.random.default_rng(1).standard_normal(len(yields)))
    model = bf.Model("jensen-asymptotic", process="lognormal")
    fit = model.fit(bf.Stock(range(36), noisy, effort=EFFORT), seed=1, draws=500)
    asymptote = fit.summary(interval=0.998).loc["yield_asymptote"]
    assert asymptote["lower"] < C * K < asymptote["upper"]
    assert asymptote["sd"] < 0.15 * C * K
    assert bf.retrospective(fit, peels=1)["converged"].all()


@pytest.mark.parametrize("name", CASES)
def test_the_scan_follows_the_independent_integrator(name):
    curve, relation, lag = CASES[name]
    transition = bind(bf.Model(curve), bf.Stock(range(36), EFFORT, effort=EFFORT)).transition
    p = {"r": C if relation == "constant" else A - C, "c": C, "K": np.array([K]), "m": 0}
    found = transition.without_error(Q * EFFORT[:, None], p | {"initial_depletion": 0.8})
    ours = K * np.exp(found.log_depletion[:, 0])
    np.testing.assert_allclose(ours, integrate(RECRUITS[relation], lag)[0], rtol=3e-3)


@pytest.mark.parametrize("F", [0.0, 0.4, 3.0])
def test_closed_forms_match_an_ode_solver(F):
    def solved(recruits):
        return solve_ivp(
            lambda t, P: recruits(t) - (C + F) * P, (0, 1), [0.6], rtol=1e-11, atol=1e-12
        ).y[0, -1]

    constant = curves.JensenAsymptotic().fished_at([np.log(0.6)], F, 1.0, {"r": C, "c": C})
    assert np.exp(constant) == pytest.approx(solved(lambda t: C))
    early, late = (RECRUITS["ricker"](K * P) / K for P in (0.9, 0.4))
    lagged = curves.JensenRicker(3).fished_at(np.log([0.9, 0.4, 0.6]), F, 1.0, {"r": A - C, "c": C})
    assert np.exp(lagged) == pytest.approx(solved(lambda t: early + t * (late - early)))


def test_a_curve_without_a_closed_form_is_substepped_under_effort():
    class Parabola(curves.Production):
        def surplus(self, depletion, p):
            return p["r"] * depletion * (1 - depletion)

    transition = bind(
        bf.Model(Parabola(), driver="effort"), bf.Stock(range(36), EFFORT, effort=EFFORT)
    ).transition
    p = {"r": A - C, "K": np.array([K]), "initial_depletion": 0.8}
    found = transition.without_error(Q * EFFORT[:, None], p)
    biomass, yields = integrate(RECRUITS["parabola"], 0)
    np.testing.assert_allclose(K * np.exp(found.log_depletion[::8, 0]), biomass, rtol=1e-3)
    mean = np.exp(found.log_mean[:, 0])
    np.testing.assert_allclose(Q * EFFORT * K * mean, yields, rtol=1e-3)


@pytest.mark.parametrize("r", [0.01, 0.4, 20.0])
def test_rickers_peak_matches_numerical_optimisation(r):
    curve, p = curves.JensenRicker(), {"r": r, "c": 0.05}
    best = minimize_scalar(lambda P: -curve.surplus(P, p), bounds=(0, 1), options={"xatol": 1e-10})
    top, F_MSY = curve.peak(p)
    assert [top, top * F_MSY] == pytest.approx([best.x, -best.fun], rel=1e-5)
    assert curve.rate_for(F_MSY, p) == pytest.approx(r)


TABLE_1 = {
    "lobster": (
        {"r": 0.5, "K": 8e4, "q": 0.3e-6, "c": 0.03},
        [0.47, 6.25e-6, 0.53, 42_400, 11_236, 2_400, 80_000, 40_000, 833_333, 10_000, 11_200],
    ),
    # The paper prints an effort of 500,000, which its own q makes 50,000.
    "dogfish": (
        {"r": 0.5, "K": 3e5, "q": 0.5e-5, "c": 0.07},
        [0.43, 1.67e-6, 0.57, 170_966, 48_725, 20_970, 300_000, 150_000, 50_000, 37_500, 47_990],
    ),
}


@pytest.mark.parametrize("stock", TABLE_1)
def test_table_1_follows_from_its_parameters(stock):
    priors, printed = TABLE_1[stock]
    problem = bind(
        bf.Model("jensen-recruitment", priors=priors | {"M": 0.5}), bf.example("maine-lobster")
    )
    rng = np.random.default_rng(0)
    found = problem.variables(prior_state(problem, rng, 1), rng)
    names = [
        "growth",
        "b",
        "a",
        "B_maxR",
        "R_max",
        "R_star",
        "B_star",
        "B_MSY",
        "f_opt",
        "MSY",
        "R_msy",
    ]
    assert [found[name][1].item() for name in names] == pytest.approx(printed, rel=0.003)


@pytest.mark.parametrize("name", NAMES)
def test_every_model_converges_on_the_lobster(fitted, name, tmp_path):
    fitted(name).save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    assert fit.converged
    assert np.isfinite(fit.summary().iloc[:, :5]).all(axis=None)
    assert any("unrecorded for 1929" in note for note in fit.notes)
    effort = fit.posterior["effort"]
    assert 120 < effort.sel(year=1929).median() < 300
    assert (effort.sel(year=1930) == 205).all()


def test_the_asymptotic_model_has_no_optimum_and_says_why(fitted):
    fit = fitted("jensen-asymptotic")
    assert set(fit.summary_json()["quantities"]["f_opt[cpue]"].values()) == {None}
    assert any("do not exist" in note for note in fit.notes)
    R, c, q, f = (fit.posterior[name].values.ravel() for name in ("R_c", "c", "q", "f_0.1"))

    def marginal(f, h=1e-4):
        return q * R * ((f + h) / (c + q * (f + h)) - (f - h) / (c + q * (f - h)))

    np.testing.assert_allclose(marginal(f) / marginal(0), 0.1, rtol=1e-5)


def test_c_can_come_from_the_asymptotic_fit(fitted):
    with pytest.warns(bf.AssessmentWarning):
        fit = bf.Model(curves.JensenRecruitment(c_from="asymptotic")).fit(
            bf.example("maine-lobster"), seed=1
        )
    np.testing.assert_array_equal(fit.posterior["c"], fitted("jensen-asymptotic").posterior["c"])
    np.testing.assert_allclose(fit.posterior["a"], fit.posterior["r"] + fit.posterior["c"])
    assert (fit.posterior["growth"] >= 0).all()


def test_too_much_missing_effort_is_refused_by_name():
    stock = bf.Stock(range(2000, 2006), [5.0] * 6, effort=[1, None, None, None, 2, 3])
    with pytest.raises(bf.InputError, match=r"no effort for 2001.2003"):
        bf.Model("jensen-logistic").build(stock)


def test_least_squares_on_the_lobster_has_its_known_optimum_at_high_r():
    vague = {"flat": "log", "lower": 1e-3, "upper": 1e7}
    priors = {"r": 3, "MSY": vague, "initial_depletion": vague, "sigma_index": 0.15}
    problem = bind(
        bf.Model("jensen-logistic", observation="additive", priors=priors),
        bf.example("maine-lobster"),
    )
    density = Density(problem)
    starts = density.join(density.coordinates.starting_points(np.random.default_rng(0), 300)).T
    best = minimize(
        lambda x: [-y for y in density(x)], max(starts, key=lambda x: density(x)[0]), jac=True
    )
    p = problem.state(density.values(best.x[:, None])).p
    # From a separate least-squares fit of this series: 9,336 t and 737,000 traps.
    assert [p["MSY"].item(), (p["F_MSY"] / p["q"]).item()] == pytest.approx([9336, 737], rel=0.01)
