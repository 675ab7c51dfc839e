"""The attempts of bayesfish's own sampler: for a full fit, and for a closed loop's short one.

The chains carry on from one attempt to the next, since starting afresh could lose a mode that one
of them has found. Their draws are (size, draws) points. ``is_warm`` says that they start from a
converged fit to nearly the same data.
"""

import math

import numpy as np

from bayesfish.core.progress import Progress
from bayesfish.sampling.convergence import MAX_DIVERGENT, MIN_ESS, Convergence, divergent_share
from bayesfish.sampling.engine.chains import Attempt, Chains, OverBudgetError, Run
from bayesfish.sampling.engine.target import Target
from bayesfish.sampling.escalation import Draws, NoFurtherAttemptError, Schedule

ATTEMPTS = (
    Attempt(300, 4, 0.87, maxdepth=7, most_pieces=256),
    Attempt(150, 16, 0.9),
    Attempt(150, 64, 0.93),
)
"""Each thins less than it says, if that should be enough."""
_FRUGAL = Attempt(100, 1, 0.87, maxdepth=5, most_pieces=16)
"""Takes the place of a first attempt that overruns. Its iterations cannot be long."""
_WORK_PER_DRAW = 9e6
"""Bounds the time of all attempts together, in instructions that the kernel runs."""
_LARGE = 13_000
"""A model that costs more than this for each pass is allowed more work in proportion."""
_WANTED_ESS = 1300
"""R-hat, taken over many quantities, needs several times the least that is accepted."""
_WANTED_CORRELATION_TIME = 1.3
_WARM_TUNE = 100
_FULL_DRAWS, _SHORT_THIN = 1000, 2
"""A run of fewer draws is wanted soon, so it thins more only once that has proved necessary."""


class FullRun(Schedule):
    def __init__(
        self,
        density: Target,
        starts: np.ndarray,
        *,
        seed: int,
        draws: int,
        shown: Progress,
        is_warm: bool = False,
    ) -> None:
        self.attempts, self._draws, self._shown, self._is_warm = (
            len(ATTEMPTS),
            draws,
            shown,
            is_warm,
        )
        self._chains = Chains(density, starts, np.random.default_rng(seed), shown.advance)
        self._allowed_work = _WORK_PER_DRAW * draws * max(1, density.cost / _LARGE)
        self._limits, self._thin, self._name = ATTEMPTS[0], 1, ""

    def attempt(self, number: int, last: Convergence | None) -> Draws:
        self._limits, self._name = (
            ATTEMPTS[number],
            f"Attempt {number + 1} of at most {self.attempts}",
        )
        self._run = self._first_run() if last is None else self._later_run(last)
        return _draws(self._run, self._limits._replace(thin=self._thin))

    def extended(self, verdict: Convergence) -> Draws | None:
        """As many draws again, if those should be enough."""
        is_nearly_there = divergent_share(verdict) <= MAX_DIVERGENT and _ess(verdict) >= MIN_ESS / 2
        if not is_nearly_there or self._thin > min(self._limits.thin // 2, self._affordable_thin()):
            return None
        self._begin("sampling on", self._draws * self._thin)
        try:
            self._run = self._chains.doubled(self._run, self._thin)
        except OverBudgetError:
            return None
        self._thin *= 2
        return _draws(self._run, self._limits._replace(thin=self._thin))

    def _first_run(self) -> Run:
        chains, share = self._chains, self._allowed_work / 3
        if self._is_warm:
            self._limits = self._limits._replace(tune=_WARM_TUNE)
        self._begin("tuning", self._limits.tune)
        correlation_time = (chains.tune_briefly if self._is_warm else chains.tune)(self._limits)
        chains.budget, wasted = share, 0.0
        most = self._limits.thin if self._draws >= _FULL_DRAWS else _SHORT_THIN
        try:
            run = self._sample(min(round(correlation_time / _WANTED_CORRELATION_TIME), most))
        except OverBudgetError:
            self._begin("starting over", _FRUGAL.tune + self._draws)
            chains.budget, wasted, self._thin, self._limits = math.inf, share, 1, _FRUGAL
            chains.retune(_FRUGAL)
            run = chains.sample(self._draws, 1)
        chains.budget = self._allowed_work - self._draws * self._thin * chains.pace - wasted
        return run

    def _later_run(self, last: Convergence) -> Run:
        if self._affordable_thin() < self._thin:
            raise NoFurtherAttemptError("A longer attempt would have been too slow.")
        # Half of what should be enough: tuning again often helps, and a run can be doubled.
        growth = max(2.0, _WANTED_ESS / max(_ess(last), 1.0) / 2)
        self._begin("tuning", self._limits.tune)
        try:
            self._chains.retune(self._limits)
            return self._sample(min(math.ceil(self._thin * growth), self._limits.thin // 2))
        except OverBudgetError:
            reason = "A longer attempt was begun, and abandoned as too slow."
            raise NoFurtherAttemptError(reason) from None

    def _sample(self, wanted_thin: int) -> Run:
        self._thin = max(1, min(wanted_thin, self._affordable_thin()))
        self._begin("sampling", self._draws * self._thin)
        return self._chains.sample(self._draws, self._thin)

    def _affordable_thin(self) -> int:
        return int(0.9 * self._chains.budget / (self._draws * self._chains.pace))

    def _begin(self, what: str, iterations: int) -> None:
        self._shown.begin(f"{self._name}, {what}", iterations)


class ShortRun(Schedule):
    """A few hundred draws. The error that they leave in the advice is measured in benchmarks/."""

    DRAWS = 80
    MAX_RHAT, MIN_ESS, MAX_DIVERGENT = 1.1, 50, 0.02
    _ATTEMPTS = (
        Attempt(40, 1, 0.8, maxdepth=6, most_pieces=64),
        Attempt(20, 2, 0.87, maxdepth=7, most_pieces=256),
        Attempt(20, 6, 0.9, maxdepth=7, most_pieces=256),
    )
    _COLD_TUNE, _MOST_PASSES = 150, 90_000
    attempts = len(_ATTEMPTS)

    def __init__(self, density: Target, starts: np.ndarray, *, seed: int, is_warm: bool) -> None:
        self._chains = Chains(density, starts, np.random.default_rng(seed), lambda iterations: None)
        self._chains.budget, self._is_warm = self._MOST_PASSES * density.cost, is_warm

    def attempt(self, number: int, last: Convergence | None) -> Draws:
        chains, limits = self._chains, self._ATTEMPTS[number]
        try:
            if last is not None:
                chains.retune(limits)
            elif self._is_warm:
                chains.tune_briefly(limits)
            else:
                chains.tune(limits._replace(tune=self._COLD_TUNE))
            return _draws(chains.sample(self.DRAWS, limits.thin), limits)
        except OverBudgetError:
            raise NoFurtherAttemptError("The attempt was too slow.") from None

    def is_enough(self, verdict: Convergence) -> bool:
        has_mixed = verdict.max_rhat < self.MAX_RHAT and verdict.min_ess_bulk >= self.MIN_ESS
        return has_mixed and divergent_share(verdict) <= self.MAX_DIVERGENT


def _draws(run: Run, limits: Attempt) -> Draws:
    record = {"sampler": "walnuts", **limits._asdict(), "divergences": run.divergences}
    return Draws(run.points.reshape(len(run.points), -1), run.stats, record)


def _ess(verdict: Convergence) -> float:
    return min(verdict.min_ess_bulk, verdict.min_ess_tail)
