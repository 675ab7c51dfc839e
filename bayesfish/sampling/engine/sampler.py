"""The chains' memory and random numbers, and the calls to the compiled sampler."""

import ctypes
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesfish.sampling.engine import cache
from bayesfish.sampling.engine.bend import Bend
from bayesfish.sampling.engine.evaluator import Evaluator, address_of
from bayesfish.sampling.engine.layout import CHAIN, CHAINS, JOB, PARTS, STATES, STATS, UNSTARTED
from bayesfish.sampling.engine.metric import Metric

_FIRST_STEP, _STUCK_STEP = 0.1, 0.01
_SECONDS_A_CALL = 0.1
"""The kernel cannot be interrupted, so it is given about this much work at a time."""


class Sampler:
    def __init__(self, starts: np.ndarray, rng: np.random.Generator) -> None:
        self._streams = [one.bit_generator for one in rng.spawn(CHAINS)]
        self._states = np.zeros((CHAINS, STATES, PARTS, starts.shape[1]))
        self.move_to(starts)
        self._kernel = ctypes.CFUNCTYPE(None, ctypes.c_int64)(cache.compiled("walnuts").address)
        self._job, self.chains = np.zeros(1, JOB), np.zeros(CHAINS, CHAIN)
        self.chains["step"] = _FIRST_STEP
        self.chains["generator"] = [one.ctypes.state_address for one in self._streams]
        uniform = address_of(self._streams[0].ctypes.next_double)
        self.set(size=starts.shape[1], states=self._states, chains=self.chains, uniform=uniform)
        self._passes = 8

    def move_to(self, points: np.ndarray) -> None:
        self._states[:, 0, 0] = points

    def release_stuck_steps(self) -> None:
        """For new coordinates, in which a tiny step would take a hundred long paths to grow."""
        self.chains["step"][self.chains["step"] < _STUCK_STEP] = _FIRST_STEP

    def set(self, **fields: Any) -> None:
        """An array is given by its address, so the caller must keep it."""
        for name, value in fields.items():
            is_array = isinstance(value, np.ndarray)
            assert not is_array or value.flags.c_contiguous
            self._job[name] = value.ctypes.data if is_array else value

    def iterate(
        self,
        evaluator: Evaluator,
        metric: Metric,
        bend: Bend,
        *,
        draws: int,
        thin: int,
        most_passes: float,
    ) -> Iterator[None]:
        """Fill ``visited`` with positions and gradients, and ``stats``. It pauses now and then.

        It gives up after ``most_passes`` of the density, wherever the pauses fall.
        """
        size, maxdepth = len(metric.scale), self._job["maxdepth"].item()
        spans, stats = (
            np.empty((CHAINS, maxdepth + 1, 3, size)),
            np.zeros((CHAINS, draws + 1), STATS),
        )
        self.visited, self.stats = np.zeros((CHAINS, draws, 2, size)), stats[:, :draws]
        self.set(iterations=draws * thin, thin=thin, **evaluator.arguments())
        self.set(rank=len(metric.stretch), **metric._asdict())
        self.set(bent=len(bend.coordinates), **bend._asdict())
        self.set(spans=spans, visited=self.visited, stats=stats)
        self.chains[["moving", "done", "gradients", "divergences"]] = UNSTARTED, 0, 0, 0
        while self.chains["done"].min() < draws * thin and most_passes >= 1:
            started, passes = time.perf_counter(), int(min(self._passes, most_passes))
            self.set(passes=passes)
            self._kernel(self._job.ctypes.data)
            growth = min(_SECONDS_A_CALL / (time.perf_counter() - started), 4)
            self._passes = int(np.clip(self._passes * growth, 1, 50_000))
            most_passes -= passes
            yield
