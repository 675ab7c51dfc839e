import numpy as np
import pytest

import bayesfish as bf
from bayesfish.fit.causes import likely_causes
from bayesfish.sampling.convergence import left_behind
from bayesfish.sampling.schedules import FullRun

TREND = np.linspace(0, 1, 12)
WIGGLE = np.exp(0.1 * np.cos(2.0 * np.arange(12)))


@pytest.mark.parametrize(
    ("indices", "cause"),
    [
        ({"up": (1 + TREND) * WIGGLE, "down": (2 - TREND) / WIGGLE}, "'up' and 'down' conflict"),
        ({"flat": WIGGLE}, "little contrast"),
    ],
)
def test_an_unconverged_fit_names_the_likely_cause(indices, cause):
    stock = bf.Stock(range(2000, 2012), [10.0] * 12, indices=indices)
    with pytest.warns(bf.AssessmentWarning, match=cause):
        fit = bf.Model("schaefer").fit(stock, seed=1, draws=100, escalate=False)
    assert cause in fit.convergence.advice[0]


def test_a_converged_fit_still_warns_of_opposed_indices():
    indices = {"up": (1 + TREND) * WIGGLE, "down": (2 - TREND) / WIGGLE}
    stock = bf.Stock(range(2000, 2012), [10.0] * 12, indices=indices)
    with pytest.warns(bf.AssessmentWarning, match="'up' and 'down' conflict"):
        fit = bf.Model("schaefer", priors={"sigma_index": 0.3}).fit(stock, seed=1)
    assert fit.converged
    assert "conflict" in fit.notes[-1]


def test_only_draws_far_beyond_the_last_run_count_as_left_behind():
    last, wider, split = np.random.default_rng(1).lognormal(0, [[0.3], [0.4], [0.3]], (3, 4000))
    assert not left_behind([{"x": last}]) and not left_behind([{"x": wider}, {"x": last}])
    split[:400] = 50
    assert left_behind([{"x": split}, {"x": last}]) == {"x": {"share": 0.1, "median": 50}}
    assert left_behind([{"x": 1 / split}, {"x": last}])["x"]["median"] == 1 / 50


def test_a_mode_that_an_earlier_attempt_held_is_named(monkeypatch, tmp_path):
    usual = FullRun.attempt

    def first_with_a_chain_elsewhere(schedule, number, last):
        draws = usual(schedule, number, last)
        if number == 0:
            draws.values[schedule._chains._density.slices["MSY"], :1000] += 10
        return draws

    monkeypatch.setattr(FullRun, "attempt", first_with_a_chain_elsewhere)
    with pytest.warns(bf.AssessmentWarning, match="may have lost a mode.* of the draws had"):
        fit = bf.Model("schaefer").fit(bf.example("albacore"), seed=1)
    fit.save(tmp_path / "fit.nc")
    assert fit.converged and "lost a mode" in bf.load(tmp_path / "fit.nc").notes[-1]


@pytest.mark.filterwarnings("ignore:NOT CONVERGED")
def test_a_crash_from_far_above_K_is_named_and_more_steps_remove_it():
    index = np.where(np.arange(12) < 6, 1.0, 0.02 * 1.8 ** (np.arange(12) - 6)) * WIGGLE
    index[5] = 2.0  # At r = 1 a stock of 2·K has no successors.
    stock = bf.Stock(range(2000, 2012), [0.01] * 12, indices={"survey": index})
    priors = {"r": 1.0, "K": 100.0, "initial_depletion": 1.0, "sigma_process": 0.4}
    priors |= {"q": 0.01, "sigma_index": 0.1}  # So the index is the depletion.
    options = {"seed": 1, "draws": 100, "escalate": False}
    with pytest.warns(bf.AssessmentWarning, match="crashes without fishing"):
        fit = bf.Model(priors=priors, driver="catch").fit(stock, **options)
    assert "crash from far above K" in " ".join(likely_causes(fit))
    with pytest.warns(bf.AssessmentWarning, match="NOT CONVERGED"):
        finer = bf.Model(priors=priors, driver="catch", steps=4).fit(stock, **options)
    assert "crash" not in " ".join([*finer.notes, str(finer.convergence)])
    with pytest.warns(bf.AssessmentWarning, match="NOT CONVERGED"):
        default = bf.Model(priors=priors).fit(stock, **options)
    assert "crash" not in " ".join([*default.notes, str(default.convergence)])
