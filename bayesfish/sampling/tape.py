"""A straight-line program of scalar operations: a log density for one set of data.

Compiling a whole PyTensor graph with numba takes most of a minute for every model. Unrolled to
a tape, any model runs on one small kernel that is compiled once (see ``kernel``).
"""

import enum
import math
from typing import NamedTuple

import numpy as np


class Op(enum.IntEnum):
    ADD = 0
    SUB = 1
    MUL = 2
    DIV = 3
    POW = 4
    EXP = 5
    LOG = 6
    EXPM1 = 7
    LOG1P = 8
    SQRT = 9
    ABS = 10
    MAX = 11
    LESS = 12
    LESS_EQUAL = 13
    EQUAL = 14
    KEEP = 15
    """The second operand where the first is true, and zero elsewhere, even if it is NaN."""


_UNDOES = {Op.SUB: Op.ADD, Op.DIV: Op.MUL}


class Program(NamedTuple):
    """Slots hold the inputs, then the constants, then one result for each operation."""

    constants: np.ndarray
    ops: np.ndarray
    operands: np.ndarray
    """Rows of (first slot, second slot)."""


class Tape:
    """Records operations on numbered slots. Repeats are shared and identities skipped."""

    def __init__(self, inputs: int) -> None:
        self._inputs = inputs
        self._depth = [0] * inputs
        self._constants: dict[float, int] = {}
        self._value_of: dict[int, float] = {}
        self._results: dict[tuple[int, int, int], int] = {}
        self._origin: dict[int, tuple[Op, int, int]] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def constant(self, value: float) -> int:
        value = math.nan if math.isnan(value) else float(value)
        if value not in self._constants:
            self._constants[value] = len(self._depth)
            self._value_of[len(self._depth)] = value
            self._depth.append(0)
        return self._constants[value]

    def record(self, op: Op, a: int, b: int) -> int:
        """The slot of ``op(a, b)``. An operation with one operand is given it twice."""
        if op is Op.ADD or op is Op.MUL:
            a, b = min(a, b), max(a, b)
            neutral = self.zero if op is Op.ADD else self.one
            if neutral in (a, b):
                return a + b - neutral
            if op is Op.MUL and self.zero in (a, b):
                return self.zero
        elif op is Op.KEEP and a in self._value_of:
            return b if self._value_of[a] else self.zero
        elif (op is Op.SUB and b == self.zero) or (op in (Op.DIV, Op.POW) and b == self.one):
            return a
        elif op is Op.SUB and a == b:
            return self.zero
        elif (
            op in _UNDOES
            and (made := self._origin.get(a))
            and made[0] is _UNDOES[op]
            and b in made[1:]
        ):
            return made[1] + made[2] - b
        elif op is Op.DIV and self._value_of.get(b):
            return self.record(Op.MUL, a, self.constant(1 / self._value_of[b]))
        elif op is Op.POW and self._value_of.get(b) == 2:
            return self.record(Op.MUL, a, a)
        slot = self._results.setdefault((op, a, b), len(self._depth))
        if slot == len(self._depth):
            self._origin[slot] = (op, a, b)
            self._depth.append(1 + max(self._depth[a], self._depth[b]))
        return slot

    def program(self, output: int) -> Program:
        """The operations that ``output`` needs, ordered so that it is the last."""
        needed, rows = {output}, []
        for (op, a, b), slot in reversed(self._results.items()):
            if slot in needed:
                needed.update((a, b))
                rows.append((self._depth[slot], op, a, b, slot))
        # Independent operations of one kind come together, which the processor overlaps.
        _, op, a, b, slot = np.array(sorted(rows)).T
        constants = sorted(needed & self._value_of.keys())
        order = np.concatenate([np.arange(self._inputs), constants, slot]).astype(int)
        renumbered = np.zeros(len(self._depth), dtype=np.uint32)
        renumbered[order] = np.arange(len(order))
        return Program(
            np.array([self._value_of[slot] for slot in constants], dtype=float),
            op.astype(np.int8),
            np.column_stack([renumbered[a], renumbered[b]]),
        )
