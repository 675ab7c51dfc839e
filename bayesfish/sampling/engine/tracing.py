"""Unroll a PyTensor graph, scans included, onto a tape.

Whatever depends only on data is evaluated here, once, by PyTensor itself. A node that the tape
cannot do exactly is handed back to PyTensor as a call-out.
"""

import functools
import math
import operator
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pytensor.compile.builders import OpFromGraph
from pytensor.graph import Constant
from pytensor.graph.traversal import io_toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.scan.op import Scan
from pytensor.tensor.elemwise import Elemwise
from pytensor.tensor.random.op import RandomVariable

from bayesfish.errors import InputError
from bayesfish.sampling.engine.arrays import Arrays, Slots, each
from bayesfish.sampling.engine.callouts import CallOut, UntraceableError, perform
from bayesfish.sampling.engine.lowering import Program, program
from bayesfish.sampling.engine.scalars import Scalars

_COPIES = {"DeepCopyOp", "ScalarFromTensor", "TensorFromScalar", "TransformedValue", "ViewOp"}


def trace(
    output: Any,
    free: Mapping[Any, tuple[int, ...]],
    data: Mapping[Any, Any],
    tape: Scalars | None = None,
) -> Program:
    """The program for a scalar ``output``, whose inputs are the ``free`` variables in order.

    Some of the ``data`` may be ``Slots`` on a ``tape`` that is given.
    """
    tracer = _Tracer(tape or Scalars(sum(map(math.prod, free.values()))))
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


class _Tracer(Arrays):
    def __init__(self, tape: Scalars) -> None:
        super().__init__(tape)
        self.last: dict[Any, tuple[list[Any], list[Any]]] = {}
        """Each node's latest inputs and results, since much of a scan is the same at each step."""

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
        return Slots(each(tape.switch, holds, self.slots(inputs[0]), otherwise))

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
