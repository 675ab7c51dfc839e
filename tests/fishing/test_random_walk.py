"""F as a random walk, against an ODE solver, a density written by hand, and SPiCT."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import bayesfish as bf
from bayesfish.checks._filter import forecast_ranks
from bayesfish.core.tensors import without_c_compiler
from bayesfish.model.binding import bind
from bayesfish.model.simulator import Simulator

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
STOCK = bf.Stock(range(2000, 2005), [5.0, 9, 0, 14, 8], indices={"cpue": [9, 8, 8, 6, 5.0]})
GROWTH = {"schaefer": lambda P: 1 - P, "fox": lambda P: -np.log(P)}


def solved(P, r, F, curve="schaefer", deviation=0.0):
    """The year's final depletion and its mean."""

    def slopes(t, y):
        return [y[0] * (r * GROWTH[curve](y[0]) - F + deviation), y[0]]

    return solve_ivp(slopes, (0, 1), [P, 0.0], rtol=1e-9, atol=1e-12).y[:, -1]


@pytest.mark.parametrize("curve", GROWTH)
@pytest.mark.parametrize(("P", "r", "F"), [(0.9, 0.3, 0.2), (0.2, 0.8, 0.05), (1.5, 0.6, 1.5)])
def test_a_year_is_solved_in_continuous_time(curve, P, r, F):
    transition = bind(bf.Model(curve, fishing="random-walk"), STOCK).transition
    p = {"r": r, "K": 100.0, "m": 0.0, "initial_depletion": P}
    stock = Simulator.at_start(transition, None, {k: np.array([x]) for k, x in p.items()}, {})
    end, mean = solved(P, r, F, curve)
    year = stock.fished(F=F)
    assert np.exp(year.log_depletion[-1]) == pytest.approx(end, rel=1e-6)
    assert year.catch == pytest.approx(100 * F * mean, rel=0.015)
    assert pytest.approx(F, rel=1e-8) == stock.fished(catch=year.catch[0]).F
    assert stock.fished(catch=0.0).F == 0
    # No F takes much more than there is.
    assert stock.fished(catch=1e4).catch < 100 * P * (1 + r)


@pytest.mark.parametrize("nu", [None, 5])
def test_the_density_matches_one_written_by_hand(nu):
    known = {"r": 0.4, "K": 100, "initial_depletion": 0.9, "q": 0.1, "sigma_index": 0.2}
    known |= {"sigma_process": 0.1, "sigma_F": 0.4, "sigma_catch": 0.3}
    status = {"F_over_F_MSY": {"mean": [0.25, 4]}, "B_over_B_MSY": {"2003": [1, 2]}}
    fishing = bf.fishing.RandomWalk(nu=nu, sd_factor={2001: 2})
    built = bf.Model(fishing=fishing, priors={"extends": "weak"} | known | status).build(STOCK)
    with without_c_compiler():
        logp = built.compile_logp()
    fished, rng, gaps = STOCK.catch > 0, np.random.default_rng(0), []
    for _ in range(3):
        P = np.linspace(0.9, 0.6, 6) * rng.lognormal(0, 0.05, 6)
        walk = np.log(0.1) + rng.normal(0, 0.3, 5)
        F = np.exp(walk) * fished
        deviations = np.log(P[1:] / [solved(P[t], 0.4, F[t])[0] for t in range(5)])
        mean = (P[1:] - P[:-1]) / np.log(P[1:] / P[:-1])
        errors = np.log(STOCK.catch[fished] / (F * 100 * mean)[fished])
        by_hand = [
            stats.norm.logpdf([np.log(P[0] / 0.9), *deviations], 0, 0.1),
            stats.norm.logpdf(np.diff(walk), 0, 0.4),
            stats.norm.logpdf(walk[0], np.log(5 / 90), 2),
            (stats.t(nu) if nu else stats.norm).logpdf(errors / [0.3, 0.6, 0.3, 0.3]),
            stats.norm.logpdf(np.log(STOCK.indices[0].values / (10 * P[:-1])), 0, 0.2),
            stats.norm.logpdf(np.log(F[fished].mean() / 0.2), 0, np.log(2)),
            stats.norm.logpdf(np.log(2 * P[3]), np.log(2) / 2, np.log(2) / 4),
        ]
        gaps.append(logp({"log_F": walk, "log_depletion": np.log(P)}) - sum(map(np.sum, by_hand)))
    # The logarithmic mean of the biomass is within 0.3% of the exact one here.
    assert np.ptp(gaps) < 0.05


