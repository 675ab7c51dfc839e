"""PyTensor's scalar operations on a tape, in forms that neither overflow nor lose their digits."""

import functools
import math
from collections.abc import Callable

from bayesfish.sampling.engine.layout import Code
from bayesfish.sampling.engine.tape import Tape

_DEEPEST = 12
"""Levels of products and sums that a logarithm is taken through."""
_INSTRUCTIONS = {
    "Exp": Code.EXP,
    "Expm1": Code.EXPM1,
    "Abs": Code.ABS,
    "Sigmoid": Code.SIGMOID,
    "Softplus": Code.SOFTPLUS,
    "Log1mexp": Code.LOG1MEXP,
    "GammaLn": Code.LOG_GAMMA,
    "Erf": Code.ERF,
    "Erfc": Code.ERFC,
    "Erfcx": Code.ERFCX,
    "Sin": Code.SIN,
    "Cos": Code.COS,
    "Tanh": Code.TANH,
    "ArcTan": Code.ARCTAN,
    "Floor": Code.FLOOR,
}


class Scalars(Tape):
    """A tape that takes logarithms, powers and quotients of exponentials without forming them."""

    def __init__(self, inputs: int) -> None:
        super().__init__(inputs)
        self._logs: dict[int, int] = {}
        self._exponential: dict[tuple[int, int], bool] = {}

    def exponent(self, x: int) -> int | None:
        """u, if ``x`` is exp(u) + c with c >= 0."""
        _, scale, shift = self.lines[x]
        if self.code_of(x) is Code.EXP and scale > 0 and shift >= 0:
            return self.line(self.argument(x), 1.0, math.log(scale))
        return None

    def _parts(self, x: int) -> tuple[int, int]:
        """The terms or factors of ``x``, which has no shift. The second factor takes its scale."""
        base, scale, _ = self.lines[x]
        code, a, b, j, k = self.made_by[base]
        if code is Code.ADD:
            return self.line(a, scale * j), self.line(b, scale * k)
        second = self.line(b, 1.0, k)
        return self.line(a, 1.0, j), self.line(second, scale if code is Code.MUL else 1 / scale)

    def _is_exponential(self, x: int, depth: int = _DEEPEST) -> bool:
        """Whether ``x`` is never negative, and its logarithm is best taken part by part."""
        code = self.code_of(x)
        if self.lines[x][2] or not depth or self.bounds(x).low < 0:
            return False
        if code not in (Code.ADD, Code.MUL, Code.DIV):
            return code in (Code.EXP, Code.SIGMOID, Code.ERFC)
        if (x, depth) not in self._exponential:
            parts = (self._is_exponential(part, depth - 1) for part in self._parts(x))
            self._exponential[x, depth] = all(parts) if code is Code.ADD else any(parts)
        return self._exponential[x, depth]

    def log(self, x: int) -> int:
        if x not in self._logs:
            self._logs[x] = self._log(x)
        return self._logs[x]

    def _log(self, x: int) -> int:
        (base, scale, shift), code = self.lines[x], self.code_of(x)
        if (u := self.exponent(x)) is not None:
            if not shift:
                return u
            excess = self.of_one(Code.SOFTPLUS, self.line(u, 1.0, -math.log(shift)))
            return self.line(excess, 1.0, math.log(shift))
        if scale and shift == 1:
            return self.of_one(Code.LOG1P, self.line(base, scale))
        if shift or code is None:
            return self.of_one(Code.LOG, x)
        if code is Code.EXPM1 and scale < 0:
            return self.line(self.of_one(Code.LOG1MEXP, self.argument(x)), 1.0, math.log(-scale))
        if code is Code.SIGMOID and scale > 0:
            softplus = self.of_one(Code.SOFTPLUS, self.negative(self.argument(x)))
            return self.line(softplus, -1.0, math.log(scale))
        if code is Code.ERFC and scale > 0:
            u = self.argument(x)
            scaled = self.of_one(Code.LOG, self.line(self.of_one(Code.ERFCX, u), scale))
            tail = self.subtract(scaled, self.multiply(u, u))
            return self.switch(self.compare(Code.LESS, self.one, u), tail, self.of_one(Code.LOG, x))
        if code is Code.ADD and self._is_exponential(x):
            return self.log_add_exp(*map(self.log, self._parts(x)))
        if code in (Code.MUL, Code.DIV) and any(map(self._is_exponential, self._parts(x))):
            return (self.add if code is Code.MUL else self.subtract)(*map(self.log, self._parts(x)))
        return self.of_one(Code.LOG, x)

    def log1p(self, x: int) -> int:
        _, scale, shift = self.lines[x]
        if not shift and (self.code_of(x), scale) == (Code.SIGMOID, -1):
            return self.log(self.line(x, 1.0, 1.0))
        if not shift and self.code_of(x) is Code.EXP:
            size = self.line(self.argument(x), 1.0, math.log(abs(scale)))
            return self.of_one(Code.SOFTPLUS if scale > 0 else Code.LOG1MEXP, size)
        return self.of_one(Code.LOG1P, x)

    def log_add_exp(self, a: int, b: int) -> int:
        gap = self.subtract(a, b)
        if not self.bounds(gap).finite:  # Both may be −inf.
            gap = self.switch(self.compare(Code.EQUAL, gap, gap), gap, self.zero)
        excess = self.of_one(Code.SOFTPLUS, self.negative(self.of_one(Code.ABS, gap)))
        return self.add(self.maximum(a, b), excess)

    def quotient(self, a: int, b: int) -> int:
        u, (base, scale, shift) = self.exponent(b), self.lines[b]
        if u is not None and not shift and a in self.value_of:
            return self.multiply(a, self.of_one(Code.EXP, self.negative(u)))
        if u is not None and shift:
            logit = self.line(u, 1.0, -math.log(shift))
            if a in self.value_of:
                share = self.of_one(Code.SIGMOID, self.negative(logit))
                return self.multiply(self.line(a, 1 / shift), share)
            if self.lines[a][::2] == (base, 0):
                return self.line(self.of_one(Code.SIGMOID, logit), self.lines[a][1] / scale)
        return self.divide(a, b)

    def power(self, a: int, b: int) -> int:
        power = self.value_of.get(b, math.nan)
        if power in (0, 1):
            return a if power else self.one
        if not self.lines[a][2] and (u := self.exponent(a)) is not None and self.bounds(u).finite:
            return self.of_one(Code.EXP, self.multiply(u, b))
        if power == 0.5:
            return self.of_one(Code.SQRT, a)
        if power in (-1, -2):
            return self.quotient(self.one, self.power(a, self.negative(b)))
        return self.multiply(a, a) if power == 2 else self.of_two(Code.POW, a, b)

    def minimum(self, a: int, b: int) -> int:
        return self.negative(self.maximum(self.negative(a), self.negative(b)))


