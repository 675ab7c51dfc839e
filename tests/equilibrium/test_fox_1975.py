"""Against the tables of Fox (1975), for his simulated shrimp fishery."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit, minimize_scalar

import bayesfish as bf
from bayesfish.equilibrium import Equilibrium, average_effort, from_pairs, prodfit
from bayesfish.equilibrium.curve import Curve
from bayesfish.model.binding import bind

SHRIMP = bf.example("shrimp")


def test_table_3():
    weighted = [0, 116, 99, 515, 891, 801, 726, 1516, 4195, 7094, 7887, 10025]
    unweighted = [0, 145, 160, 575, 1210, 880, 500, 1685, 5405, 9090, 8785, 9905]  # 680 is printed
    for k, averaging, table in ((4, "weighted", weighted), (2, "gulland", unweighted)):
        ours = average_effort(SHRIMP.effort, k, averaging=averaging, earlier_effort=0)
        np.testing.assert_allclose(1e4 * ours, table, atol=1e-9)


def test_other_averages():
    effort, nan = [9.0, 18, 27, 36], np.nan
    mid_season = average_effort(effort, 3, averaging="mid-season")
    np.testing.assert_allclose(mid_season, [nan, nan, 22, 31])  # (2.5, 1.5, 0.5)/4.5
    np.testing.assert_allclose(average_effort(effort, [1, 2, 2, 3]), [9, 15, 24, 30])
    np.testing.assert_allclose(
        average_effort(effort, weights=[1, 2], earlier_effort=3), [5, 12, 21, 30]
    )
    np.testing.assert_allclose(average_effort([1, nan, 3, 6], 2), [nan, nan, nan, 5])


@pytest.mark.parametrize(
    ("averaging", "k", "m", "MSY", "U_max", "q", "mean_square"),
    [
        ("weighted", 1, 1.16, 7.26, 17.63, 0.42, 1.3830),
        ("weighted", 2, 1.35, 6.48, 17.61, 0.62, 0.3293),
        ("weighted", 3, 0.86, 6.02, 17.82, 0.88, 0.0686),
        ("weighted", 4, 0.60, 5.67, 17.97, 0.87, 0.0500),
        ("weighted", 5, 0.53, 5.21, 18.01, 0.75, 0.0913),
        ("weighted", 6, 0.51, 4.76, 18.02, 0.62, 0.1236),
        ("gulland", 1, 1.16, 7.26, 17.63, 0.42, 1.3830),
        ("gulland", 2, 1.09, 6.17, 17.69, 0.70, 0.1323),
        ("gulland", 3, 0.35, 6.10, 18.07, 1.12, 0.0529),
        ("gulland", 4, 0.28, 5.36, 18.14, 0.69, 0.2797),
    ],
)
def test_table_2(averaging, k, m, MSY, U_max, q, mean_square):
    method = Equilibrium(k, averaging=averaging, earlier_effort=0)
    ours = prodfit(SHRIMP, method, weighted=False)["estimate"]
    assert ours["m"] == pytest.approx(m, abs=0.02)
    assert [ours["MSY"], ours["U_max"]] == pytest.approx([MSY, U_max], rel=0.01)
    assert ours["mean_squared_error"] == pytest.approx(mean_square, rel=0.04)
    assert ours["q"] == pytest.approx(q, rel=0.07)


def test_table_4():
    ours = prodfit(SHRIMP, Equilibrium(4, earlier_effort=0), weighted=False)["estimate"]
    three = ours[["q", "q_arithmetic", "q_difference"]].tolist()
    assert three == pytest.approx([0.8684, 1.1949, 1.3283], rel=0.07)


def test_standard_errors_match_scipys_in_foxs_own_parameters():
    f, U = average_effort(SHRIMP.effort, 4, earlier_effort=0), SHRIMP.indices[0].values
    x, covariance = curve_fit(
        lambda f, a, b, m: (a + b * f) ** (1 / (m - 1)), f, U, [0.3, 0.2, 0.6]
    )
    ours = prodfit(SHRIMP, Equilibrium(4, earlier_effort=0), weighted=False)
    assert ours.loc["m", "se"] == pytest.approx(covariance[2, 2] ** 0.5, rel=1e-3)
    assert ours.loc["f_opt", "estimate"] == pytest.approx(
        x[0] * (1 - x[2]) / (x[2] * x[1]), rel=1e-3
    )


@pytest.mark.parametrize("m", [0.3, 1.0, 2.0, 3.0])
def test_the_curve_peaks_at_msy_and_exact_dynamics_give_back_q(m):
    curve = Curve(18.0, 5.6, m)
    best = minimize_scalar(lambda f: -f * np.exp(curve.log_cpue(f)), bracket=(0.1, 0.4))
    assert -best.fun == pytest.approx(5.6)
    F_MSY, effort = 0.7 * best.x, 0.3

    def change(t, U):
        growth = -np.log(U / 18) if m == 1 else (1 - (U / 18) ** (m - 1)) / (m - 1)
        return U * (m * F_MSY * growth - 0.7 * effort)

    U = solve_ivp(change, (0, 4), [17.0], t_eval=range(5), rtol=1e-11, atol=1e-11).y[0]
    assert curve.catchability(U, np.full(5, effort))["q"].item() == pytest.approx(0.7, rel=1e-5)


def test_the_shrimp_posterior_covers_the_truth(fitted, tmp_path):
    fitted("shrimp").save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    summary = fit.summary()
    for name, truth in {"MSY": 5.60, "f_opt[cpue]": 1.118, "m": 0.6}.items():
        assert summary.loc[name, "lower"] < truth < summary.loc[name, "upper"]
    np.testing.assert_allclose(
        fit.posterior["B_MSY"] * fit.posterior["q"][..., 0], fit.posterior["U_opt"]
    )
    assert fit.converged
    assert any("optimistic" in note for note in fit.notes)


def test_pairs_at_equilibrium_with_an_asymptote():
    effort = np.linspace(0.2, 6, 12)
    cpue = 10 / (1 + effort * 10 / 8) * np.exp(0.02 * np.cos(np.arange(12) * 2))
    with pytest.warns(bf.AssessmentWarning):
        fit = bf.Model(Equilibrium(averaging="none", m=0)).fit(from_pairs(cpue, effort), seed=1)
    medians = fit.summary()["median"]
    assert medians["yield_asymptote"] == pytest.approx(8, rel=0.03)
    assert medians["f_0.1[cpue]"] == pytest.approx(0.8 * (10**0.5 - 1), rel=0.06)
    assert "q" not in fit.posterior
    assert fit.summary_json()["quantities"]["MSY"]["median"] is None


def test_dropped_years_are_named():
    assert any(
        "1–3" in note or "1-3" in note for note in bind(bf.Model(Equilibrium(4)), SHRIMP).notes
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bf.Model("equilibrium"), "--year-classes"),
        (lambda: bf.Model(Equilibrium(4), process="lognormal"), "no dynamics"),
        (lambda: bf.Model(Equilibrium(11)).build(SHRIMP), "needs 4"),
        (lambda: bf.Model(Equilibrium([2, 3])).build(SHRIMP), "2 values for 12 years"),
        (lambda: bf.Model(Equilibrium(2)).build(bf.example("albacore")), "has no effort"),
        (lambda: Equilibrium(0), "from 1 to 100"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()
