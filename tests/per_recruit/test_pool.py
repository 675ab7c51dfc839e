import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, optimize

import bayesfish as bf
from bayesfish.cli import main
from bayesfish.per_recruit import DynamicPool, cohort_table, fit_growth, relative_yield

BREAM = {"W_inf": 286, "K": 0.37, "t0": -0.2, "M": 1.1, "t_r": 0.4, "t_c": 1.0}
COMMAND = ["ypr", "--w-inf", "286", "--k", "0.37", "--t0", "-0.2", "--tr", "0.4"]


def integrated(F, W_inf, K, t0, M, t_r, t_c, t_max=np.inf, power=3):
    def caught(t):
        weight = (W_inf ** (1 / 3) * (1 - np.exp(-K * (t - t0)))) ** power
        return F * np.exp(-M * (t - t_r) - F * (t - t_c)) * weight

    return integrate.quad(caught, t_c, t_max, epsabs=1e-12, epsrel=1e-12)[0]


def peak(function, low, high):
    found = optimize.minimize_scalar(
        lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-8}
    )
    return found.x


def test_threadfin_bream():
    pool = DynamicPool(**BREAM)
    assert pool.per_recruit([1, 1.5])["yield"].values.ravel().round(3).tolist() == [7.319, 7.786]
    found = pool.summary()["median"]
    assert found[["F_max", "yield_at_F_max"]].round(3).tolist() == [2.279, 7.927]
    assert round(found["F_0.1"], 4) == 0.8544


@pytest.mark.parametrize("t_max", [np.inf, 3.0])
def test_closed_forms_and_optima_match_numerical_ones(t_max):
    life = BREAM | {"t_max": t_max}
    pool = DynamicPool(**life)
    found = pool.per_recruit(0.7).squeeze()
    assert found["yield"] == pytest.approx(integrated(0.7, **life), rel=1e-9)
    assert found["catch"] == pytest.approx(integrated(0.7, **life, power=0), rel=1e-9)
    points = pool.summary()["median"]
    assert points["F_max"] == pytest.approx(peak(lambda F: integrated(F, **life), 0, 9), rel=1e-4)
    step = integrated(points["F_0.1"] + 1e-5, **life) - integrated(points["F_0.1"], **life)
    assert step / integrated(1e-5, **life) == pytest.approx(0.1, rel=1e-3)
    for F in (0.01, 0.7, 5):
        best = peak(lambda t_c, F=F: integrated(F, **life | {"t_c": t_c}), 0.4, 3)
        assert pool.best_capture_age(F).item() == pytest.approx(best, abs=1e-4)
    assert pool.best_capture_age(1e6).item() == pytest.approx(points["critical_age"], abs=1e-4)


def test_the_relative_form_agrees():
    F = np.array([0.0, 0.3, 1, 4])
    relative = relative_yield(F / (F + 1.1), 1 - np.exp(-0.37 * 1.2), 1.1 / 0.37)
    absolute = DynamicPool(**BREAM).per_recruit(F)["yield"].values.ravel()
    assert relative * 286 * np.exp(1.1 * 0.6) == pytest.approx(absolute, rel=1e-12)


@pytest.mark.parametrize(("rate", "total"), [(0.8, 106_102), (0.5, 161_138)])
def test_hardys_totals(rate, total):
    weights = [82, 175, 283, 400, 523]
    assert cohort_table(rate, weights, whole_fish=True)["yield"].sum() == total
    exact = 1000 * rate * np.dot((1 - rate) ** np.arange(5), weights)
    assert cohort_table(rate, weights)["yield"].sum() == pytest.approx(exact)


def test_a_prior_on_M_carries_through():
    # A range spans 2 log-SD either side, and F_max rises with M.
    summary = DynamicPool(**BREAM | {"M": [0.8, 1.4]}, seed=1).summary(interval=0.9545)
    ends = [peak(lambda F, M=M: integrated(F, **BREAM | {"M": M}), 0, 20) for M in (0.8, 1.4)]
    assert summary.loc["F_max", ["lower", "upper"]].to_numpy() == pytest.approx(ends, rel=0.05)


def test_a_normal_prior_on_t0_is_not_cut_at_zero():
    prior = {"distribution": "Normal", "mu": -0.2, "sigma": 0.1}
    summary = DynamicPool(**BREAM | {"t0": prior}, seed=1).summary()
    assert summary.loc["t0", ["mean", "sd"]].to_numpy() == pytest.approx([-0.2, 0.1], abs=0.005)


