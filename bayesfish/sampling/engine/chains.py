"""Four chains that tune together, and can be carried on for as long as is needed."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesfish.sampling.engine import bend, metric
from bayesfish.sampling.engine.bend import Bend
from bayesfish.sampling.engine.hops import Hops
from bayesfish.sampling.engine.layout import CHAINS, STATS
from bayesfish.sampling.engine.metric import Metric
from bayesfish.sampling.engine.sampler import Sampler
from bayesfish.sampling.engine.target import Target
from bayesfish.workers.threads import one_blas_thread, raise_if_stopped

_WINDOWS = (0.04, 0.04, 0.07, 0.1, 0.2, 0.4)
"""Shares of the first tuning, after each of which the metric is learnt afresh."""
_BRIEF_WINDOWS = (0.15, 0.2, 0.4)
_UNSETTLED_WINDOWS, _UNSETTLED_DEPTH = 3, 5
"""Far from the posterior, long paths are wasted."""
_LEARNING_RATE = 0.5
_BETWEEN_HOPS = 2
"""Draws."""


class Run(NamedTuple):
    points: np.ndarray
    """(size, chain, draw)"""
    stats: dict[str, np.ndarray]
    """Each (chain, draw)."""
    divergences: int
    """Those of the draws that were thinned out included."""


class Attempt(NamedTuple):
    tune: int
    thin: int
    """Iterations for each draw kept."""
    target_accept: float
    """For a step taken whole."""
    maxdepth: int = 8
    most_pieces: int = 4096
    """Into which a step may be split."""


class OverBudgetError(Exception):
    """The chains need more work than they were allowed."""


class Chains:
    """``advanced`` is told of every batch of iterations, to show progress."""

    def __init__(
        self,
        density: Target,
        starts: np.ndarray,
        rng: np.random.Generator,
        advanced: Callable[[int], None],
    ) -> None:
        self._sampler = Sampler(starts, rng)
        self._metric = Metric.diagonal(np.ones(density.size))
        self._density, self._advanced = density, advanced
        self._bend, self._hops = Bend.none(), Hops(rng.spawn(1)[0])
        self.budget = math.inf
        """Work that may still be done, in instructions that the kernel runs."""
        self.pace = 0.0
        """Work that an iteration of the slowest chain has lately taken."""
        self._sampled = np.empty(0)

    def tune(self, attempt: Attempt) -> float:
        """Learn the posterior's shape in windows of growing length, and then the step size.

        Gives a rough count of the iterations that one independent draw takes.
        """
        self._begin(attempt)
        windows = [round(share * attempt.tune) for share in _WINDOWS]
        for number, window in enumerate(windows):
            settled = number >= _UNSETTLED_WINDOWS
            self._sampler.set(maxdepth=attempt.maxdepth if settled else _UNSETTLED_DEPTH)
            visited, *_ = self._iterate(window)
            recentre = settled and not self._density.is_centred()
            visited = self._learn(visited, recentre=recentre, is_settled=settled)
        later = self._settle_step(attempt.tune - sum(windows))
        return _correlation_time(np.concatenate([visited, later[:, :, 0]], axis=1))

    def tune_briefly(self, attempt: Attempt) -> float:
        """As ``tune``, for chains that start near the posterior."""
        self._begin(attempt)
        windows = [round(share * attempt.tune) for share in _BRIEF_WINDOWS]
        self._sampler.set(maxdepth=_UNSETTLED_DEPTH - 1)
        for window in windows:
            self._learn(self._iterate(window)[0], recentre=not self._density.is_centred())
        self._sampler.set(maxdepth=attempt.maxdepth)
        return _correlation_time(self._settle_step(attempt.tune - sum(windows))[:, :, 0])

    def retune(self, attempt: Attempt) -> None:
        """Learn from the last sample, and then the step size."""
        self._learn(self._sampled, recentre=True, is_settled=True)
        self._begin(attempt)
        self._settle_step(attempt.tune)

    def _begin(self, attempt: Attempt) -> None:
        self._sampler.set(target_accept=attempt.target_accept, most_pieces=attempt.most_pieces)
        self._sampler.set(maxdepth=attempt.maxdepth, learning_rate=_LEARNING_RATE)

    def _settle_step(self, iterations: int) -> np.ndarray:
        visited, stats, _ = self._iterate(iterations)
        step = np.exp(np.log(stats["step_size"][:, iterations // 4 :]).mean())
        self._sampler.chains["step"] = step
        self._sampler.set(learning_rate=0.0)
        return visited

    def sample(self, draws: int, thin: int) -> Run:
        """Keep every ``thin``-th iteration until each chain has ``draws``."""
        self._sampled, table, divergences = self._iterate(draws, thin)
        stats = {name: table[name].copy() for name in STATS.names or ()}
        return Run(self._sampled[:, :, 0].transpose(2, 0, 1).copy(), stats, divergences)

    def doubled(self, run: Run, thin: int) -> Run:
        """Go on for as long again as the last ``run``, and keep every other draw of the two."""
        earlier, later = self._sampled, self.sample(run.points.shape[-1], thin)
        self._sampled = np.concatenate([earlier, self._sampled], axis=1)[:, 1::2]
        points = np.concatenate([run.points, later.points], axis=-1)[..., 1::2]
        stats = {k: np.hstack([x, later.stats[k]])[:, 1::2] for k, x in run.stats.items()}
        return Run(points.copy(), stats, run.divergences + later.divergences)

    def _learn(
        self, visited: np.ndarray, *, recentre: bool, is_settled: bool = False
    ) -> np.ndarray:
        """Fit the coordinates to these iterations, and go on from the last. Gives their points."""
        points, gradients = visited[:, :, 0], visited[:, :, 1]
        if recentre:
            moved = self._density.recentred(points.reshape(-1, points.shape[2]).T).T
            gradients = self._density.at_each(moved)[1].reshape(points.shape)
            if not np.array_equal(moved, points.reshape(moved.shape)):
                self._hops.places.clear()
                self._sampler.release_stuck_steps()
            points = moved.reshape(points.shape)
        if is_settled:
            self._hops.learn(points)
        with one_blas_thread():
            self._bend = bend.estimate(points, self._density.main_coordinates())
            straight = self._bend.straightened(points)
            slopes = self._bend.straightened_gradients(points, gradients)
            self._metric = metric.estimate(straight, slopes, self._metric)
        self._sampler.move_to(straight[:, -1])
        return points

    def _iterate(self, draws: int, thin: int = 1) -> tuple[np.ndarray, np.ndarray, int]:
        sampler, before = self._sampler, self.budget
        stretch, parts, work = _BETWEEN_HOPS if self._hops.places else draws, [], 0.0
        for first in range(0, draws, stretch):
            count = min(stretch, draws - first)
            work += self._run(count, thin)
            self.budget, done = before - work, sampler.chains["done"]
            parts.append((sampler.visited, sampler.stats, sampler.chains["divergences"].sum()))
            if done.min() < count * thin:
                # What each chain has seen so far can still be learnt from.
                seen = np.maximum(first + done // thin, 1)[:, None]
                visited = np.concatenate([part[0] for part in parts], axis=1)
                self._sampled = visited[
                    np.arange(CHAINS)[:, None], np.arange(draws) * seen // draws
                ]
                raise OverBudgetError
            if self._hops.places:
                last = sampler.visited[:, -1, 0]
                moved = self._hops.moved(last, lambda x: self._density.at_each(x)[0])
                sampler.move_to(self._bend.straightened(moved))
        self.pace = work / (draws * thin)
        places, stats, divergences = zip(*parts, strict=True)
        return np.concatenate(places, axis=1), np.concatenate(stats, axis=1), int(sum(divergences))

    def _run(self, draws: int, thin: int) -> float:
        """Carry the sampler on, as far as the budget allows. Gives the work that it took."""
        density, totals, done = self._density, self._sampler.chains, 0
        shape, passes = (density.evaluator, self._metric, self._bend), self.budget / density.cost
        for _ in self._sampler.iterate(*shape, draws=draws, thin=thin, most_passes=passes):
            density.raise_failure()
            raise_if_stopped()
            self._advanced(int(totals["done"].min()) - done)
            done = int(totals["done"].min())
        return float(totals["gradients"].max()) * density.cost


def _correlation_time(points: np.ndarray) -> float:
    """Iterations for each independent draw of the slowest coordinate, were it autoregressive."""
    jumps = (np.diff(points, axis=1) ** 2).mean(axis=(0, 1))
    return float((4 * points.var(axis=(0, 1)) / (jumps + 1e-300)).max() - 1)
