"""A straight-line program of scalar operations: a log density for one set of data.

Compiling a whole PyTensor graph with numba takes most of a minute for every model. Unrolled to
a tape, any model runs on one small kernel that is compiled once (see ``kernel``).

Half of a density only scales or shifts a value. That is carried along with the value, until an
instruction can do it in passing.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesfish.sampling.engine import bounds
from bayesfish.sampling.engine.bounds import Bounds
from bayesfish.sampling.engine.instructions import apply
from bayesfish.sampling.engine.layout import Code

_LARGEST = 1e6
"""A larger shift is applied at once, since carrying it along would cost digits."""
_NEAR_A_LIMIT = {
    (Code.EXP, -1): (Code.EXPM1, 1, 1),
    (Code.EXPM1, 1): (Code.EXP, 1, 1),
    (Code.SIGMOID, -1): (Code.SIGMOID, -1, -1),
    (Code.ERF, -1): (Code.ERFC, 1, -1),
    (Code.ERF, 1): (Code.ERFC, -1, 1),
    (Code.ERFC, -1): (Code.ERF, 1, -1),
    (Code.ERFC, -2): (Code.ERFC, -1, -1),
}
"""(f, c): (g, m, n) says that f(x) + c, which loses its digits near zero, is n·g(m·x)."""


class Instruction(NamedTuple):
    code: Code
    a: int
    b: int
    j: float = 0.0
    k: float = 0.0


class Call(NamedTuple):
    """Work that is handed to PyTensor (see ``callouts``)."""

    function: Any
    operands: np.ndarray
    results: np.ndarray


class Tape:
    """Arithmetic on numbered slots. Repeats are shared, and identities that are exact skipped."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.lines = [(slot, 1.0, 0.0) for slot in range(inputs)]
        """Each slot as (base, scale, shift). A constant has scale 0."""
        self.value_of: dict[int, float] = {}
        self.made_by: dict[int, Instruction] = {}
        self.calls: list[Call] = []
        self.all_but_certain: set[int] = set()
        """Conditions that fail only where what they test is not finite."""
        self._bounds = dict.fromkeys(range(inputs), Bounds())
        self._slot_of: dict[Any, int] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def _slot(self, key: Any, line: tuple[int, float, float]) -> int:
        slot = self._slot_of.setdefault(key, len(self.lines))
        if slot == len(self.lines):
            self.lines.append(line)
        return slot

    def constant(self, value: float) -> int:
        value = float(value) if value == value else math.nan
        slot = self._slot_of.get(value)
        if slot is None:
            slot = self._slot(value, (-1, 0.0, value))
            self.value_of[slot] = value
        return slot

    def blank(self, number: int, within: Bounds) -> int:
        """A constant whose value is filled in after tracing. They are numbered from 1."""
        slot = self.write(Code.CONSTANT, 0, 0, number, math.nan)
        self._bounds[slot] = within
        return slot

    def bounds(self, x: int) -> Bounds:
        if x in self._bounds:
            return self._bounds[x]
        base, scale, shift = self.lines[x]
        return (
            bounds.scaled(self._bounds[base], scale, shift) if scale else bounds.of_constant(shift)
        )

    def write(self, code: Code, a: int, b: int, j: float = 0.0, k: float = 0.0) -> int:
        """One instruction, on slots that carry no scale or shift."""
        instruction = Instruction(code, a, b, j, k)
        slot = self._slot(instruction, (len(self.lines), 1.0, 0.0))
        if slot not in self.made_by:
            self.made_by[slot] = instruction
            ranges = self.bounds(a), self.bounds(b)
            self._bounds[slot] = bounds.of_instruction(code, *ranges, j, k, same=a == b)
        return slot

    def call(self, function: Any, operands: list[int], results: int) -> np.ndarray:
        given = np.array([self.plain(x) for x in operands], np.int64)
        slots = range(len(self.lines), len(self.lines) + results)
        self.lines += [(slot, 1.0, 0.0) for slot in slots]
        self._bounds |= dict.fromkeys(slots, bounds.UNKNOWN)
        self.calls.append(Call(function, given, np.array(slots, np.int64)))
        return self.calls[-1].results

    def plain(self, x: int) -> int:
        """The same value, with its scale and shift applied."""
        base, scale, shift = self.lines[x]
        if not scale:
            return self.write(Code.CONSTANT, 0, 0, 0.0, shift)
        return x if base == x else self.write(Code.SAME, base, base, scale, shift)

    def of_one(self, code: Code, x: int) -> int:
        base, scale, shift = self.lines[x]
        if not scale:
            return self.constant(apply(code, np.float64(shift), 0.0, 1.0, 0.0)[0])
        return self.write(code, base, base, scale, shift)

    def of_two(self, code: Code, a: int, b: int, j: float = 0.0, k: float = 0.0) -> int:
        if a in self.value_of and b in self.value_of:
            values = np.float64(self.value_of[a]), np.float64(self.value_of[b])
            return self.constant(apply(code, *values, j, k)[0])
        return self.write(code, self.plain(a), self.plain(b), j, k)

    def code_of(self, x: int) -> Code | None:
        """The instruction whose result ``x`` scales and shifts."""
        made = self.made_by.get(self.lines[x][0])
        return made.code if made else None

    def argument(self, x: int) -> int:
        """What that instruction, a function of one value, was given."""
        _, a, _, j, k = self.made_by[self.lines[x][0]]
        return self.line(a, j, k)

    def line(self, x: int, scale: float, shift: float = 0.0) -> int:
        """scale·x + shift, for a finite shift and a finite scale that is not zero."""
        base, j, k = self.lines[x]
        if not j:
            return self.constant(scale * k + shift)
        if scale == 1 and not shift:
            return x
        j, k = j * scale, k * scale
        if (k and (abs(k) > _LARGEST or _drowns(k, shift))) or not 1e-100 < abs(j) < 1e100:
            base, j, k = self.plain(x), scale, 0.0
        k += shift
        if j == 1 and not k:
            return base
        if k and (exact := _NEAR_A_LIMIT.get((self.code_of(base), k / j))):  # type: ignore[arg-type]
            code, inner, outer = exact
            return self.line(self.of_one(code, self.line(self.argument(base), inner)), outer * j)
        slot = self._slot((base, j, k), (base, j, k))
        return slot if abs(k) <= _LARGEST and 1e-100 < abs(j) < 1e100 else self.plain(slot)

    def negative(self, x: int) -> int:
        return self.line(x, -1.0)

    def subtract(self, a: int, b: int) -> int:
        return self.add(a, self.negative(b))

    def add(self, a: int, b: int) -> int:
        if a in self.value_of:
            a, b = b, a
        (p, j, first), (q, k, second) = self.lines[a], self.lines[b]
        if not math.isfinite(first + second) or (k and _drowns(first, second)):
            return self.of_two(Code.ADD, a, b, 1.0, 1.0)
        if not k:
            return self.line(a, 1.0, second)
        shift = first + second
        if p < q:
            p, j, q, k = q, k, p, j
        made = self.made_by.get(p)
        if made:
            if made.code is Code.ADD and made.a != made.b and q in made[1:3]:
                # (x + y) − y is x, and below (x·y) / y too, as in PyTensor's own rewrites.
                terms = {made.a: j * made.j, made.b: j * made.k}
                k += terms.pop(q)
                p, j = terms.popitem()
            elif made.code is Code.SIGMOID and self.line(p, -1.0, 1.0) == q:  # An interval.
                p, j, shift = q, -j, shift + j
        if p == q and self._bounds[q].finite:
            j, k = j + k, 0.0
        if not k:
            return self.line(p, j, shift) if j else self.constant(shift)
        return self.line(self.write(Code.ADD, p, q, j, k), 1.0, shift)

    def multiply(self, a: int, b: int) -> int:
        if a in self.value_of or (a > b and b not in self.value_of):
            a, b = b, a
        (p, j, first), (q, k, second) = self.lines[a], self.lines[b]
        if k:
            return self.line(self.write(Code.MUL, p, q, first / j, second / k), j * k)
        if second and math.isfinite(second):
            return self.line(a, second)
        return b if not second and self.bounds(a).finite else self.of_two(Code.MUL, a, b)

    def divide(self, a: int, b: int) -> int:
        (p, j, first), (q, k, second) = self.lines[a], self.lines[b]
        if not (j and k):
            return self.multiply(a, self.of_one(Code.RECIPROCAL, b))
        made = self.made_by.get(p)
        if made and made.code is Code.MUL and not first:
            factors = [(made.a, made.j), (made.b, made.k)]
            if (q, second / k) in factors:
                factors.remove((q, second / k))
                return self.line(self.line(factors[0][0], 1.0, factors[0][1]), j / k)
        return self.line(self.write(Code.DIV, p, q, first / j, second / k), j / k)

    def maximum(self, a: int, b: int) -> int:
        if a in self.value_of:
            a, b = b, a
        floor = self.value_of.get(b, -1.0)
        if not 0 <= floor < _LARGEST or a in self.value_of:  # A negative one would drown digits.
            return self.of_two(Code.MAX, a, b)
        base, scale, shift = self.lines[a]
        return self.line(self.write(Code.ABOVE_ZERO, base, base, scale, shift - floor), 1.0, floor)

    def compare(self, code: Code, a: int, b: int) -> int:
        """One or zero, for ``LESS``, ``LESS_EQUAL`` or ``EQUAL``."""
        x, y = (
            Bounds(self.value_of[slot], self.value_of[slot])
            if slot in self.value_of
            else self.bounds(slot)
            for slot in (a, b)
        )
        if code is Code.LESS:
            always, never = x.high < y.low, x.low >= y.high
        elif code is Code.LESS_EQUAL:
            always, never = x.high <= y.low, x.low > y.high
        else:
            always, never = False, x.high < y.low or x.low > y.high
        if x.finite and y.finite and (always or never):
            return self.one if always else self.zero
        slot = self.of_two(code, a, b)
        if always:
            self.all_but_certain.add(slot)
        return slot

    def is_zero(self, x: int) -> int:
        return self.compare(Code.EQUAL, x, self.zero)

    def both(self, a: int, b: int) -> int:
        slot = self.multiply(a, b)
        if a in self.all_but_certain and b in self.all_but_certain:
            self.all_but_certain.add(slot)
        return slot

    def switch(self, condition: int, a: int, b: int) -> int:
        if condition in self.value_of:
            return a if self.value_of[condition] else b
        if b in self.value_of:
            base, scale, shift = self.lines[a]
            kept, scale = (base, scale) if scale and not shift else (self.plain(a), 1.0)
            return self.write(Code.KEEP, self.plain(condition), kept, scale, self.value_of[b])
        if a in self.value_of:
            return self.switch(self.is_zero(condition), b, a)
        return self.add(self.switch(condition, a, self.zero), self.switch(condition, self.zero, b))


def _drowns(first: float, second: float) -> bool:
    """Whether one of two shifts would be lost in their sum, as in (1 − x) + 1e-20."""
    return bool(first and second) and not 1e-9 < abs(first / second) < 1e9
