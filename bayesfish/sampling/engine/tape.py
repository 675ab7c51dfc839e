"""A straight-line program of scalar operations: a log density for one set of data.

Compiling a whole PyTensor graph with numba takes most of a minute for every model. Unrolled to
a tape, any model runs on one small kernel that is compiled once (see ``kernel``).
"""

import enum
import math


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


class Tape:
    """Records operations on numbered slots. Repeats are shared and identities skipped."""

    def __init__(self, inputs: int) -> None:
        self.inputs = self._length = inputs
        self._constants: dict[float, int] = {}
        self.value_of: dict[int, float] = {}
        self._results: dict[tuple[Op, int, int], int] = {}
        self._origin: dict[int, tuple[Op, int, int]] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def constant(self, value: float) -> int:
        value = math.nan if math.isnan(value) else float(value)
        if value not in self._constants:
            self._constants[value] = self._length
            self.value_of[self._length] = value
            self._length += 1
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
        elif op is Op.KEEP and a in self.value_of:
            return b if self.value_of[a] else self.zero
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
        elif op is Op.DIV and self.value_of.get(b):
            return self.record(Op.MUL, a, self.constant(1 / self.value_of[b]))
        elif op is Op.POW and self.value_of.get(b) == 2:
            return self.record(Op.MUL, a, a)
        slot = self._results.setdefault((op, a, b), self._length)
        if slot == self._length:
            self._origin[slot] = (op, a, b)
            self._length += 1
        return slot

    def needed_for(self, output: int) -> list[tuple[Op, int, int, int]]:
        """Each operation that ``output`` rests on, with its operands and its result, in order."""
        needed, rows = {output}, []
        for slot, (op, a, b) in reversed(self._origin.items()):
            if slot in needed:
                needed.update((a, b))
                rows.append((op, a, b, slot))
        return rows[::-1]
