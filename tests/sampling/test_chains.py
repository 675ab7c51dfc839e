"""The sampler against distributions whose answers are known exactly."""

import queue
import signal
import threading
from concurrent.futures import CancelledError

import numpy as np
import pytest
from scipy import stats

from bayesfish.core import progress
from bayesfish.core.stacks import az
from bayesfish.core.stacks import pymc as pm
from bayesfish.sampling import schedules
from bayesfish.sampling.density import Density
from bayesfish.sampling.engine.chains import Attempt, Chains
from bayesfish.sampling.engine.layout import CHAINS
from bayesfish.sampling.escalation import escalate
from bayesfish.sampling.starts import chain_starts
from bayesfish.workers.executor import in_parallel


def sample(model, draws, thin=1, target_accept=0.87):
    density, rng = Density(model), np.random.default_rng(1)
    chains = Chains(density, rng.normal(size=(CHAINS, density.size)), rng, lambda count: None)
    chains.tune(Attempt(300, thin, target_accept))
    return chains.sample(draws, thin), chains


def assert_distributed_as(draws, distribution):
    """The share below each quantile is right to four of its Monte Carlo errors."""
    for share in (0.01, 0.1, 0.5, 0.9, 0.99):
        below = (draws < distribution.ppf(share)) * 1.0
        ess = float(az.ess(below, method="mean"))
        assert ess > 400
        assert below.mean() == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / ess))


def funnel():
    with pm.Model() as model:
        log_variance = pm.Normal("log_variance", 0, 3)
        pm.Normal("x", 0, pm.math.exp(log_variance / 2), shape=3)
    return model


def test_the_neck_of_neals_funnel_is_reached_without_divergences():
    run, _ = sample(funnel(), 20_000, thin=3)
    assert_distributed_as(run.points[0], stats.norm(0, 3))
    assert run.divergences < 1e-4 * CHAINS * 60_000


def test_steps_that_are_mostly_split_keep_the_distribution():
    with pm.Model() as model:
        pm.Exponential("x", 1.0, shape=2)
    run, _ = sample(model, 50_000, target_accept=0.3)
    assert run.stats["n_steps"].mean() > 2 * 2 ** run.stats["tree_depth"].mean()
    assert_distributed_as(np.exp(run.points[0]), stats.expon())


def test_scales_and_correlations_are_learnt():
    with pm.Model() as model:
        shared = pm.Normal("shared", 0, 1, shape=1)
        scales = np.logspace(-2, 2, 30)
        pm.Normal("x", shared * scales, 0.05 * scales, shape=30)
    _, chains = sample(model, 1000)
    chains.retune(Attempt(150, 1, 0.87))  # The chains start thousands of SDs out, and arrive late.
    run = chains.sample(2000, 1)
    assert run.stats["n_steps"].mean() < 16
    assert_distributed_as(run.points[-1], stats.norm(0, 100 * np.hypot(1, 0.05)))


def test_a_curved_ridge_of_changing_width_is_straightened():
    with pm.Model() as model:
        along = pm.Normal("along")
        pm.Normal("across", 0.5 * along**2, 0.1 * pm.math.exp(0.7 * along))
    _, chains = sample(model, 1000)
    chains.retune(Attempt(150, 1, 0.87))
    run = chains.sample(10_000, 1)
    along, across = run.points
    assert run.stats["n_steps"].mean() < 16
    assert_distributed_as(along, stats.norm())
    assert_distributed_as((across - 0.5 * along**2) / (0.1 * np.exp(0.7 * along)), stats.norm())


@pytest.mark.parametrize("road", ["call-out", "whole"])
def test_a_density_compiled_by_pytensor_is_sampled_too(road, monkeypatch):
    with pm.Model() as model:
        x = pm.Flat("x")
        pm.Potential("normal", -0.5 * pm.math.sinh(pm.math.arcsinh(x)) ** 2)
    if road == "whole":
        monkeypatch.setattr("bayesfish.sampling.engine.target.trace", lambda *_: 1 / 0)
    run, chains = sample(model, 1500)
    assert "compiled" in chains._density.notes[0]
    assert_distributed_as(run.points[0], stats.norm())


def verdict_on(model, draws, shown=False):
    density = Density(model)
    starts = chain_starts(density, np.random.default_rng(1))
    with progress.display(shown=shown) as line:
        schedule = schedules.FullRun(density, starts, seed=1, draws=draws, shown=line)
        return escalate(schedule, lambda points: {"first": points[0]})[1]


