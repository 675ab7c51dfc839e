"""A program, with the room in which the kernel runs it for one point of each chain."""

import ctypes
import math
from typing import Any

import numpy as np

from bayesfish.sampling.engine import cache, callouts
from bayesfish.sampling.engine.layout import CHAINS, VALUE, WEIGHT
from bayesfish.sampling.engine.lowering import ROW_BYTES, Program

C_DENSITY = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)
_C_CALL_OUT = ctypes.CFUNCTYPE(None, ctypes.c_int32, ctypes.c_int32)


class Evaluator:
    def __init__(self, program: Program, failures: list[Exception]) -> None:
        """``failures`` is given any error that a call-out meets."""
        self.program = program
        memory = np.zeros((program.rows + 1) * ROW_BYTES, np.uint8)
        aligned = memory[-memory.ctypes.data % ROW_BYTES :][: program.rows * ROW_BYTES]
        self.room = aligned.view(float).reshape(-1, 2, CHAINS)
        self._is_wanted = np.ones(CHAINS, bool)
        runner = callouts.runner(program.calls, self.room, self._is_wanted, failures)
        self._call_out = _C_CALL_OUT(runner)
        arrays = program.records.ctypes.data, self.room.ctypes.data
        self.addresses = *arrays, address_of(self._call_out)

    @property
    def _density(self) -> int:
        """It is compiled only when it is needed, which for another library's sampler is never."""
        return cache.compiled("kernel").address

    def arguments(self) -> dict[str, Any]:
        """For the sampler's ``JOB``."""
        found = dict(zip(("records", "room", "call_out"), self.addresses, strict=True))
        output = self.program.output
        return found | {"density": self._density, "output": output, "is_wanted": self._is_wanted}

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Log densities and gradients at (n, size) points; −inf where either is not finite."""
        room, (count, size), density = self.room, points.shape, C_DENSITY(self._density)
        heights, gradients = np.empty(count), np.empty((count, size))
        for first in range(0, count, CHAINS):
            some, lanes = slice(first, first + CHAINS), min(CHAINS, count - first)
            self._is_wanted[:] = np.arange(CHAINS) < lanes
            room[:size, VALUE, :lanes], room[:size, WEIGHT] = points[some].T, 0.0
            density(*self.addresses)
            heights[some] = room[self.program.output, VALUE, :lanes]
            gradients[some] = room[:size, WEIGHT, :lanes].T
        is_finite = np.isfinite(heights) & np.isfinite(gradients).all(axis=1)
        return np.where(is_finite, heights, -math.inf), gradients


def address_of(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0
