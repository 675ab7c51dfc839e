"""PyTensor's operations on arrays, done element by element on a tape, each in its own type."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pytensor.tensor.elemwise import CAReduce, Elemwise

from bayesfish.sampling.engine import matrices, scalars
from bayesfish.sampling.engine.callouts import UntraceableError, perform
from bayesfish.sampling.engine.layout import Code

# These only move elements about, so PyTensor can apply them to the slot numbers themselves.
_MOVES = {
    *("AdvancedSubtensor", "AdvancedSubtensor1", "Alloc", "DimShuffle", "ExtractDiag", "Join"),
    *("Reshape", "SpecifyShape", "Split", "Subtensor"),
}
_UPDATES = {"IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"}
_CHOICES = {"Switch", "Clip", "Maximum", "Minimum"}
_OF_INTEGERS = _CHOICES | {"Add", "Sub", "Mul", "Neg", "Abs", "Sign", "Sqr"}
_MOST_PRODUCTS = 50_000
"""Linear algebra that takes more is faster as a call-out."""


class Slots:
    """An array whose elements depend on the parameters, as their slot numbers."""

    def __init__(self, numbers: Any) -> None:
        self.numbers = np.asarray(numbers, dtype=np.int64)


class Arrays:
    def __init__(self, tape: scalars.Scalars) -> None:
        self.tape = tape
        self.real = scalars.operations(tape)
        self.logical = self.real | scalars.logical_operations(tape)
        self.of_scalars: dict[Any, Callable[..., int]] = {}
        """The way round NumPy for nodes that have turned out to give one double."""

    def slots(self, value: Any) -> np.ndarray:
        if isinstance(value, Slots):
            return value.numbers
        return each(self.tape.constant, np.asarray(value, dtype=float))

    def settled(self, numbers: np.ndarray, dtype: str) -> Any:
        """Plain values if all are constant, so that they can serve as indices."""
        values = [self.tape.value_of.get(slot) for slot in numbers.ravel().tolist()]
        return Slots(numbers) if None in values else np.array(values, dtype).reshape(numbers.shape)

    def unrolled(self, node: Any, inputs: list[Any]) -> list[Any]:
        """The slots of a node's outputs, or ``UntraceableError`` if the tape lacks it."""
        op, name = node.op, type(node.op).__name__
        if name in _MOVES or name in _UPDATES:
            return self.move(node, inputs)
        if not all(isinstance(x, Slots) or np.asarray(x).dtype.kind in "biuf" for x in inputs):
            raise UntraceableError(str(op))
        operands, dtype = [self.slots(value) for value in inputs], node.outputs[0].dtype
        if isinstance(op, Elemwise):
            return [self.elementwise(node, operands)]
        if name == "MakeVector":
            pairs = zip(operands, node.inputs, strict=True)
            return [np.stack([self.cast(slots, x.dtype, dtype) for slots, x in pairs])]
        if name == "IfElse":
            branches = zip(operands[1 : 1 + op.n_outs], operands[1 + op.n_outs :], strict=True)
            return [each(self.tape.switch, operands[0], *_of_one_shape(x)) for x in branches]
        if isinstance(op, CAReduce):
            x = self.cast(operands[0], node.inputs[0].dtype, dtype)
            function = self.scalar(type(op.scalar_op).__name__, dtype)
            return [self.reduce(function, x, op.axis, getattr(op.scalar_op, "identity", 0))]
        if name == "CumOp":
            x = operands[0].ravel() if op.axis is None else operands[0]
            step = np.frompyfunc(self.scalar(op.mode.title(), dtype), 2, 1)
            return [step.accumulate(x, axis=op.axis or 0, dtype=object).astype(np.int64)]
        if dtype != "float64":
            raise UntraceableError(str(op))
        if name in ("Softmax", "LogSoftmax"):
            total = self.reduce(self.tape.log_add_exp, operands[0], op.axis, -math.inf)
            total = total if op.axis is None else np.expand_dims(total, op.axis)
            logs = each(self.tape.subtract, operands[0], total)
            return [each(self.real["Exp"], logs) if name == "Softmax" else logs]
        return [self.linear_algebra(op, operands)]

    def move(self, node: Any, inputs: list[Any]) -> list[np.ndarray]:
        name, dtype = type(node.op).__name__, node.outputs[0].dtype
        moved = [0, 1] if name in _UPDATES else [0]
        if name == "Join":  # Its axis may be an input too.
            moved = [i for i, x in enumerate(node.inputs) if x.ndim]
        if any(isinstance(x, Slots) for i, x in enumerate(inputs) if i not in moved):
            raise UntraceableError(f"{node.op} at a position that depends on the parameters")
        inputs = list(inputs)
        for i in moved:
            inputs[i] = self.cast(self.slots(inputs[i]), node.inputs[i].dtype, dtype).astype(float)
        if any(node.inputs[i].dtype != "float64" for i in moved):  # Slot numbers would not fit.
            doubles = (x.astype("float64") if i in moved else x for i, x in enumerate(node.inputs))
            node = node.op.make_node(*doubles)
        if name in _UPDATES and not node.op.set_instead_of_inc:
            return [self.increment(node, inputs, self.scalar("Add", dtype))]
        return [np.asarray(x).astype(np.int64) for x in perform(node, inputs)]

    def increment(self, node: Any, inputs: list[Any], add: Callable[..., int]) -> np.ndarray:
        """PyTensor shows where each increment lands, and how often, by adding it alone to zeros."""
        total, increments = inputs[0].astype(np.int64), inputs[1]
        for position, slot in np.ndenumerate(increments):
            alone = np.zeros(increments.shape)
            alone[position] = 1
            (counts,) = perform(node, [np.zeros(total.shape), alone, *inputs[2:]])
            for place in map(tuple, np.argwhere(counts)):
                for _ in range(int(counts[place])):
                    total[place] = add(int(total[place]), int(slot))
        return total

    def reduce(self, function: Any, x: np.ndarray, axis: Any, identity: float) -> np.ndarray:
        axes = [a % x.ndim for a in (range(x.ndim) if axis is None else np.ravel(axis).tolist())]
        kept = [length for a, length in enumerate(x.shape) if a not in axes]
        shape = math.prod(kept), math.prod(x.shape[a] for a in axes)
        rows = np.moveaxis(x, axes, range(-len(axes), 0)).reshape(shape).tolist()
        empty = self.tape.constant(identity)
        found = [matrices.pairwise(function, row, empty) for row in rows]
        return np.array(found, np.int64).reshape(kept)

    def linear_algebra(self, op: Any, operands: list[np.ndarray]) -> np.ndarray:
        core = getattr(op, "core_op", op)
        function = matrices.OPERATIONS.get(type(core).__name__)
        columns = operands[-1].shape[-1] if operands[-1].ndim > 1 else 1
        if function is None or operands[0].size * columns > _MOST_PRODUCTS:
            raise UntraceableError(str(op))
        function = functools.partial(function, self.tape, core)
        if core is not op:
            function = np.vectorize(function, [np.int64], signature=op.signature)
        return function(*operands)

    def elementwise(self, node: Any, operands: list[np.ndarray]) -> np.ndarray:
        name, dtype = type(node.op.scalar_op).__name__, node.outputs[0].dtype
        if name in ("Cast", "Identity"):
            return self.cast(operands[0], node.inputs[0].dtype, dtype)
        function = self.scalar(name, dtype)
        if name in ("Add", "Mul") and len(operands) != 2:
            return functools.reduce(functools.partial(each, function), operands)
        if dtype == "float64" and not node.outputs[0].ndim:
            self.of_scalars[node] = function
        return each(function, *operands)

    def scalar(self, name: str, dtype: str) -> Callable[..., int]:
        """PyTensor's scalar operation of that name on slots, with a result of that type."""
        name, tape = name.removeprefix("Scalar"), self.tape
        function = (self.logical if dtype == "bool" else self.real).get(name)
        if function is None or ("int" in dtype and name not in _OF_INTEGERS):
            raise UntraceableError(name)
        if dtype in ("float64", "bool") or name in _CHOICES:
            return function
        if "int" in dtype:  # A shift that is carried into a product need not stay whole.
            return lambda *slots: self.converted(
                function(*(x if x in tape.value_of else tape.plain(x) for x in slots)), dtype
            )
        return lambda *slots: self.converted(function(*slots), dtype)

    def cast(self, slots: np.ndarray, old: str, new: str) -> np.ndarray:
        if old == new or np.can_cast(old, new):
            return slots
        if "int" in new and "int" not in old:
            raise UntraceableError(f"a cast from {old} to {new}")
        return each(lambda x: self.converted(x, new), slots)

    def converted(self, x: int, dtype: str) -> int:
        tape = self.tape
        if dtype == "bool":
            return tape.is_zero(tape.is_zero(x))
        if dtype == "float32":
            return tape.of_one(Code.SINGLE, x)
        if "int" in dtype:
            low, high, _ = tape.bounds(x)
            if max(np.iinfo(dtype).min, -(2**53)) <= low and high <= min(
                np.iinfo(dtype).max, 2**53
            ):
                return x
        raise UntraceableError(f"a value that may not fit {dtype}")


def _of_one_shape(branches: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    if branches[0].shape != branches[1].shape:
        raise UntraceableError("a shape that depends on the parameters")
    return branches


def each(function: Callable[..., int], *arrays: Any) -> np.ndarray:
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=np.int64)
