"""Single nodes of a graph that the tape lacks, which PyTensor computes in the middle of a program.

Each is compiled for its operation and the types of its inputs, and for nothing else. So other
data, constants and lengths, as in a retrospective peel, find it ready.
"""

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor
from pytensor.tensor import TensorType

from bayesfish.core.tensors import without_c_compiler
from bayesfish.sampling.engine.layout import VALUE, WEIGHT
from bayesfish.sampling.engine.tape import Call

OUT_OF_DOMAIN = (ArithmeticError, AssertionError, IndexError, ValueError)
"""How operations refuse a value, such as a singular matrix. The density there is −inf."""
_OF_CHANGING_SHAPE = {"ARange", "Nonzero", "Unique"}
LOCK = threading.Lock()
"""PyTensor's functions are not safe in threads."""


class UntraceableError(Exception):
    """The graph holds something that a tape cannot do exactly."""


def perform(node: Any, inputs: Sequence[Any]) -> list[Any]:
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, list(inputs), storage)
    return [cell[0] for cell in storage]


class CallOut:
    """A node as a function of one flat vector, which holds the inputs that have ``shapes``."""

    def __init__(
        self, node: Any, inputs: Sequence[Any], shapes: Mapping[int, tuple[int, ...]]
    ) -> None:
        op = node.op
        self.name = type(getattr(op, "scalar_op", getattr(op, "core_op", op))).__name__
        self._inputs = [None if i in shapes else x for i, x in enumerate(inputs)]
        parts = zip(shapes, _parts(list(shapes.values())), strict=True)
        self._varying = [(i, *part, node.inputs[i].dtype) for i, part in parts]
        trials = [self._trial(node, shapes, whole) for whole in (0, 1)]
        if trials[0] != trials[1] or self.name in _OF_CHANGING_SHAPE:
            raise UntraceableError(f"{self.name} with a shape that depends on the parameters")
        self._shapes, self._outputs = trials[0], _parts(trials[0])
        self.size = sum(map(math.prod, self._shapes))
        self._sloped = tuple(i for i in shapes if node.inputs[i].dtype.startswith("float"))
        types = tuple(_of_any_length(x.type) for x in node.inputs)
        # PyTensor 2 differentiates a sort only along a constant axis.
        axis = int(inputs[1]) if self.name == "SortOp" and len(inputs) > 1 else None
        self._forward, self._back = _compiled(op, types, self._sloped, axis)

    def _trial(self, node: Any, shapes: Mapping[int, Any], whole: int) -> list[tuple[int, ...]]:
        """The shapes of the outputs, for inputs that nearly every operation accepts."""
        inputs = list(self._inputs)
        for i, shape in shapes.items():
            dtype = node.inputs[i].dtype
            inputs[i] = np.full(shape, 0.5 if dtype.startswith("float") else whole, dtype)
            if dtype.startswith("float") and len(shape) > 1:
                inputs[i] += np.eye(*shape[-2:], dtype=dtype)
        return [np.shape(x) for x in perform(node, inputs)]

    def outputs(self, flat: np.ndarray) -> list[np.ndarray]:
        return [flat[part].reshape(shape) for part, shape in self._outputs]

    def _arguments(self, flat: np.ndarray) -> list[Any]:
        inputs = list(self._inputs)
        for i, part, shape, dtype in self._varying:
            inputs[i] = flat[part].reshape(shape).astype(dtype)
        return inputs

    def forward(self, operands: np.ndarray) -> np.ndarray:
        with LOCK:
            found = self._forward(*self._arguments(operands))
            if [np.shape(x) for x in found] != self._shapes:
                raise UntraceableError(f"the shape of {self.name} depends on the parameters")
            return np.concatenate(found, axis=None)

    def back(self, operands: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The derivative by the operands, of the outputs' sum with these weights."""
        slopes = np.zeros(len(operands))
        parts = (part for i, part, *_ in self._varying if i in self._sloped)
        with LOCK:
            found = self._back(*self._arguments(operands), *self.outputs(weights))
            for part, slope in zip(parts, found, strict=True):
                slopes[part] = np.ravel(slope)
        return slopes


def runner(
    calls: Sequence[Call], room: np.ndarray, is_wanted: np.ndarray, failures: list[Exception]
) -> Callable[[int, int], None]:
    """What the kernel calls, on its way forward and on its way back, to work on this room."""

    def run(number: int, is_back: int) -> None:
        function, given, found = calls[number]
        for lane in np.flatnonzero(is_wanted):
            values, weights = room[:, VALUE, lane], room[:, WEIGHT, lane]
            try:
                with np.errstate(all="ignore"):
                    if not is_back:
                        weights[found] = 0.0
                        values[found] = function.forward(values[given])
                    elif weights[found].any():
                        np.add.at(weights, given, function.back(values[given], weights[found]))
            except Exception as error:  # It cannot pass through the kernel.
                (weights if is_back else values)[given if is_back else found] = math.nan
                if not isinstance(error, OUT_OF_DOMAIN):
                    failures[:] = [error]

    return run


def _parts(shapes: Sequence[tuple[int, ...]]) -> list[tuple[slice, tuple[int, ...]]]:
    ends = np.cumsum([0, *map(math.prod, shapes)]).tolist()
    return [(slice(*ends[i : i + 2]), shape) for i, shape in enumerate(shapes)]


def _of_any_length(kind: Any) -> Any:
    if not isinstance(kind, TensorType):
        return kind
    return kind.clone(shape=tuple(1 if length == 1 else None for length in kind.shape))


@functools.lru_cache(maxsize=256)
def _compiled(
    op: Any, types: tuple[Any, ...], sloped: tuple[int, ...], axis: int | None
) -> tuple[Any, Any]:
    """Functions for the outputs, and for their vector-Jacobian product."""
    inputs = [kind() for kind in types]
    outputs = op.make_node(*(inputs if axis is None else (inputs[0], axis))).outputs
    weights = [TensorType("float64", x.type.shape)() for x in outputs]
    pairs = zip(outputs, weights, strict=True)
    known = {x: weight.astype(x.dtype) for x, weight in pairs if x.dtype.startswith("float")}
    sloping = [inputs[i] for i in sloped]
    slopes = [x.zeros_like() for x in sloping]
    if known and sloping:
        slopes = pytensor.grad(None, sloping, known_grads=known, disconnected_inputs="ignore")
    # A user's own operation is Python already, and numba takes a minute to compile a sort.
    with_numba = type(op).__module__.startswith(("pytensor.", "pymc."))
    with_numba &= "Sort" not in type(op).__name__
    forward = _Function(inputs, outputs, with_numba=with_numba)
    return forward, _Function(inputs + weights, slopes, with_numba=with_numba)


class _Function:
    """Compiled by numba at its first call, or left in Python if numba cannot."""

    def __init__(self, inputs: list[Any], outputs: list[Any], *, with_numba: bool) -> None:
        self._inputs, self._outputs, self._with_numba = inputs, outputs, with_numba
        self._function: Any = None

    def __call__(self, *arguments: Any) -> list[Any]:
        if self._function is None:
            self._function = self._compile(arguments)
        return self._function(*arguments)

    def _compile(self, arguments: Sequence[Any]) -> Any:
        build = functools.partial(
            pytensor.function, self._inputs, self._outputs, on_unused_input="ignore"
        )
        with without_c_compiler():
            if self._with_numba:
                with contextlib.suppress(Exception):
                    function = build(mode="NUMBA")
                    with contextlib.suppress(*OUT_OF_DOMAIN):
                        function(*arguments)
                    return function
            return build(mode="FAST_COMPILE")
