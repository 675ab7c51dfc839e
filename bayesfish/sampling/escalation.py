"""Sample until the chains converge or the attempts run out. Only the sampler's settings change."""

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
from bayesfish.sampling.engine.layout import CHAINS
from bayesfish.sampling.engine.target import Target
from bayesfish.sampling.progress import Progress

ATTEMPTS = (
    Attempt(300, 4, 0.87, maxdepth=7, most_pieces=256),
    Attempt(150, 16, 0.9),
    Attempt(150, 64, 0.93),
)
"""Each thins less than it says, if that should be enough."""
MOST_GRADIENTS_PER_DRAW = 1200
"""Bounds the time: thinning is cut back to this, at the last attempt's pace. An attempt that
still needs twice as many is abandoned."""
_WANTED_ESS = 1300
"""R-hat, taken over many quantities, needs several times the least that is accepted."""
_WANTED_CORRELATION_TIME = 1.3
_WARM_TUNE = 100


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
    thin = 1
    history: list[dict[str, Any]] = []

    def judged(run: Run, limits: Attempt) -> Convergence:
        record = {"sampler": "walnuts", **limits._replace(thin=thin)._asdict()}
        record["divergences"] = run.divergences
        quantities = reported(run.points.reshape(density.size, -1))
        return judge(quantities, run.stats["diverging"], record, history)

    for number, limits in enumerate(ATTEMPTS, 1):
        name = f"Attempt {number} of at most {len(ATTEMPTS)}"
        limits = limits._replace(tune=_WARM_TUNE) if is_warm and not history else limits
        try:
            shown.begin(f"{name}, tuning", limits.tune)
            chains.budget = 2 * MOST_GRADIENTS_PER_DRAW * CHAINS * draws if history else math.inf
            if history:
                thin = min(thin, limits.thin)
                chains.retune(limits)
            else:
                slowness = chains.tune_briefly(limits) if is_warm else chains.tune(limits)
                wanted = round(slowness / _WANTED_CORRELATION_TIME)
                thin = max(1, min(wanted, limits.thin, _affordable(chains) // 4))
            shown.begin(f"{name}, sampling", draws * thin)
            verdict = judged(run := chains.sample(draws, thin), limits)
            if _is_nearly_there(verdict) and 2 * thin <= min(limits.thin, _affordable(chains)):
                shown.begin(f"{name}, sampling on", draws * thin)
                chains.budget = math.inf
                run, thin = chains.doubled(run, thin), 2 * thin
                verdict = judged(run, limits)
        except OverBudgetError:
            history[-1]["stopped"] = "A longer attempt was begun, and abandoned as too slow."
            return
        history = verdict.attempts
        yield run.stats, verdict
        if verdict.converged or number == len(ATTEMPTS):
            return
        ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
        wanted = math.ceil(thin * max(2.0, _WANTED_ESS / max(ess, 1.0)))
        last, thin = thin, min(wanted, _affordable(chains))
        if thin <= last:
            history[-1]["stopped"] = "A longer attempt would have been too slow."
            return


def _is_nearly_there(verdict: Convergence) -> bool:
    """Whether as many draws again should be enough, which is cheaper than starting over."""
    ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
    return (
        not verdict.converged
        and divergent_share(verdict) <= MAX_DIVERGENT
        and ess >= 0.75 * MIN_ESS
    )


def _affordable(chains: Chains) -> int:
    return int(MOST_GRADIENTS_PER_DRAW / chains.pace)