def operations(tape: Scalars) -> dict[str, Callable[..., int]]:
    """On real numbers, by the name of PyTensor's class."""
    less, at_most, equal = (
        functools.partial(tape.compare, code) for code in (Code.LESS, Code.LESS_EQUAL, Code.EQUAL)
    )
    of = {name: functools.partial(tape.of_one, code) for name, code in _INSTRUCTIONS.items()}
    half, two, infinity = map(tape.constant, (0.5, 2.0, math.inf))

    def hyperbolic(function: str, x: int, sign: float) -> int:
        halves = (
            tape.line(of[function](tape.line(x, s)), c) for s, c in ((1, 0.5), (-1, sign / 2))
        )
        return tape.add(*halves)

    def sign(x: int) -> int:
        found = tape.subtract(less(tape.zero, x), less(x, tape.zero))
        return found if tape.bounds(x).finite else tape.switch(equal(x, x), found, x)

    return of | {
        "Add": tape.add,
        "Sub": tape.subtract,
        "Mul": tape.multiply,
        "TrueDiv": tape.quotient,
        "Pow": tape.power,
        "Maximum": tape.maximum,
        "Minimum": tape.minimum,
        "Neg": tape.negative,
        "Log": tape.log,
        "Log1p": tape.log1p,
        "Switch": tape.switch,
        "Sign": sign,
        "LT": less,
        "LE": at_most,
        "EQ": equal,
        "GT": lambda a, b: less(b, a),
        "GE": lambda a, b: at_most(b, a),
        "NEQ": lambda a, b: tape.is_zero(equal(a, b)),
        "IsNan": lambda x: tape.zero if tape.bounds(x).finite else tape.is_zero(equal(x, x)),
        "IsInf": lambda x: equal(of["Abs"](x), infinity),
        "Sqr": lambda x: tape.power(x, two),
        "Sqrt": lambda x: tape.power(x, half),
        "Reciprocal": lambda x: tape.quotient(tape.one, x),
        "Clip": lambda x, low, high: tape.switch(
            less(x, low), low, tape.switch(less(high, x), high, x)
        ),
        "Ceil": lambda x: tape.negative(of["Floor"](tape.negative(x))),
        "Log2": lambda x: tape.line(tape.log(x), 1 / math.log(2)),
        "Log10": lambda x: tape.line(tape.log(x), 1 / math.log(10)),
        "Exp2": lambda x: tape.power(two, x),
        "Tan": lambda x: tape.divide(of["Sin"](x), of["Cos"](x)),
        "Sinh": lambda x: hyperbolic("Expm1", x, -1),
        "Cosh": lambda x: hyperbolic("Exp", x, 1),
    }


def logical_operations(tape: Scalars) -> dict[str, Callable[..., int]]:
    """Those whose result is boolean though their name does not say so: True + True is True."""
    either = functools.partial(tape.of_two, Code.MAX)

    def any_of(a: int, b: int) -> int:
        if tape.one in (a, b):
            return tape.one
        return b if a == tape.zero else a if b == tape.zero else either(a, b)

    return {
        **dict.fromkeys(("AND", "Mul", "Minimum"), tape.both),
        **dict.fromkeys(("OR", "Add", "Maximum"), any_of),
        "XOR": lambda a, b: tape.is_zero(tape.compare(Code.EQUAL, a, b)),
        "Invert": tape.is_zero,
    }
