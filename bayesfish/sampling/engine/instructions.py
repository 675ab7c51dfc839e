"""What each instruction computes: on numbers for ``kernel``, and on symbols for ``native``."""

from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from bayesfish.sampling.engine.layout import Code

_compiled = register_jitable(
    no_cfunc_wrapper=True, error_model="numpy", fastmath={"contract"}, forceinline=True
)


def _pick(condition: Any, a: Any, b: Any) -> Any:
    return condition.pick(a, b)


@overload(_pick)
def _pick_number(condition, a, b):  # type: ignore[no-untyped-def]
    return lambda condition, a, b: a if condition else b


@_compiled
def _of_one(code: int, x: Any) -> tuple[Any, Any]:
    """The result and its derivative."""
    if code == Code.ABOVE_ZERO:
        return _pick(x <= 0.0, 0.0, x), _pick(x <= 0.0, 0.0, 1.0)
    if code == Code.LOG:
        return np.log(x), 1.0 / x
    if code == Code.EXP:
        result = np.exp(x)
        return result, result
    if code == Code.RECIPROCAL:
        result = 1.0 / x
        return result, -result * result
    if code == Code.SAME:
        return x, 1.0
    if code == Code.SQRT:
        result = np.sqrt(x)
        return result, 0.5 / result
    if code == Code.LOG1P:
        return np.log1p(x), 1.0 / (1.0 + x)
    if code == Code.EXPM1:
        result = np.expm1(x)
        return result, result + 1.0
    sign = _pick(x < 0.0, -1.0, 1.0)
    return sign * x, sign


@_compiled
def apply(code: int, a: Any, b: Any, j: float, k: float) -> tuple[Any, Any, Any]:
    """The result, and its derivatives by each operand."""
    if code == Code.ADD:
        return j * a + k * b, j, k
    if code == Code.MUL:
        return (a + j) * (b + k), b + k, a + j
    if code == Code.DIV:
        inverse = 1.0 / (b + k)
        result = (a + j) * inverse
        return result, inverse, -result * inverse
    if code <= Code.ABS:
        result, slope = _of_one(code, j * a + k)
        return result, j * slope, 0.0
    if code == Code.KEEP:
        return _pick(a == 0.0, 0.0, b), 0.0, _pick(a == 0.0, 0.0, 1.0)
    if code == Code.MAX:
        second = _pick(a < b, 1.0, _pick(b == b, 0.0, 1.0))  # NaN is passed on.
        return _pick(second == 0.0, a, b), 1.0 - second, second
    if code == Code.POW:
        result = a**b
        return result, b * a ** (b - 1.0), _pick(a <= 0.0, 0.0, result * np.log(a))
    if code == Code.CONSTANT:
        return k, 0.0, 0.0
    holds = a < b if code == Code.LESS else a <= b if code == Code.LESS_EQUAL else a == b
    return _pick(holds, 1.0, 0.0), 0.0, 0.0
