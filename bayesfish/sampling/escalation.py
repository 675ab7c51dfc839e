"""Sample until the chains converge or the attempts run out. Only the sampler's settings change."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from bayesfish.sampling.convergence import (
    MAX_DIVERGENT,
    MIN_ESS,
    Convergence,
    divergent_share,
    judge,
)
from bayesfish.sampling.engine.chains import Attempt, Chains, OverBudgetError, Run
from bayesfish.sampling.engine.target import Target
from bayesfish.sampling.progress import Progress

ATTEMPTS = (
    Attempt(300, 4, 0.87, maxdepth=7, most_pieces=256),
    Attempt(150, 16, 0.9),
    Attempt(150, 64, 0.93),
)
"""Each thins less than it says, if that should be enough."""
_FRUGAL = Attempt(100, 1, 0.87, maxdepth=5, most_pieces=16)
"""Takes the place of a first attempt that overruns. Its iterations cannot be long."""
_WORK_PER_DRAW = 4.5e6
"""Bounds the time of all attempts together, in instructions that the kernel runs."""
_LARGE = 13_000
"""A model that costs more than this for each pass is allowed more work in proportion."""
_WANTED_ESS = 1300
"""R-hat, taken over many quantities, needs several times the least that is accepted."""
_WANTED_CORRELATION_TIME = 1.3
_WARM_TUNE = 100
_FULL_DRAWS, _SHORT_THIN = 1000, 2
"""A run of fewer draws is wanted soon, so it thins more only once that has proved necessary."""


def attempts(
    density: Target,
    starts: np.ndarray,
    reported: Callable[[np.ndarray], Mapping[str, np.ndarray]],
    *,
    seed: int,
    draws: int,
    shown: Progress,
    is_warm: bool = False,
) -> Iterator[tuple[dict[str, np.ndarray], Convergence]]:
    """Each run's statistics and verdict, ending at the first that converges.

    The chains carry on from one attempt to the next. Starting afresh could lose a mode that one
    of them has found. ``reported`` turns (size, draws) points into the quantities that are judged.
    ``is_warm`` says that the chains start from a converged fit to nearly the same data.
    """
    chains = Chains(density, starts, np.random.default_rng(seed), shown.advance)
    allowed = _WORK_PER_DRAW * draws * max(1, density.cost / _LARGE)
    thin = 1
    history: list[dict[str, Any]] = []

    def judged(run: Run, limits: Attempt) -> Convergence:
        record = {"sampler": "walnuts", **limits._replace(thin=thin)._asdict()}
        record["divergences"] = run.divergences
        quantities = reported(run.points.reshape(density.size, -1))
        return judge(quantities, run.stats["diverging"], record, history)

    def affordable() -> int:
        return int(0.9 * chains.budget / (draws * chains.pace))

    def first_run(limits: Attempt, name: str) -> tuple[Run, Attempt]:
        nonlocal thin
        slowness = chains.tune_briefly(limits) if is_warm else chains.tune(limits)
        chains.budget = allowed / 3
        most = limits.thin if draws >= _FULL_DRAWS else _SHORT_THIN
        thin = max(1, min(round(slowness / _WANTED_CORRELATION_TIME), most, affordable()))
        shown.begin(f"{name}, sampling", draws * thin)
        try:
            run = chains.sample(draws, thin)
        except OverBudgetError:
            shown.begin(f"{name}, starting over", _FRUGAL.tune + draws)
            chains.budget, thin, limits = math.inf, 1, _FRUGAL
            chains.retune(limits)
            run = chains.sample(draws, thin)
        chains.budget = allowed - draws * thin * chains.pace - allowed / 3 * (limits is _FRUGAL)
        return run, limits

    for number, limits in enumerate(ATTEMPTS, 1):
        name = f"Attempt {number} of at most {len(ATTEMPTS)}"
        limits = limits._replace(tune=_WARM_TUNE) if is_warm and not history else limits
        shown.begin(f"{name}, tuning", limits.tune)
        try:
            if history:
                chains.retune(limits)
                thin = max(1, min(thin, limits.thin, affordable()))
                shown.begin(f"{name}, sampling", draws * thin)
                run = chains.sample(draws, thin)
            else:
                run, limits = first_run(limits, name)
        except OverBudgetError:
            history[-1]["stopped"] = "A longer attempt was begun, and abandoned as too slow."
            return
        verdict = judged(run, limits)
        with contextlib.suppress(OverBudgetError):
            while _is_nearly_there(verdict) and thin <= min(limits.thin // 2, affordable()):
                shown.begin(f"{name}, sampling on", draws * thin)
                run, thin = chains.doubled(run, thin), 2 * thin
                verdict = judged(run, limits)
        history = verdict.attempts
        yield run.stats, verdict
        if verdict.converged or number == len(ATTEMPTS):
            return
        if affordable() < thin:
            history[-1]["stopped"] = "A longer attempt would have been too slow."
            return
        # Half of what should be enough: tuning again often helps, and a run can be doubled.
        ess = max(min(verdict.min_ess_bulk, verdict.min_ess_tail), 1.0)
        thin = min(math.ceil(thin * max(2.0, _WANTED_ESS / ess / 2)), ATTEMPTS[number].thin // 2)


def _is_nearly_there(verdict: Convergence) -> bool:
    """Whether as many draws again should be enough, which is cheaper than starting over."""
    ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
    return (
        not verdict.converged and divergent_share(verdict) <= MAX_DIVERGENT and ess >= 0.5 * MIN_ESS
    )