def test_one_step_residuals_are_standard_normal_through_a_closure():
    rng, n = np.random.default_rng(0), 200
    F = 0.15 * np.exp(np.cumsum(rng.normal(0, 0.1, n))) * ~np.isin(np.arange(n), [0, 50, 51])
    P, index, catch = np.exp(rng.normal(0, 0.1)), [], []
    for rate in F:
        index.append(20 * P * rng.lognormal(0, 0.1))
        end, mean = solved(P, 0.8, rate)
        shock = rng.lognormal(0, 0.1)
        catch.append(rate * 1000 * mean * np.sqrt(shock) * rng.lognormal(0, 0.05))
        P = end * shock
    stock = bf.Stock(np.arange(1801, 1801 + n), catch, indices={"survey": index})
    p = {"K": 1000, "r": 0.8, "m": 2, "initial_depletion": 1, "q": [0.02], "sigma_index": [0.1]}
    p |= {"sigma_process": 0.1, "sigma_F": 0.1, "sigma_catch": 0.05}
    p = {name: np.array(x, dtype=float)[..., None] for name, x in p.items()}
    problem = bind(bf.Model("schaefer", fishing="random-walk"), stock)
    ranks = forecast_ranks(problem, p, 2000, rng)
    assert set(stock.years) - set(ranks.catch) == {1801, 1802, 1851, 1852}
    for own in (ranks.observations, list(ranks.catch.values())):
        z = stats.norm.ppf(np.clip(own, 0.5 / 2000, 1 - 0.5 / 2000))  # All that 2,000 can resolve.
        assert z.mean() == pytest.approx(0, abs=3 / np.sqrt(n))
        assert z.std() == pytest.approx(1, abs=3 / np.sqrt(2 * n))
        assert np.corrcoef(z[1:], z[:-1])[0, 1] == pytest.approx(0, abs=3 / np.sqrt(n))


# 2.5%, 50% and 97.5% from Metropolis steps on SPiCT 1.3.9's own likelihood, at 8 steps a year.
SPICT = {
    "hake": {
        "MSY": (209, 262.6, 363),
        "K": (1981, 2904, 5611),
        "B_over_B_MSY": (0.795, 1.157, 1.520),
        "F_over_F_MSY": (0.423, 0.669, 1.023),
    },
    "ray": {
        "MSY": (181, 285.9, 548),
        "K": (1845, 5233, 17530),
        "B_over_B_MSY": (0.742, 1.349, 2.280),
        "F_over_F_MSY": (0.304, 0.800, 1.555),
    },
}


@pytest.mark.parametrize("name", SPICT)
def test_spicts_posterior(name, shared_data):
    if name == "hake":
        stock = bf.read_stock(shared_data / "stocks/namibian-hake.csv")
        stock, factors = stock.replace(indices=[stock.indices[0].replace(timing=0.5)]), {}
    else:
        stock = bf.read_stock(shared_data / "formats/spict/blonde-ray.txt")
        factors = dict.fromkeys(range(2000, 2008), 2)
    r, start = (0.35, 0.9) if name == "hake" else (0.22, 0.5)
    lognormal = {"r": (r, 0.5), "initial_depletion": (start, 0.3), "sigma_F": (0.2, 0.5)}
    lognormal |= {"MSY": (0.6 * stock.catch.max(), 0.5), "sigma_process": (0.1, 0.5)}
    lognormal |= {"sigma_catch": (0.1, 0.3), "sigma_index": (0.2, 0.5)}
    priors = {key: {"median": median, "log_sd": sd} for key, (median, sd) in lognormal.items()}
    fishing = bf.fishing.RandomWalk(sd_factor=factors)
    model = bf.Model(fishing=fishing, priors={"extends": "weak"} | priors)
    fit = model.fit(stock, seed=1, draws=4000)  # With 1,000, K's upper limit has an error of 4%.
    summary = fit.summary()
    assert fit.converged
    for quantity, (lower, median, upper) in SPICT[name].items():
        ours = summary.loc[quantity]
        assert ours["median"] == pytest.approx(median, rel=0.1), quantity
        assert [ours["lower"], ours["upper"]] == pytest.approx([lower, upper], rel=0.2), quantity


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fishing": "randomwalk"}, "Did you mean 'random-walk'"),
        ({"fishing": "random-walk", "catch_sd": 0.1}, "set sigma_catch's prior"),
        ({"fishing": "random-walk", "driver": "effort"}, "cannot also be a random walk"),
        ({"production": bf.equilibrium.Equilibrium(2), "fishing": "random-walk"}, "no dynamics"),
        ({"fishing": bf.fishing.RandomWalk(sd_factor={1990: 2})}, "1990, which is not a catch"),
        ({"priors": {"F_over_F_MSY": {"2002": [1, 2]}}}, "there is no fishing in 2002"),
        ({"priors": {"fishing": "exact"}}, "unknown fishing 'exact'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(bf.InputError, match=message):
        bind(bf.Model(**options), STOCK)
