"""A log density and its gradient, as a C function that the sampler can call."""

import ctypes
import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bayesfish.core.stacks import without_c_compiler
from bayesfish.errors import InputError
from bayesfish.sampling.engine import cache, callouts, lowering, native, whole
from bayesfish.sampling.engine.lowering import Program
from bayesfish.sampling.engine.tracing import trace

_REPAYS_COMPILING, _REPAYS_OPTIMISING = 50_000, 1_500_000
"""Gradients. The costs of compiling and of running both grow with the program's length."""
_LONGEST_NATIVE = 20_000
_C_DENSITY = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 3)
_C_CALL_OUT = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64)
_TOLERANCE = 1e-6
"""Of a density or a slope, as a share of its size plus one."""
_NUDGE = 1e-5


class Evaluator(NamedTuple):
    """The address of ``density(point, gradient, table)``, and a table for one thread to give it."""

    address: int
    table: np.ndarray
    owner: Any
    """Keeps alive what the addresses point to."""


class Target:
    """A scalar PyTensor graph as a function of one flat vector, which holds ``inputs`` in order.

    ``data`` gives the value of every other leaf of the graph that is not a constant. ``notes``
    says, in sentences for the user, why any of the work is done by a slower road than the tape.
    """

    def __init__(
        self, logp: Any, inputs: Mapping[Any, tuple[int, ...]], data: Mapping[Any, np.ndarray]
    ) -> None:
        self._logp, self._inputs, self._data = logp, dict(inputs), dict(data)
        self.shapes = {x.name: shape for x, shape in inputs.items()}
        ends = np.cumsum([0, *map(math.prod, self.shapes.values())]).tolist()
        self.slices = {name: slice(*ends[i : i + 2]) for i, name in enumerate(self.shapes)}
        self.size = ends[-1]
        self.notes: list[str] = []
        self._is_on_tape = True
        self._failures: list[Exception] = []
        self._trace()

    def set_data(self, changed: Mapping[Any, np.ndarray]) -> None:
        self._data |= changed
        if self._is_on_tape:
            self._trace()

    def verify(self, points: np.ndarray) -> None:
        """Leave the tape unless it agrees with PyTensor at each of these (size, n) points."""
        if not self._is_on_tape:
            return
        graph = self._logp, list(self._inputs), list(self._data)
        plain = functools.cache(lambda: whole.as_written(*graph))
        stable = functools.cache(lambda: whole.stabilised(*graph))

        def agrees(point: np.ndarray) -> bool:
            values, found = list(self.split(point).values()), self(point)
            expected = plain()(values, self._data)
            # Rewriting takes seconds, and matters only where the graph as written breaks down.
            if np.isfinite([expected[0], *expected[1]]).all() and _agree(found, expected):
                return True
            return _agree(found, stable()(values, self._data))

        # Slopes may differ at a kink itself, such as that of |x| at zero, but not beside it.
        nudge = _NUDGE * np.random.default_rng(0).normal(size=self.size)
        try:
            if all(agrees(point) or agrees(point + nudge) for point in np.transpose(points)):
                return
            cause = "The fast kernel's density or gradient differed from PyTensor's for this model"
        except Exception as error:
            cause = f"The fast kernel could not be checked against PyTensor ({_brief(error)})"
        self._leave_tape(cause)

    def raise_failure(self) -> None:
        """Raise any error that Python code has met while the kernel was calling it."""
        if self._failures:
            raise self._failures.pop()

    def recentred(self, points: np.ndarray) -> np.ndarray:
        """A subclass may change to coordinates that suit these (size, draws) points."""
        return points

    def main_coordinates(self) -> np.ndarray:
        """Positions among which a curved ridge is looked for."""
        return np.empty(0, np.int64)

    def _trace(self) -> None:
        try:
            with without_c_compiler():
                program = trace(self._logp, self._inputs, self._data)
        except InputError:
            raise
        except Exception as error:
            self._leave_tape(f"The fast kernel cannot run this model ({_brief(error)})")
            return
        self._load(program, cache.compiled("kernel"))
        if names := sorted({call.function.name for call in program.calls}):
            self._note(
                f"The model uses {', '.join(names)}, which the fast kernel lacks. That part is "
                "compiled by PyTensor instead, which is slower."
            )

    def _leave_tape(self, cause: str) -> None:
        self._load(lowering.EMPTY, self._compiled_by_pytensor())
        self._is_on_tape = False
        self._note(f"{cause}. The whole model is compiled instead, which can take minutes.")

    def _note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def _load(self, program: Program, function: cache.Function) -> None:
        self._program, self._function = program, function
        self._own = self.evaluator()

    def expect(self, gradients: float) -> None:
        """Give later evaluators machine code of their own, if so many gradients will repay it."""
        is_possible = 0 < len(self._program.codes) <= _LONGEST_NATIVE and not self._program.calls
        if gradients > _REPAYS_COMPILING and is_possible:
            kernel, optimise = cache.compiled("kernel"), gradients > _REPAYS_OPTIMISING
            function = native.compiled(self._program, self.size, kernel, optimise=optimise)
            self._load(self._program, function)

    def evaluator(self) -> Evaluator:
        """The table has the counts of inputs, of slots that no instruction fills, of instructions
        and of calls; then the addresses of the program's arrays, of room, and of the call-outs.
        """
        codes, numbers, stops, calls = self._program
        given = self.size + sum(len(call.results) for call in calls)
        room = np.empty(given + 3 * len(codes))
        call_out = _C_CALL_OUT(callouts.runner(calls, room, self._failures))
        addresses = [*(x.ctypes.data for x in (codes, numbers, stops, room)), _address(call_out)]
        table = np.array([self.size, given, len(codes), len(calls), *addresses], np.int64)
        owners = self._function, self._program, room, call_out
        return Evaluator(self._function.address, table, owners)

    def _compiled_by_pytensor(self) -> cache.Function:
        function = whole.compiled(self._logp, list(self._inputs), list(self._data))

        def view(address: int) -> np.ndarray:
            return np.ctypeslib.as_array((ctypes.c_double * self.size).from_address(address))

        @_C_DENSITY
        def density(point: int, gradient: int, table: int) -> float:
            try:
                values = list(self.split(view(point).copy()).values())
                with callouts.LOCK:
                    logp, slopes = function(values, self._data)
                view(gradient)[:] = slopes
            except Exception as error:  # ctypes would print it and return whatever is in memory.
                self._failures[:] = [error]
                return -math.inf
            return logp if math.isfinite(logp) and np.isfinite(slopes).all() else -math.inf

        return cache.Function(_address(density), density)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Log density and gradient; −inf where either is not finite."""
        point = np.ascontiguousarray(point, dtype=float)
        gradient = np.empty(self.size)
        addresses = (array.ctypes.data for array in (point, gradient, self._own.table))
        logp = _C_DENSITY(self._own.address)(*addresses)
        self.raise_failure()
        return logp, gradient

    def split(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return {
            name: points[self.slices[name]].reshape((*shape, *points.shape[1:]))
            for name, shape in self.shapes.items()
        }


def _agree(found: tuple[float, np.ndarray], expected: tuple[float, np.ndarray]) -> bool:
    """PyTensor's slopes can be NaN from a branch that is not taken, and then say nothing."""
    (logp, gradient), (expected_logp, slopes) = found, expected
    known = np.isfinite(slopes)
    if not math.isfinite(logp):
        return not (math.isfinite(expected_logp) and known.all())
    rounding = 1e-12 * np.abs(slopes[known]).max(initial=0)  # Large terms cancel in small slopes.
    return bool(
        np.isclose(logp, expected_logp, _TOLERANCE, _TOLERANCE)
        and np.allclose(gradient[known], slopes[known], _TOLERANCE, _TOLERANCE + rounding)
    )


def _address(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _brief(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
