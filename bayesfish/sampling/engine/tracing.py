"""Unroll a PyTensor graph, scans included, onto a tape.

Whatever depends only on data is evaluated here, once, by PyTensor itself. A node that the tape
cannot do exactly is handed back to PyTensor as a call-out.
"""

import functools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from pytensor.compile.builders import OpFromGraph
from pytensor.graph import Constant
from pytensor.graph.traversal import io_toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.scan.op import Scan
from pytensor.tensor.elemwise import CAReduce, Elemwise
from pytensor.tensor.random.op import RandomVariable

from bayesfish.errors import InputError
from bayesfish.sampling.engine import matrices, scalars
from bayesfish.sampling.engine.callouts import CallOut, UntraceableError, perform
from bayesfish.sampling.engine.layout import Code
from bayesfish.sampling.engine.lowering import Program, program

# These only move elements about, so PyTensor can apply them to the slot numbers themselves.
_MOVES = {
    *("AdvancedSubtensor", "AdvancedSubtensor1", "Alloc", "DimShuffle", "ExtractDiag", "Join"),
    *("Reshape", "SpecifyShape", "Split", "Subtensor"),
}
_UPDATES = {"IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"}
_COPIES = {"DeepCopyOp", "ScalarFromTensor", "TensorFromScalar", "TransformedValue", "ViewOp"}
_CHOICES = {"Switch", "Clip", "Maximum", "Minimum"}
_OF_INTEGERS = _CHOICES | {"Add", "Sub", "Mul", "Neg", "Abs", "Sign", "Sqr"}
_MOST_PRODUCTS = 50_000
"""Linear algebra that takes more is faster as a call-out."""


class Slots:
    """An array whose elements depend on the parameters, as their slot numbers."""

    def __init__(self, numbers: Any) -> None:
        self.numbers = np.asarray(numbers, dtype=np.int64)


def trace(
    output: Any, free: Mapping[Any, tuple[int, ...]], data: Mapping[Any, np.ndarray]
) -> Program:
    """The program for a scalar ``output``, whose inputs are the ``free`` variables in order."""
    tracer = _Tracer(scalars.Scalars(sum(map(math.prod, free.values()))))
    known: dict[Any, Any] = dict(data)
    start = 0
    with np.errstate(all="ignore"):
        for variable, shape in free.items():
            numbers = start + np.arange(math.prod(shape)).reshape(shape)
            known[variable] = Slots(tracer.cast(numbers, "float64", variable.dtype))
            start += math.prod(shape)
        (result,) = tracer.evaluate(known, [output])
        return program(tracer.tape, int(tracer.slots(result)))


@functools.lru_cache(maxsize=64)
def _in_order(inputs: tuple[Any, ...], outputs: tuple[Any, ...]) -> list[Any]:
    nodes = list(io_toposort(inputs, outputs))
    for node in nodes:
        if isinstance(node.op, Elemwise) and node.outputs[0].dtype == "float32":
            # Unprepared, PyTensor 2 takes the logarithm of a small integer in half precision.
            node.op.prepare_node(node, None, None, "py")
        if isinstance(node.op, RandomVariable):
            raise InputError(
                f"the model's density holds a random draw ({node.op.name}) that is not a variable "
                "of the model. Make it one, with a name, in place of .dist()."
            )
    return nodes


