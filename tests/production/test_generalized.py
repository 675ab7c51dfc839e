import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import bayesfish as bf
from bayesfish import production as curves

R, K = 0.4, 250.0

# Surplus production in biomass, as Magnusson (2011) states each curve.
PUBLISHED = {
    curves.Schaefer: lambda B, m: R * B * (1 - B / K),
    curves.Fox: lambda B, m: R * B * np.log(K / B),
    curves.PellaTomlinson: lambda B, m: R / (m - 1) * B * (1 - (B / K) ** (m - 1)),
    curves.PellaTomlinsonFixedHeight: lambda B, m: (
        0.25 * R * B / (m - 1) * m ** (1 + 1 / (m - 1)) * (1 - (B / K) ** (m - 1))
    ),
    curves.ThetaLogistic: lambda B, m: R * B * (1 - (B / K) ** (m - 1)),
    curves.Fletcher: lambda B, m: m ** (m / (m - 1)) / (m - 1) * R * K / 4 * (B / K - (B / K) ** m),
}
CASES = [
    (curve, m)
    for curve in PUBLISHED
    for m in (0.6, 1.2, 3.5)
    if m > 1 or curve is not curves.ThetaLogistic
]


@pytest.mark.parametrize(("curve", "m"), CASES)
def test_surplus_and_reference_points_match_the_published_curve(curve, m):
    published, p = PUBLISHED[curve], {"r": R, "m": np.array(m)}
    B = np.linspace(5, 300, 9)
    np.testing.assert_allclose(K * curve().surplus(B / K, p), published(B, m), rtol=1e-10)
    best = minimize_scalar(lambda B: -published(B, m), bounds=(1e-3, K), options={"xatol": 1e-9})
    top, F_MSY = curve().peak(p)
    assert top * K == pytest.approx(best.x, rel=1e-6)
    assert top * K * F_MSY == pytest.approx(-best.fun, rel=1e-10)
    assert curve().rate_for(F_MSY, p) == pytest.approx(R)


@pytest.mark.parametrize(("curve", "m"), CASES)
@pytest.mark.parametrize("F", [0.0, 0.3, R, 2.0])
def test_closed_form_under_constant_F_matches_an_ode_solver(curve, m, F):
    solved = solve_ivp(lambda t, B: PUBLISHED[curve](B, m) - F * B, (0, 1), [90.0], rtol=1e-11)
    ours = curve().fished_at([np.log(90 / K)], F, 1.0, {"r": R, "m": np.array(m)})
    assert K * np.exp(ours) == pytest.approx(solved.y[0, -1], rel=1e-6)


@pytest.mark.parametrize("curve", [curves.PellaTomlinson(), curves.Fletcher()])
def test_the_shape_is_smooth_through_one(curve):
    m = 1 + np.linspace(-3e-4, 3e-4, 61)
    assert 1.0 in m
    for values in (curve.surplus(0.3, {"r": R, "m": m}), *curve.peak({"r": R, "m": m})):
        assert np.abs(np.diff(values, 2)).max() < 1e-9


def test_pella_tomlinson_at_one_is_gompertz():
    ours = curves.PellaTomlinson().surplus(0.3, {"r": R, "m": np.array(1.0)})
    assert ours == pytest.approx(PUBLISHED[curves.Fox](0.3 * K, None) / K)


def test_shape_from_depletion_at_msy():
    m = np.array([0.02, 0.3, 0.999, 1.001, 1.188, 2, 6, 60])
    np.testing.assert_allclose(curves.shape_for((1 / m) ** (1 / (m - 1))), m, rtol=1e-8)
    assert curves.shape_for(np.exp(-1)) == pytest.approx(1)


@pytest.mark.parametrize("m", [0.6, 2.0, 4.0])
def test_fox_1975_parameters_give_the_same_curve(m):
    H, fox_K = curves.to_fox_1975(R, K, m)
    B = np.array([20.0, 200.0])
    np.testing.assert_allclose(H * B**m - fox_K * B, PUBLISHED[curves.PellaTomlinson](B, m))
    assert curves.from_fox_1975(H, fox_K, m) == pytest.approx((R, K))


def test_fox_1975_parameters_that_do_not_exist_are_refused():
    with pytest.raises(bf.InputError, match="m = 1"):
        curves.to_fox_1975(R, K, 1)
    with pytest.raises(bf.InputError, match="negative for m > 1"):
        curves.from_fox_1975(0.1, 0.4, 2)


def test_a_users_curve_gets_its_peak_numerically():
    class Dragged(curves.Production):
        parameters = {"drag": None}  # noqa: RUF012

        def surplus(self, depletion, p):
            return p["r"] * depletion * (1 - depletion) / (1 + p["drag"] * depletion)

    drag = np.array([0.1, 1.0, 30.0])
    top, _ = Dragged().peak({"r": R, "drag": drag})
    np.testing.assert_allclose(top, (np.sqrt(1 + drag) - 1) / drag, rtol=1e-6)
