"""Users' own code gives the right answer or a clear refusal."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import bayesfish as bf
from bayesfish.core.stacks import pymc as pm
from bayesfish.fit import Fit, labelled
from bayesfish.model import extension
from bayesfish.model.binding import bind
from bayesfish.model.prior_draws import prior_state
from bayesfish.sampling.density import Density
from bayesfish.sampling.engine.target import Target

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
STOCK = bf.Stock(range(2000, 2006), [5.0, 9, 12, 14, 8, 7], indices={"cpue": [9, 8, 8, 6, 5, 6.0]})
KNOWN = {"r": 0.4, "K": 100, "initial_depletion": 1}


def unsampled(model, real):
    """A fit whose draws come from the priors."""
    problem, rng = bind(model, STOCK), np.random.default_rng(0)
    draws = problem.variables(prior_state(problem, rng, 40), rng)
    terms = extension.fingerprint(model.build(STOCK)) if model.extend else None
    posterior = labelled.dataset(draws, problem.coords(), 4)
    return Fit.of(problem, posterior, None, real.convergence, 1, {}, terms)


class Skewed(bf.production.Schaefer):
    def surplus(self, depletion, p):
        return p["r"] * depletion * (1 - depletion**3)


def test_a_subclassed_curve_is_followed_by_the_path_and_the_peak():
    model = bf.Model(Skewed(), process=None)
    _, truth = bf.simulate(model, KNOWN, catch=[20, 20, 20], with_truth=True)
    assert truth["depletion"][2] == pytest.approx(0.8 + 0.4 * 0.8 * (1 - 0.8**3) - 0.2)
    assert truth["MSY"] == pytest.approx(100 * 0.75 * 0.4 * 4 ** (-1 / 3))


def test_overridden_recruitment_is_followed_in_continuous_time():
    class Saturating(bf.production.JensenRecruitment):
        def recruitment(self, depletion, p):
            return depletion * (p["c"] + p["r"] * (1 - depletion**2))

    values = KNOWN | {"q": 0.01}
    _, truth = bf.simulate(bf.Model(Saturating()), values, effort=[30] * 4, with_truth=True)
    solved = solve_ivp(lambda t, P: 0.4 * P * (1 - P**2) - 0.3 * P, (0, 4), [1.0], rtol=1e-9)
    assert truth["depletion"][4] == pytest.approx(solved.y[0, -1], rel=1e-3)


def test_overriding_next_deviation_changes_the_likelihood():
    class Persistent(bf.process.LogNormal):
        def next_deviation(self, previous, shock, p):
            return 0.5 * previous + 2 * p["sigma_process"] * shock

    priors = KNOWN | {"sigma_process": 0.1}
    built = bf.Model(process=Persistent(), priors=priors, fishing="known").build(STOCK)
    P = np.array([1.0, 0.9, 0.95, 0.8, 0.7, 0.6, 0.7])
    deviations = np.log(P / np.append(1, (P + 0.4 * P * (1 - P))[:-1] - STOCK.catch / 100))
    expected = stats.norm.logpdf(deviations[1:], 0.5 * deviations[:-1], 0.2).sum()
    found = pm.logp(built["log_depletion"], np.log(P)).eval(mode="FAST_COMPILE")
    assert found == pytest.approx(expected + stats.norm.logpdf(0, 0, 0.1))


class Squared(bf.process.LogNormal):
    def next_deviation(self, previous, shock, p):
        return p["sigma_process"] * shock**3


class OnlyDrawn(bf.process.LogNormal):
    def draw_shocks(self, rng, size):
        return rng.standard_t(4, size)


class OnlyScored(bf.observation.LogNormal):
    def log_density(self, value, log_expected, sd, typical):
        return super().log_density(value, log_expected, 2 * sd, typical)


class Unread(bf.observation.LogNormal):
    parameters = {"bias": [0.5, 2]}  # noqa: RUF012


class Clashing(bf.process.LogNormal):
    parameters = {"K": [0.5, 2]}  # noqa: RUF012


class Unstepped(bf.production.JensenRicker):
    def surplus(self, depletion, p):
        return p["r"] * depletion * (1 - depletion)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"process": Squared}, "must rise linearly with the shock"),
        ({"process": OnlyDrawn}, "different distributions"),
        ({"observation": OnlyScored}, "different distributions"),
        ({"observation": Unread}, "need a last argument p"),
        ({"process": Clashing}, "declares K, which already belongs to the model"),
        ({"production": Unstepped}, "override that, not surplus"),
        ({"extend": lambda model, stock: pm.set_data({"catch_data": stock.catch / 2})}, "changed"),
    ],
)
def test_contradictory_code_is_refused(options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Model(**options).build(STOCK)


@pytest.mark.parametrize("process", ["lognormal", "student-t", "ar1"])
@pytest.mark.parametrize("observation", ["student-t", "additive"])
def test_consistent_subclasses_are_accepted(process, observation):
    mine = [
        type("Mine", (type(kind.resolve(name)),), {})()
        for kind, name in ((bf.process.Process, process), (bf.observation.Observation, observation))
    ]
    assert bind(bf.Model(process=mine[0], observation=mine[1]), STOCK).model.has_own_code()


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (lambda: pm.LogNormal.dist(pm.Normal.dist(-1.5, 1), 0.2), "must be numbers"),
        (lambda: pm.Truncated.dist(pm.Gamma.dist(pm.HalfNormal.dist(), 1), upper=2), "numbers"),
        (
            lambda: pm.Censored.dist(pm.Normal.dist(1, 1), 0, 2),
            "unknown distribution '[Cc]ensored'",
        ),
    ],
)
def test_priors_that_cannot_be_stored_as_numbers_are_refused(prior, message):
    with pytest.raises(bf.InputError, match=message):
        bf.priors.Prior.parse(prior())


def test_a_fit_is_refused_once_a_value_that_its_curve_reads_has_changed(fitted):
    drag = 0

    class Smith(bf.production.Production):
        def surplus(self, depletion, p):
            return p["r"] * depletion * (1 - depletion) / (1 + drag * depletion)

    fit = unsampled(bf.Model(Smith(), priors=KNOWN), fitted("albacore"))
    before = bf.advice.ices_advice(fit)["catch"]
    drag = 3
    with pytest.raises(bf.InputError, match="no longer computes"):
        bf.advice.ices_advice(fit)
    drag = 0
    assert bf.advice.ices_advice(fit)["catch"] == before


def test_a_fit_keeps_its_model_when_the_users_copy_is_changed(fitted):
    model = bf.Model(process=bf.process.StudentT(30), priors=KNOWN)
    fit = unsampled(model, fitted("albacore"))
    before = bf.project(fit, catch=5).draws
    model.process.nu = fit.model.process.nu = 2.1
    assert bf.project(fit, catch=5).draws.equals(before)


def test_peels_are_refused_once_a_value_that_extend_reads_has_changed(fitted):
    seen = 60

    def survey(model, stock):
        pm.Normal("survey", model["biomass"][5], 5, observed=seen)

    fit = unsampled(bf.Model(extend=survey, priors=KNOWN, fishing="known"), fitted("albacore"))
    with pytest.raises(bf.InputError, match="reach outside the years 2000 to 2003"):
        Density(fit.held_back(last_year=2002))
    seen = 30
    with pytest.raises(bf.InputError, match="no longer compute"):
        fit.held_back(last_year=2004)


def test_a_second_mode_of_an_added_variable_is_not_missed(monkeypatch):
    def squared(model, stock):
        pm.Normal("y", pm.Normal("x", 1, 2) ** 2, 0.2, observed=4)

    verified = []
    monkeypatch.setattr(Target, "verify", lambda self, points: verified.append(points.shape))
    model = bf.Model(extend=squared, priors="jabba")
    fit = model.fit(STOCK, seed=1, draws=100, escalate=False)
    assert fit.posterior["x"].min() < -1.5 and fit.posterior["x"].max() > 1.5
    assert "two modes" in str(fit.convergence)
    assert verified == [(14, 4)]