class _Tracer:
    def __init__(self, tape: scalars.Scalars) -> None:
        self.tape = tape
        self.real = scalars.operations(tape)
        self.logical = self.real | scalars.logical_operations(tape)
        self.last: dict[Any, tuple[list[Any], list[Any]]] = {}
        """Each node's latest inputs and results, since much of a scan is the same at each step."""
        self.of_scalars: dict[Any, Callable[..., int]] = {}
        """The way round NumPy for nodes that have turned out to give one double."""

    def slots(self, value: Any) -> np.ndarray:
        if isinstance(value, Slots):
            return value.numbers
        return _each(self.tape.constant, np.asarray(value, dtype=float))

    def settled(self, numbers: np.ndarray, dtype: str) -> Any:
        """Plain values if all are constant, so that they can serve as indices."""
        values = [self.tape.value_of.get(slot) for slot in numbers.ravel().tolist()]
        return Slots(numbers) if None in values else np.array(values, dtype).reshape(numbers.shape)

    def evaluate(self, known: dict[Any, Any], outputs: Sequence[Any]) -> list[Any]:
        for node in _in_order(tuple(known), tuple(outputs)):
            inputs = [known[x] if x in known else _data_of(x) for x in node.inputs]
            before, results = self.last.get(node, (None, []))
            if before is None or not all(map(operator.is_, inputs, before)):
                results = self.apply(node, inputs)
                self.last[node] = inputs, results
            known.update(zip(node.outputs, results, strict=True))
        return [known[x] if x in known else _data_of(x) for x in outputs]

    def inner(self, op: Any, values: Sequence[Any]) -> list[Any]:
        return self.evaluate(dict(zip(op.inner_inputs, values, strict=True)), op.inner_outputs)

    def apply(self, node: Any, inputs: list[Any]) -> list[Any]:
        is_varying = Slots in map(type, inputs)
        if is_varying and (function := self.of_scalars.get(node)):
            slots = [int(x.numbers) if type(x) is Slots else self.tape.constant(x) for x in inputs]
            return [Slots(function(*slots))]
        op, name = node.op, type(node.op).__name__
        if isinstance(op, Scan):
            return self.scan(node, inputs)
        if isinstance(op, OpFromGraph):
            return self.inner(op, inputs)
        if isinstance(op, CheckAndRaise):
            return [self.check(node, inputs)]
        if name == "AllocEmpty":
            return [np.zeros([int(length) for length in inputs], op.dtype)]
        if name == "IfElse" and not isinstance(inputs[0], Slots):
            return inputs[1 : 1 + op.n_outs] if inputs[0] else inputs[1 + op.n_outs :]
        if not is_varying:
            return perform(node, inputs)
        if name in _COPIES:
            return inputs[:1]
        if name in ("Shape", "Shape_i"):
            return perform(node, [inputs[0].numbers])
        if isinstance(op, Elemwise) and type(op.scalar_op).__name__ == "Second":
            shape = np.broadcast_shapes(*(np.shape(getattr(x, "numbers", x)) for x in inputs))
            filled = np.broadcast_to(getattr(inputs[1], "numbers", inputs[1]), shape).copy()
            return [Slots(filled) if isinstance(inputs[1], Slots) else filled]
        try:
            found = self.unrolled(node, inputs)
        except UntraceableError:
            found = self.call_out(node, inputs)
        return [
            Slots(numbers) if x.dtype == "float64" else self.settled(np.asarray(numbers), x.dtype)
            for numbers, x in zip(found, node.outputs, strict=True)
        ]

    def unrolled(self, node: Any, inputs: list[Any]) -> list[Any]:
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
            return [_each(self.tape.switch, operands[0], *_of_one_shape(x)) for x in branches]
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
            logs = _each(self.tape.subtract, operands[0], total)
            return [_each(self.real["Exp"], logs) if name == "Softmax" else logs]
        return [self.linear_algebra(op, operands)]

    def call_out(self, node: Any, inputs: list[Any]) -> list[np.ndarray]:
        if any("complex" in x.dtype for x in node.outputs):
            raise UntraceableError("complex numbers")
        varying = {i: x.numbers for i, x in enumerate(inputs) if isinstance(x, Slots)}
        function = CallOut(node, inputs, {i: x.shape for i, x in varying.items()})
        operands = [slot for x in varying.values() for slot in x.ravel().tolist()]
        return function.outputs(self.tape.call(function, operands, function.size))

    def check(self, node: Any, inputs: list[Any]) -> Any:
        """A density is −inf where its parameters are invalid. Other failed checks give NaN."""
        tape, of_parameters = self.tape, getattr(node.op, "can_be_replaced_by_ninf", False)
        conditions = (int(self.slots(x)) for x in inputs[1:])
        holds = functools.reduce(tape.both, conditions, tape.one)
        # A parameter that is not finite spoils the density with no help from the check.
        if tape.value_of.get(holds) or (of_parameters and holds in tape.all_but_certain):
            return inputs[0]
        if not of_parameters:
            if holds in tape.value_of:
                raise node.op.exc_type(node.op.msg)
            if not node.outputs[0].dtype.startswith("float"):
                raise UntraceableError(str(node.op))
        otherwise = tape.constant(-math.inf if of_parameters else math.nan)
        return Slots(_each(tape.switch, holds, self.slots(inputs[0]), otherwise))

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
            return functools.reduce(functools.partial(_each, function), operands)
        if dtype == "float64" and not node.outputs[0].ndim:
            self.of_scalars[node] = function
        return _each(function, *operands)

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
        return _each(lambda x: self.converted(x, new), slots)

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

    def scan(self, node: Any, inputs: list[Any]) -> list[Any]:
        op, info = node.op, node.op.info
        lags = [*info.mit_sot_in_slices, *info.sit_sot_in_slices]
        if info.as_while:
            raise UntraceableError("a scan that stops on a condition")
        if len(lags) + info.n_nit_sot != len(node.outputs):
            return [Slots(numbers) for numbers in self.call_out(node, inputs)]
        steps, first_state = int(inputs[0]), 1 + info.n_seqs
        sequences, rest = inputs[1:first_state], inputs[first_state + len(node.outputs) :]
        paths = [self.slots(x).copy() for x in inputs[first_state : first_state + len(lags)]]
        mapped: list[list[np.ndarray]] = [[] for _ in range(info.n_nit_sot)]
        for t in range(steps):
            given = [Slots(x.numbers[t]) if isinstance(x, Slots) else x[t, ...] for x in sequences]
            for path, taps, x in zip(paths, lags, node.outputs, strict=False):
                given += [self.settled(path[t - min(taps) + tap, ...], x.dtype) for tap in taps]
            results = zip(self.inner(op, given + rest), op.inner_outputs, node.outputs, strict=True)
            new = [self.cast(self.slots(value), x.dtype, y.dtype) for value, x, y in results]
            for path, taps, slots in zip(paths, lags, new, strict=False):
                path[t - min(taps)] = slots
            for rows, slots in zip(mapped, new[len(lags) :], strict=True):
                rows.append(slots)
        outputs = zip([*paths, *map(np.stack, mapped)], node.outputs, strict=True)
        return [self.settled(slots, x.dtype) for slots, x in outputs]


def _data_of(variable: Any) -> Any:
    if not isinstance(variable, Constant):
        raise UntraceableError(f"{variable}, which has no value")
    return variable.data


def _of_one_shape(branches: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    if branches[0].shape != branches[1].shape:
        raise UntraceableError("a shape that depends on the parameters")
    return branches


def _each(function: Callable[..., int], *arrays: Any) -> np.ndarray:
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=np.int64)
