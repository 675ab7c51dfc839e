"""A log density and its gradient, as a C function that the sampler can call."""

import ctypes
import math
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bayesfish import errors
from bayesfish.core.stacks import pymc, without_c_compiler
from bayesfish.sampling.engine import cache, native
from bayesfish.sampling.engine.lowering import Program
from bayesfish.sampling.engine.tracing import UntraceableError, trace

_REPAYS_COMPILING, _REPAYS_OPTIMISING = 200_000, 700_000
"""Gradients. The costs of compiling and of running both grow with the program's length."""
_LONGEST_NATIVE = 20_000
_C_DENSITY = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 3)


class Evaluator(NamedTuple):
    """The address of ``density(point, gradient, table)``, and a table for one thread to give it."""

    address: int
    table: np.ndarray
    owner: Any
    """Keeps alive what the addresses point to."""


class Target:
    """A scalar PyTensor graph as a function of one flat vector, which holds ``inputs`` in order.

    ``data`` gives the value of every other leaf of the graph that is not a constant.
    """

    def __init__(
        self, logp: Any, inputs: Mapping[Any, tuple[int, ...]], data: Mapping[Any, np.ndarray]
    ) -> None:
        self._logp, self._inputs, self._data = logp, dict(inputs), dict(data)
        self.shapes = {x.name: shape for x, shape in inputs.items()}
        ends = np.cumsum([0, *map(math.prod, self.shapes.values())]).tolist()
        self.slices = {name: slice(*ends[i : i + 2]) for i, name in enumerate(self.shapes)}
        self.size = ends[-1]
        self.takes_new_data = True
        try:
            self._trace()
        except UntraceableError as error:
            errors.warn(
                f"The model uses {error}, which the fast kernel lacks. It is compiled instead, "
                "which can take minutes."
            )
            self.takes_new_data = False
            with without_c_compiler():
                self._load(Program(np.empty(0), np.empty(0)), self._compiled_by_pytensor())

    def set_data(self, changed: Mapping[Any, np.ndarray]) -> None:
        self._data |= changed
        self._trace()

    def recentred(self, points: np.ndarray) -> np.ndarray:
        """A subclass may change to coordinates that suit these (size, draws) points."""
        return points

    def main_coordinates(self) -> np.ndarray:
        """Positions among which a curved ridge is looked for."""
        return np.empty(0, np.int64)

    def _trace(self) -> None:
        with without_c_compiler():
            self._load(trace(self._logp, self._inputs, self._data), cache.compiled("kernel"))

    def _load(self, program: Program, function: cache.Function) -> None:
        self._program, self._function = program, function
        self._own = self.evaluator()

    def expect(self, gradients: float) -> None:
        """Give later evaluators machine code of their own, if so many gradients will repay it."""
        if gradients > _REPAYS_COMPILING and 0 < len(self._program.codes) <= _LONGEST_NATIVE:
            kernel, optimise = cache.compiled("kernel"), gradients > _REPAYS_OPTIMISING
            function = native.compiled(self._program, self.size, kernel, optimise=optimise)
            self._load(self._program, function)

    def evaluator(self) -> Evaluator:
        count = len(self._program.codes)
        room = np.empty(self.size + 3 * count)
        addresses = (array.ctypes.data for array in (*self._program, room))
        table = np.array([self.size, count, *addresses], np.int64)
        return Evaluator(self._function.address, table, (self._function, self._program, room))

    def _compiled_by_pytensor(self) -> cache.Function:
        """The slow road, for users' terms with operations that the kernel lacks."""
        variables, logp = list(self._inputs), self._logp
        gradient = pymc.pytensorf.gradient(logp, variables)
        function = pymc.pytensorf.compile(variables, [logp, gradient], mode="NUMBA")
        lock = threading.Lock()

        def view(address: int) -> np.ndarray:
            return np.ctypeslib.as_array((ctypes.c_double * self.size).from_address(address))

        @_C_DENSITY
        def density(point: int, gradient: int, table: int) -> float:
            try:
                with lock:
                    logp, view(gradient)[:] = function(*self.split(view(point).copy()).values())
            except Exception:  # ctypes would print it and return whatever is in memory.
                return -math.inf
            return float(logp) if np.isfinite([logp, *view(gradient)]).all() else -math.inf

        return cache.Function(ctypes.cast(density, ctypes.c_void_p).value or 0, density)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Log density and gradient; −inf where either is not finite."""
        point = np.ascontiguousarray(point, dtype=float)
        gradient = np.empty(self.size)
        addresses = (array.ctypes.data for array in (point, gradient, self._own.table))
        return _C_DENSITY(self._own.address)(*addresses), gradient

    def split(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return {
            name: points[self.slices[name]].reshape((*shape, *points.shape[1:]))
            for name, shape in self.shapes.items()
        }