def test_a_jump_in_the_density_is_reported_as_divergences():
    with pm.Model() as model:
        pm.Potential("jump", pm.math.switch(pm.Normal("x") > 1, -5.0, 0.0))
    assert "of draws diverged" in verdict_on(model, 200).faults[-1]


def wells(tilt=0.0, more_dimensions=1):
    with pm.Model() as model:
        x = pm.Flat("x")
        pm.Potential("wells", -40 * (x**2 - 1) ** 2 + tilt * (x > 0))
        pm.Normal("others", shape=more_dimensions)
    return model


def test_separate_modes_are_never_passed_by_a_later_attempt():
    verdict = verdict_on(wells(more_dimensions=25), 200)
    assert len(verdict.attempts) == len(schedules.ATTEMPTS) and verdict.max_rhat > 1.3
    assert all("R-hat" in attempt["faults"][0] for attempt in verdict.attempts)


def test_in_few_dimensions_each_mode_gets_its_share_of_the_draws():
    density = Density(wells(tilt=np.log(4)))
    starts = np.array([[-1.0, 0], [-1, 1], [-1, -1], [1, 0]])
    chains = Chains(density, starts, np.random.default_rng(1), lambda count: None)
    chains.tune(Attempt(300, 1, 0.87))
    is_right = (chains.sample(2000, 1).points[0] > 0) * 1.0
    ess = float(az.ess(is_right, method="mean"))
    assert ess > 400
    assert is_right.mean() == pytest.approx(0.8, abs=4 * np.sqrt(0.16 / ess))


def test_a_first_attempt_that_overruns_gives_way_to_a_frugal_one(monkeypatch):
    monkeypatch.setattr(schedules, "_WORK_PER_DRAW", 3000)
    verdict = verdict_on(funnel(), 100)
    assert (
        len(verdict.attempts) == 1
        and verdict.draws == 400
        and verdict.attempts[-1]["most_pieces"] == 16
    )
    assert "too slow" in verdict.attempts[-1]["stopped"]


def test_an_attempt_that_overruns_is_abandoned_for_the_last_verdict(monkeypatch):
    monkeypatch.setattr(Chains, "retune", lambda self, _: setattr(self, "budget", 10))
    verdict = verdict_on(funnel(), 100)
    assert not verdict.converged and len(verdict.attempts) == 1
    assert "abandoned" in verdict.attempts[-1]["stopped"]


def test_draws_do_not_depend_on_where_the_sampler_pauses(monkeypatch):
    usual = sample(funnel(), 50)[0].points
    monkeypatch.setattr("bayesfish.sampling.engine.sampler._SECONDS_A_CALL", 0)
    np.testing.assert_array_equal(sample(funnel(), 50)[0].points, usual)


def test_progress_is_one_line_that_is_wiped_at_the_end(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    verdict_on(funnel(), 100, shown=True)
    shown = capsys.readouterr().err
    assert "Attempt 1 of at most 3, sampling: 100%" in shown
    assert "\n" not in shown
    assert not shown.split("\r")[-2].strip()


def test_work_within_a_display_reports_on_its_line(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    with progress.display(progress.STAGES):
        progress.stage(progress.CHECKS)
        in_parallel("Peels", [lambda: verdict_on(funnel(), 100, shown=False), lambda: None])
    shown = capsys.readouterr().err
    assert (
        "[2/3] Checks and advice. Peels: 50%" in shown
        and "Attempt" not in shown
        and "\n" not in shown
    )


def test_a_doubled_run_keeps_every_other_draw_of_one_twice_as_long():
    (_, halves), (_, whole) = (sample(funnel(), 100) for _ in range(2))
    doubled, expected = halves.doubled(halves.sample(100, 1), 1), whole.sample(100, 2)
    np.testing.assert_array_equal(doubled.points, expected.points)
    np.testing.assert_array_equal(doubled.stats["energy"], expected.stats["energy"])


def test_ctrl_c_stops_the_fits_on_other_threads(monkeypatch, ctrl_c):
    monkeypatch.setenv("BAYESFISH_CORES", "2")
    chains, outcome, started = sample(funnel(), 100)[1], queue.Queue(), threading.Event()

    def endless():
        started.set()
        try:
            chains.sample(100, 10**4)
        except CancelledError:
            outcome.put("stopped")

    def interrupt():
        started.wait()
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        in_parallel("", [endless, interrupt])
    assert outcome.get(timeout=60) == "stopped"
