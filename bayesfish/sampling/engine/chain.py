"""One chain's memory and random numbers, and its calls to the compiled sampler."""

import ctypes
from typing import Any

import numpy as np

from bayesfish.sampling.engine import cache
from bayesfish.sampling.engine.bend import Bend
from bayesfish.sampling.engine.layout import JOB, PARTS, STATES, STATS
from bayesfish.sampling.engine.metric import Metric
from bayesfish.sampling.engine.target import Evaluator

_FIRST_STEP = 0.1


class Chain:
    def __init__(self, start: np.ndarray, rng: np.random.Generator) -> None:
        # Each has its own stream, so the draws do not depend on how the work is portioned.
        self.normals, self.uniforms = rng.spawn(2)
        self.states = np.zeros((STATES, PARTS, len(start)))
        self.move_to(start)
        self.kernel = ctypes.CFUNCTYPE(None, ctypes.c_int64)(cache.compiled("walnuts").address)
        source = self.uniforms.bit_generator.ctypes
        self.job = np.zeros(1, JOB)
        self.set(size=len(start), states=self.states, step=_FIRST_STEP)
        uniform = ctypes.cast(source.next_double, ctypes.c_void_p).value
        self.set(uniform=uniform, generator=source.state_address)

    def move_to(self, point: np.ndarray) -> None:
        self.states[0, 0] = point

    def use(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.set(density=evaluator.address, program=evaluator.table)

    def set(self, **fields: Any) -> None:
        """An array is given by its address, so the caller must keep it."""
        for name, value in fields.items():
            is_array = isinstance(value, np.ndarray)
            assert not is_array or value.flags.c_contiguous
            self.job[name] = value.ctypes.data if is_array else value

    def iterate(self, count: int, metric: Metric, bend: Bend) -> tuple[np.ndarray, np.ndarray]:
        """Each iteration's position and gradient, and its statistics."""
        size, maxdepth = len(metric.scale), self.job["maxdepth"].item()
        visited, stats = np.empty((count, 2, size)), np.zeros(count, STATS)
        spans, momenta = np.empty((maxdepth + 1, 3, size)), self.normals.normal(size=(count, size))
        self.set(iterations=count, rank=len(metric.stretch), **metric._asdict())
        self.set(bent=len(bend.coordinates), **bend._asdict())
        self.set(spans=spans, momenta=momenta, visited=visited, stats=stats)
        self.kernel(self.job.ctypes.data)
        return visited, stats
