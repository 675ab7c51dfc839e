"""From a tape to the kernel's instructions, which have the tape's constants folded into them.

Half of a tape only scales or shifts a value. Here that is carried along with the value, until an
instruction can do it in passing.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesfish.sampling.engine.layout import Code
from bayesfish.sampling.engine.tape import Op, Tape

_OF_ONE = {op: Code[op.name] for op in (Op.EXP, Op.LOG, Op.EXPM1, Op.LOG1P, Op.SQRT, Op.ABS)}
_PLAIN = dict.fromkeys(_OF_ONE, (1.0, 0.0)) | {Op.ADD: (1.0, 1.0), Op.SUB: (1.0, -1.0)}
"""The numbers, where not zero, with which an instruction does just what the tape says."""
_LARGEST = 1e6
"""A larger shift is applied at once, since carrying it along would cost digits."""


class Program(NamedTuple):
    """Slots hold the inputs, and then one result for each instruction."""

    codes: np.ndarray
    """Rows of (code, first slot, second slot)."""
    numbers: np.ndarray
    """Two for each instruction."""


class _Value(NamedTuple):
    """scale · slot + shift; a constant has scale 0."""

    slot: int
    scale: float = 1.0
    shift: float = 0.0


def program(tape: Tape, output: int) -> Program:
    """The instructions that ``output`` needs, ordered so that it is the last."""
    writer = _Writer(tape.inputs)
    values = {slot: _Value(slot) for slot in range(tape.inputs)}
    values |= {slot: _Value(0, 0.0, number) for slot, number in tape.value_of.items()}
    for op, a, b, slot in tape.needed_for(output):
        values[slot] = writer.lower(op, values[a], values[b])
    return writer.finish(values[output])


class _Writer:
    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.depth = [0] * inputs
        self.written: dict[tuple[Code, int, int, float, float], int] = {}

    def write(self, code: Code, a: int, b: int, first: float = 0.0, second: float = 0.0) -> int:
        slot = self.written.setdefault((code, a, b, first, second), len(self.depth))
        if slot == len(self.depth):
            self.depth.append(1 + max(self.depth[a], self.depth[b]))
        return slot

    def of_one(self, code: Code, x: _Value) -> int:
        return self.write(code, x.slot, x.slot, x.scale, x.shift)

    def slot_of(self, x: _Value) -> int:
        if not x.scale:
            return self.of_one(Code.CONSTANT, x)
        return x.slot if x[1:] == (1.0, 0.0) else self.of_one(Code.SAME, x)

    def lower(self, op: Op, a: _Value, b: _Value) -> _Value:
        found = self.folded(op, a, b)
        if found and abs(found.shift) < _LARGEST and 1e-100 < abs(found.scale or 1) < 1e100:
            return found
        operands = self.slot_of(a), self.slot_of(b)
        return _Value(self.write(Code[op.name], *operands, *_PLAIN.get(op, (0.0, 0.0))))

    def folded(self, op: Op, a: _Value, b: _Value) -> _Value | None:
        if not (math.isfinite(a.shift + b.shift) and (a.scale or b.scale)):
            return None
        if op in _OF_ONE:
            return _Value(self.of_one(_OF_ONE[op], a))
        if op is Op.SUB:
            op, b = Op.ADD, _Value(b.slot, -b.scale, -b.shift)
        if op in (Op.ADD, Op.MUL, Op.MAX) and not a.scale:
            a, b = b, a
        if op is Op.ADD:
            if not b.scale:
                return _Value(a.slot, a.scale, a.shift + b.shift)
            slot = self.write(Code.ADD, a.slot, b.slot, a.scale, b.scale)
            return _Value(slot, 1.0, a.shift + b.shift)
        if op is Op.MUL and not b.scale:
            return _Value(a.slot, a.scale * b.shift, a.shift * b.shift)
        if op is Op.MAX and not b.scale:
            excess = self.of_one(Code.ABOVE_ZERO, a._replace(shift=a.shift - b.shift))
            return _Value(excess, 1.0, b.shift)
        if op in (Op.MUL, Op.DIV) and a.scale and b.scale:
            slot = self.write(Code[op.name], a.slot, b.slot, a.shift / a.scale, b.shift / b.scale)
            return _Value(slot, a.scale * b.scale if op is Op.MUL else a.scale / b.scale)
        if op is Op.DIV and b.scale:
            return _Value(self.of_one(Code.RECIPROCAL, b), a.shift)
        return None

    def finish(self, output: _Value) -> Program:
        last = self.of_one(Code.SAME, _Value(self.slot_of(output)))
        needed, rows = {last}, []
        for row, slot in reversed(self.written.items()):
            if slot in needed:
                needed.update(row[1:3])
                rows.append((self.depth[slot], *row, slot))
        # Independent instructions of one kind come together, which the processor overlaps.
        table = np.array(rows)
        table = table[np.lexsort((table[:, -1], table[:, 1], table[:, 0]))]
        renumbered = np.arange(len(self.depth))
        renumbered[table[:, -1].astype(int)] = self.inputs + np.arange(len(table))
        codes = np.column_stack([table[:, 1], renumbered[table[:, 2:4].astype(int)]])
        return Program(codes.astype(np.uint32), table[:, 4:6].copy())
