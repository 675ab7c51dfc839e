import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore:The score of")

SPAWNERS = np.linspace(10, 300, 40)
RECRUITS = 4 * SPAWNERS * np.exp(-SPAWNERS / 80) * np.random.default_rng(1).lognormal(0, 0.2, 40)


@pytest.fixture(scope="module")
def fits():
    return bf.recruitment.fit_curves(SPAWNERS, RECRUITS, seed=1)


def ricker_on_a_grid():
    """The log prior, each pair's log likelihood, and the grid, by textbook formulas."""
    peak, size, sigma = np.meshgrid(
        np.geomspace(90, 150, 45), np.geomspace(68, 95, 45), np.geomspace(0.1, 0.4, 45)
    )
    prior = sum(
        stats.norm.logpdf(np.log(x), np.log(median), 1)
        for x, median in ((peak, RECRUITS.mean()), (size, 300), (sigma, 0.5))
    )
    S, R = SPAWNERS[:, None, None, None], RECRUITS[:, None, None, None]
    expected = np.e * peak / size * S * np.exp(-S / size)
    return prior, stats.lognorm.logpdf(R, sigma, scale=expected), (peak, size, sigma)


def test_posterior_and_loo_match_integration_on_a_grid(fits):
    prior, pointwise, grid = ricker_on_a_grid()
    joint = prior + pointwise.sum(axis=0)
    means = [np.sum(special.softmax(joint) * x) for x in grid]
    found = fits["ricker"].summary().loc[["R_max", "S_at_R_max", "sigma"], "mean"]
    assert found.to_numpy() == pytest.approx(means, rel=0.01)
    exact = sum(special.logsumexp(joint) - special.logsumexp(joint - one) for one in pointwise)
    assert bf.recruitment.compare(fits).loc["ricker", "elpd"] == pytest.approx(exact, abs=0.3)


def test_the_true_curve_wins_and_covers_its_slope(fits):
    table = bf.recruitment.compare(fits)
    assert table.index[0] == "ricker" and table["converged"].all()
    assert (table["elpd_diff"] < -2 * table["diff_se"]).iloc[1:].all()
    slope = fits["ricker"].summary().loc["slope"]
    assert slope["lower"] < 4 < slope["upper"]


def test_each_curve_is_the_textbook_one(fits):
    S = np.array([0.0, 50, 200, 1e4])
    p = {name: fit.posterior.isel(chain=1, draw=7).map(float) for name, fit in fits.items()}
    a = {name: one["slope"].item() for name, one in p.items()}
    expected = {
        "parabolic": a["parabolic"] * S * (1 - S / 2 / p["parabolic"]["S_at_R_max"].item()),
        "ricker": a["ricker"] * S * np.exp(-S / p["ricker"]["S_at_R_max"].item()),
        "beverton-holt": a["beverton-holt"] * S / (1 + S / p["beverton-holt"]["S_half"].item()),
    }
    for name, fit in fits.items():
        assert fit.recruits(S).values[1, 7] == pytest.approx(np.maximum(expected[name], 0))


def test_units_do_not_matter(fits):
    other = bf.recruitment.fit_curve(1e6 * SPAWNERS, RECRUITS / 1e3, seed=1)
    ratio = other.summary()["median"] / fits["ricker"].summary()["median"]
    assert ratio.to_numpy() == pytest.approx([1e-3, 1e6, 1, 1e-9], rel=0.02)
    with pytest.raises(bf.InputError, match="other pairs"):
        bf.recruitment.compare({"ours": fits["ricker"], "theirs": other})


def test_priors_and_errors_can_be_chosen():
    priors = {"S_at_R_max": 80, "R_max": {"median": 60, "cv": 0.001}}
    fit = bf.recruitment.fit_curve(
        SPAWNERS, RECRUITS, priors=priors, observation="student-t", seed=1
    )
    assert fit.summary()["median"][:2].to_numpy() == pytest.approx([60, 80], rel=0.002)
    assert fit.idata["posterior_predictive"]["observed"].shape == (4, 1000, 40)


def test_the_figure_has_a_panel_for_each_curve(fits):
    axes = Figure().subplots(1, 3)
    bf.plot.recruitment_curves(fits, ax=axes)
    assert [ax.get_title("left") for ax in axes] == list(fits)
    assert axes[1].lines[0].get_ydata().max() == pytest.approx(4 * 80 / np.e, rel=0.1)


def test_cod_recruitment_is_domed_as_jensen_drew_it(shared_data):
    cod = pd.read_csv(shared_data / "recruitment" / "arcto-norwegian-cod.csv")
    table = bf.recruitment.compare(bf.recruitment.fit_curves(cod["stock"], cod["recruits"], seed=1))
    assert table["converged"].all() and table.index[-1] == "beverton-holt"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"recruits": [1, 2, 0, 4, 5]}, "recruits at position 3 of 5 must be above 0"),
        ({"spawners": [1, None, 3, 4, 5]}, "spawners at position 2 of 5 is missing"),
        ({"recruits": [1, 2, 3]}, "equally long"),
        ({"spawners": [1, 1, 1, 2, 2]}, "3 or more different"),
        ({"curve": "riker"}, "Did you mean 'ricker'"),
        ({"priors": {"Rmax": 3}}, "Did you mean 'R_max'"),
        ({"curve": "parabolic", "priors": {"S_at_R_max": 2}}, "largest stock"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(bf.InputError, match=message):
        bf.recruitment.fit_curve(**{"spawners": range(1, 6), "recruits": range(1, 6)} | change)
