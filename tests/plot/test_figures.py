import io

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesfish as bf
from bayesfish.plot.style import offscreen


@pytest.fixture(autouse=True)
def _no_windows():
    with offscreen():
        yield


def line(figure, label):
    return next(x for x in figure.axes[0].lines if x.get_label() == label).get_xydata().T


def test_the_kobe_path_is_the_posterior_median(fitted):
    fit, figure = fitted("albacore"), Figure()
    assert bf.plot.kobe(fit, ax=figure.subplots()) is figure
    medians = fit.posterior.median(["chain", "draw"]).sel(year=slice(None, 1989))
    path = next(x for x in figure.axes[0].lines if len(x.get_xdata()) == 23)
    np.testing.assert_allclose(path.get_data(), [medians["B_over_B_MSY"], medians["F_over_F_MSY"]])


def test_equilibrium_yield_is_schaefers_parabola(fitted):
    fit = fitted("albacore")
    figure = bf.plot.equilibrium_yield(fit)
    effort, drawn = line(figure, "Equilibrium")
    r, K, q = (fit.posterior[name].values.ravel() for name in ("r", "K", "q"))
    F = effort[:, None] * q
    np.testing.assert_allclose(
        drawn, np.median(F * K * np.maximum(1 - F / r, 0), axis=1), atol=1e-3
    )
    assert line(figure, "Observed")[:, 0] == pytest.approx([15.9 / 61.89, 15.9])


def test_production_is_the_change_in_biomass_plus_the_catch(fitted):
    fit = fitted("known-catch")
    _, drawn = line(bf.plot.production(fit), "Each year's production")
    change = fit.posterior["biomass"].diff("year").median(["chain", "draw"])
    np.testing.assert_allclose(drawn, change + fit.stock.catch)


def test_the_spawner_recruit_curve_is_jensens_parabola(fitted):
    fit = fitted("jensen-recruitment")
    depletion, drawn = line(bf.plot.spawner_recruit(fit), "Curve")
    a, b, K = (fit.posterior[name].values.ravel() for name in ("a", "b", "K"))
    B = depletion[:, None] * K
    np.testing.assert_allclose(drawn, np.median(a * B - b * B**2, axis=1))


@pytest.mark.parametrize(
    ("name", "parameter", "median"), [("known-catch", "MSY", 0.7 * 37.5), ("shrimp", "U_max", None)]
)
def test_a_relative_prior_is_drawn_in_the_users_units(fitted, name, parameter, median):
    fit = fitted(name)
    x, height = line(bf.plot.priors(fit, parameters=parameter), "Prior")
    expected = median or 1.2 * fit.stock.indices[0].values.max()
    assert x[height.argmax()] == pytest.approx(expected, rel=0.07)


def test_risk_is_drawn_against_catch_in_rising_order(fitted):
    run = bf.project(fitted("albacore"), catch=[20, 0, 10], F=0.1)
    catch, risk = line(bf.plot.risk(run), "Overfished")
    assert list(catch) == [0, 10, 20]
    expected = (run.draws["B_over_B_MSY"].sel(year=2000) < 1).mean("draw")[[1, 2, 0]]
    np.testing.assert_allclose(risk, expected)


def test_users_text_is_not_read_as_a_formula():
    name, unit = r"_a$\bad{$", "US$ or NZ$"
    stock = bf.Stock([1, 2, 3], [1, 2, 3], indices={name: [3, 2, 1]}, catch_unit=unit)
    figure, svg = bf.plot.data(stock), io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    assert f"{name}</text>" in svg.getvalue() and f"Catch ({unit})</text>" in svg.getvalue()


def test_figures_that_do_not_apply_say_why(fitted):
    fit = fitted("albacore")
    for draw, message in (
        (lambda: bf.plot.spawner_recruit(fit), "does not separate recruitment"),
        (lambda: bf.plot.production(fitted("shrimp")), "equilibrium_yield"),
        (lambda: bf.plot.fits(bf.ensemble([fit])), "of one fit"),
        (lambda: bf.plot.fits(fit, series="cpu"), "Did you mean 'cpue'"),
        (lambda: bf.plot.trajectories(fit, ax=Figure().subplots()), "needs 4 axes"),
        (lambda: bf.plot.risk(bf.project(fit, F=[0, 0.1])), "constant catches"),
    ):
        with pytest.raises(bf.InputError, match=message):
            draw()
