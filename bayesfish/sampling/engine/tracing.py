"""Unroll a PyTensor graph, scans included, onto a tape.

Whatever depends only on data is evaluated here, once, by PyTensor itself.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from pytensor.compile.builders import OpFromGraph
from pytensor.graph import Constant
from pytensor.graph.traversal import io_toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.scan.op import Scan
from pytensor.tensor.elemwise import CAReduce, Elemwise

from bayesfish.sampling.engine.lowering import Program, program
from bayesfish.sampling.engine.tape import Op, Tape

# These only move elements about, so PyTensor can apply them to the slot numbers themselves.
_MOVES = {
    *("AdvancedSubtensor", "AdvancedSubtensor1", "Alloc", "DeepCopyOp", "DimShuffle", "Join"),
    *("Reshape", "SpecifyShape", "Subtensor", "TransformedValue", "ViewOp"),
}
_ONE_OPERAND = {"Exp": Op.EXP, "Log": Op.LOG, "Expm1": Op.EXPM1, "Log1p": Op.LOG1P}
_ONE_OPERAND |= {"Sqrt": Op.SQRT, "Abs": Op.ABS}
_FOLDED = {"Add": Op.ADD, "Mul": Op.MUL, "Sub": Op.SUB, "TrueDiv": Op.DIV, "Pow": Op.POW}
_FOLDED |= {"Maximum": Op.MAX, "OR": Op.MAX, "AND": Op.MUL}
_FOLDED |= {"LT": Op.LESS, "LE": Op.LESS_EQUAL, "EQ": Op.EQUAL}


class UntraceableError(Exception):
    """The graph holds an operation that the kernel lacks."""


class Slots:
    """An array whose elements depend on the parameters, as their slot numbers."""

    def __init__(self, numbers: Any) -> None:
        self.numbers = np.asarray(numbers, dtype=np.int64)


def trace(
    output: Any, free: Mapping[Any, tuple[int, ...]], data: Mapping[Any, np.ndarray]
) -> Program:
    """The program for a scalar ``output``, whose inputs are the ``free`` variables in order."""
    tracer = _Tracer(Tape(sum(map(math.prod, free.values()))))
    known: dict[Any, Any] = dict(data)
    start = 0
    for variable, shape in free.items():
        known[variable] = Slots(start + np.arange(math.prod(shape)).reshape(shape))
        start += math.prod(shape)
    with np.errstate(all="ignore"):
        (result,) = tracer.evaluate(_in_order(tuple(known), (output,)), known, [output])
    return program(tracer.tape, int(tracer.slots(result)))


@functools.lru_cache(maxsize=64)
def _in_order(inputs: tuple[Any, ...], outputs: tuple[Any, ...]) -> list[Any]:
    return list(io_toposort(inputs, outputs))


def _perform(node: Any, inputs: Sequence[Any]) -> list[Any]:
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, list(inputs), storage)
    return [cell[0] for cell in storage]


class _Tracer:
    def __init__(self, tape: Tape) -> None:
        self.tape = tape

    def slots(self, value: Any) -> np.ndarray:
        if isinstance(value, Slots):
            return value.numbers
        return _each(self.tape.constant, np.asarray(value, dtype=float))

    def evaluate(
        self, nodes: list[Any], known: dict[Any, Any], outputs: Sequence[Any]
    ) -> list[Any]:
        def value(variable: Any) -> Any:
            return variable.data if isinstance(variable, Constant) else known[variable]

        for node in nodes:
            results = self.apply(node, [value(variable) for variable in node.inputs])
            known.update(zip(node.outputs, results, strict=True))
        return [value(variable) for variable in outputs]

    def inner(self, op: Any, values: Sequence[Any]) -> list[Any]:
        nodes = _in_order(tuple(op.inner_inputs), tuple(op.inner_outputs))
        known = dict(zip(op.inner_inputs, values, strict=True))
        return self.evaluate(nodes, known, op.inner_outputs)

    def apply(self, node: Any, inputs: list[Any]) -> list[Any]:
        op, name = node.op, type(node.op).__name__
        if isinstance(op, Scan):
            return self.scan(node, inputs)
        if isinstance(op, OpFromGraph):
            return self.inner(op, inputs)
        if name == "AllocEmpty":
            return [np.zeros([int(length) for length in inputs])]
        if not any(isinstance(value, Slots) for value in inputs):
            return _perform(node, inputs)
        if name in ("Shape", "Shape_i"):
            return _perform(node, [inputs[0].numbers])
        if name in _MOVES or (name == "IncSubtensor" and op.set_instead_of_inc):
            return [self.move(node, inputs)]
        operands = [self.slots(value) for value in inputs]
        if isinstance(op, Elemwise):
            return [self.elementwise(type(op.scalar_op).__name__, node, inputs, operands)]
        return [Slots(self.combine(node, operands))]

    def move(self, node: Any, inputs: list[Any]) -> Slots:
        def carried(variable: Any, value: Any, position: int) -> Any:
            if position == 0 and isinstance(value, Slots):
                return value.numbers.astype(float)
            if getattr(variable, "dtype", "").startswith("float"):
                return self.slots(value).astype(float)
            if isinstance(value, Slots):
                raise UntraceableError(f"{node.op} at a position that depends on the parameters")
            return value

        joins_others = type(node.op).__name__ in ("Join", "IncSubtensor") and any(
            variable.ndim and variable.dtype != "float64" for variable in node.inputs
        )
        if joins_others or (node.outputs[0].dtype != "float64" and len(inputs) > 1):
            raise UntraceableError(f"{node.op} of values that are not doubles")
        moved = map(carried, node.inputs, inputs, range(len(inputs)))
        return Slots(_perform(node, list(moved))[0])

    def combine(self, node: Any, operands: list[np.ndarray]) -> np.ndarray:
        op, name = node.op, type(node.op).__name__
        if name == "MakeVector":
            return np.stack(operands)
        if name in ("ScalarFromTensor", "TensorFromScalar"):
            return operands[0]
        if isinstance(op, CheckAndRaise):
            holds = functools.reduce(self.scalar("AND"), map(int, operands[1:]))
            return _each(self.scalar("Switch"), holds, operands[0], self.tape.constant(math.nan))
        if name == "CumOp" and op.mode == "add" and operands[0].ndim == 1:
            return np.frompyfunc(self.scalar("Add"), 2, 1).accumulate(operands[0], dtype=object)
        if isinstance(op, CAReduce):
            (x,) = operands
            axes = range(x.ndim) if op.axis is None else op.axis
            kept = [length for axis, length in enumerate(x.shape) if axis not in axes]
            rows = np.moveaxis(x, list(axes), range(-len(axes), 0)).reshape(math.prod(kept), -1)
            return np.reshape([self.reduce(op.scalar_op, row.tolist()) for row in rows], kept)
        raise UntraceableError(str(op))

    def reduce(self, scalar_op: Any, slots: list[int]) -> int:
        """Pairwise, so that the kernel gets long runs of independent operations."""
        function = self.scalar(type(scalar_op).__name__)
        while len(slots) > 1:
            slots = [*map(function, slots[::2], slots[1::2]), *slots[len(slots) // 2 * 2 :]]
        return slots[0] if slots else self.tape.constant(scalar_op.identity)

    def elementwise(self, name: str, node: Any, inputs: list[Any], slots: list[np.ndarray]) -> Any:
        if name == "Second" and not isinstance(inputs[1], Slots):
            return np.broadcast_to(inputs[1], np.broadcast_shapes(*(x.shape for x in slots))).copy()
        if name == "Cast":
            if node.outputs[0].dtype != "float64" and node.inputs[0].dtype != "bool":
                raise UntraceableError(str(node.op))
            name = "Identity"
        return Slots(_each(self.scalar(name), *slots))

    def scalar(self, name: str) -> Callable[..., int]:
        """PyTensor's scalar operation of that name, on slots."""
        name = name.removeprefix("Scalar")
        record, zero, one = self.tape.record, self.tape.zero, self.tape.one
        if name in _ONE_OPERAND:
            return lambda a: record(_ONE_OPERAND[name], a, a)
        if name in _FOLDED:
            step = functools.partial(record, _FOLDED[name])
            return lambda *operands: functools.reduce(step, operands)

        def negative(a: int) -> int:
            return record(Op.SUB, zero, a)

        def switch(condition: int, a: int, b: int) -> int:
            otherwise = record(Op.EQUAL, condition, zero)
            return record(Op.ADD, record(Op.KEEP, condition, a), record(Op.KEEP, otherwise, b))

        def softplus(a: int) -> int:
            small = self.scalar("Exp")(negative(self.scalar("Abs")(a)))
            return record(Op.ADD, record(Op.MAX, a, zero), self.scalar("Log1p")(small))

        composed: dict[str, Callable[..., int]] = {
            "Identity": lambda a: a,
            "Second": lambda a, b: b,
            "Neg": negative,
            "Sqr": lambda a: record(Op.MUL, a, a),
            "Reciprocal": lambda a: record(Op.DIV, one, a),
            "Minimum": lambda a, b: negative(record(Op.MAX, negative(a), negative(b))),
            "GT": lambda a, b: record(Op.LESS, b, a),
            "GE": lambda a, b: record(Op.LESS_EQUAL, b, a),
            "NEQ": lambda a, b: record(Op.SUB, one, record(Op.EQUAL, a, b)),
            "Sign": lambda a: record(Op.SUB, record(Op.LESS, zero, a), record(Op.LESS, a, zero)),
            "Switch": switch,
            "Softplus": softplus,
            "Sigmoid": lambda a: self.scalar("Exp")(negative(softplus(negative(a)))),
        }
        if name not in composed:
            raise UntraceableError(name)
        return composed[name]

    def scan(self, node: Any, inputs: list[Any]) -> list[Any]:
        op, info = node.op, node.op.info
        lags = [*info.mit_sot_in_slices, *info.sit_sot_in_slices]
        if len(lags) != len(node.outputs) or info.as_while:
            raise UntraceableError("a scan with outputs that are not states")
        steps, first_state = int(inputs[0]), 1 + info.n_seqs
        sequences, rest = inputs[1:first_state], inputs[first_state + len(lags) :]
        paths = [self.slots(x).copy() for x in inputs[first_state : first_state + len(lags)]]
        for t in range(steps):
            given = [Slots(x.numbers[t]) if isinstance(x, Slots) else x[t, ...] for x in sequences]
            for path, taps in zip(paths, lags, strict=True):
                given += [Slots(path[t - min(taps) + tap]) for tap in taps]
            for path, taps, new in zip(paths, lags, self.inner(op, given + rest), strict=True):
                path[t - min(taps)] = self.slots(new)
        return [Slots(path) for path in paths]


def _each(function: Callable[..., int], *arrays: Any) -> np.ndarray:
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=np.int64)