def test_draws_without_a_peak_are_not_dropped():
    # From M = 1.98 on, growth at first capture no longer makes up for deaths.
    M = np.linspace(1.0, 2.4, 101)
    with pytest.warns(bf.AssessmentWarning, match="no peak in 30 of 101 draws"):
        pool = DynamicPool(**BREAM | {"M": M})
    F_max = pool.summary().loc["F_max"]
    middle = peak(lambda F: integrated(F, **BREAM | {"M": 1.7}), 0, 50)
    assert F_max["median"] == pytest.approx(middle, rel=1e-4)
    assert F_max[["mean", "upper"]].isna().all()


def test_a_few_impossible_draws_are_left_out_aloud():
    with pytest.warns(bf.AssessmentWarning, match="1 of 50 draws are impossible"):
        pool = DynamicPool(**BREAM | {"t_c": np.r_[0.3, np.ones(49)]})
    assert pool.idata["posterior"].sizes["draw"] == 49


def test_isopleth_lines_run_through_the_peaks():
    grid = DynamicPool(**BREAM).isopleths(F=np.linspace(0, 4, 401), t_c=np.linspace(0.4, 2, 161))
    grid = grid.squeeze().isel(F=slice(1, None))
    assert grid["yield"].idxmax("t_c").values == pytest.approx(grid["best_t_c"].values, abs=0.01)
    young = grid.sel(t_c=slice(0.4, 1.2))
    assert young["yield"].idxmax("F").values == pytest.approx(young["best_F"].values, abs=0.01)


@pytest.mark.parametrize("measure", ["weight", "length"])
def test_a_growth_fit_recovers_the_curve_and_feeds_the_pool(measure):
    rng = np.random.default_rng(1)
    age = rng.uniform(0.5, 8, 150)
    length = 30 * (1 - np.exp(-0.37 * (age + 0.2))) * rng.lognormal(0, 0.07, 150)
    condition = 286 / 30**3
    data = {"length": length, "condition": condition}
    fit = fit_growth(age, seed=1, **({"weight": condition * length**3}, data)[measure == "length"])
    pool = DynamicPool(growth=fit, M=1.1, t_r=0.4, t_c=1.0)
    summary = pool.summary(interval=0.99)
    assert fit.converged
    for name, truth in {"W_inf": 286, "K": 0.37, "t0": -0.2, "F_max": 2.279}.items():
        assert summary.loc[name, "lower"] < truth < summary.loc[name, "upper"]
    assert np.corrcoef(pool.posterior["W_inf"][0], pool.posterior["K"][0])[0, 1] < -0.7
    assert pool.weight(3).median() == pytest.approx(286 * (1 - np.exp(-0.37 * 3.2)) ** 3, rel=0.05)
    ax = Figure().subplots()
    bf.plot.growth_curve(fit, ax=ax)
    assert ax.get_ylabel() == measure.capitalize()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t_c": 0.2}, "t_c, is below the age at recruitment"),
        ({"M": 0}, "M: it must lie above 0"),
        ({"K": float("nan")}, "K: .* finite"),
        ({"M": None}, "value or a prior for M"),
        ({"t_max": 1.0}, "t_max, is not above t_c"),
        ({"t0": 1.5}, "below t0"),
        ({"t_c": [0.2, 1.0]}, "Bound the priors"),
        ({"M": np.ones(3), "K": np.ones(4)}, "equally many"),
        ({"M": [1, 2], "priors": {"M": [1, 3]}}, "given both"),
        ({"priors": {"m": [1, 3]}}, "Did you mean 'M'"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(bf.InputError, match=message):
        DynamicPool(**BREAM | change)


def test_the_command_writes_a_summary_and_figures(tmp_path):
    (tmp_path / "m.toml").write_text("M = {median = 1.1, cv = 0.1}")
    options = ["--tc", "1", "--priors", str(tmp_path / "m.toml"), "--seed", "1"]
    assert main([*COMMAND, *options, "--out", str(tmp_path)]) == 0
    F_max = json.loads((tmp_path / "summary.json").read_text())["quantities"]["F_max"]
    assert F_max["lower"] < 2 and F_max["median"] == pytest.approx(2.279, rel=0.02)
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_the_command_reports_an_absent_peak_as_null(tmp_path, capsys):
    assert main([*COMMAND, "--m", "1.1", "--tc", "2", "--out", str(tmp_path)]) == 0
    found = json.loads((tmp_path / "summary.json").read_text())["quantities"]
    assert set(found["F_max"].values()) == {None} and found["F_0.1"]["median"] > 0
    assert "no peak" in capsys.readouterr().err


def test_the_command_writes_nothing_on_bad_input(tmp_path):
    assert main([*COMMAND, "--m", "-1", "--tc", "1", "--out", str(tmp_path / "out")]) == 2
    assert not list(tmp_path.iterdir())
