"""What each instruction computes: on numbers for ``tape``, and on ``lanes`` for ``kernel``."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from bayesfish.sampling.engine.layout import Code


def _pick(condition: Any, a: Any, b: Any) -> Any:
    return condition.pick(a, b) if hasattr(condition, "pick") else a if condition else b


def _everywhere(name: str, of_number: Callable[..., Any]) -> Callable[[Any], Any]:
    """A function that NumPy would not pass on to the method of that name."""
    return lambda x: of_number(x) if isinstance(x, float) else getattr(x, name)()


_lgamma = _everywhere("lgamma", special.gammaln)
_erf = _everywhere("erf", special.erf)
_erfc = _everywhere("erfc", special.erfc)
_floor = _everywhere("floor", np.floor)
_single = _everywhere("single", np.float32)
_ERF_SLOPE = 2 / math.sqrt(math.pi)


def _digamma(x: Any) -> Any:
    """By reflection, recurrence and the asymptotic series (Abramowitz and Stegun 6.3)."""
    y = _pick(x < 0.0, 1.0 - x, x)
    total = _pick(x < 0.0, -math.pi / np.tan(math.pi * x), 0.0)
    for _ in range(10):
        total, y = total - 1.0 / y, y + 1.0
    u = 1.0 / (y * y)
    series = u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u * (1 / 240 - u * (1 / 132)))))
    return total + np.log(y) - 0.5 / y - series


def _erfcx(x: Any) -> tuple[Any, Any]:
    """By the asymptotic series where erfc would underflow (Abramowitz and Stegun 7.1.23)."""
    u = 0.5 / (x * x)
    series = -u * (1.0 - 3.0 * u * (1.0 - 5.0 * u * (1.0 - 7.0 * u * (1.0 - 9.0 * u))))
    near, far = np.exp(x * x) * _erfc(x), (1.0 + series) * (0.5 * _ERF_SLOPE / x)
    slope = _pick(x < 25.0, 2.0 * x * near - _ERF_SLOPE, _ERF_SLOPE * series)
    return _pick(x < 25.0, near, far), slope


def _rare(code: int, x: Any) -> tuple[Any, Any]:
    if code <= Code.SOFTPLUS:
        small = np.exp(_pick(x < 0.0, x, -x))
        larger = 1.0 / (1.0 + small)
        sigmoid = _pick(x < 0.0, small * larger, larger)
        if code == Code.SIGMOID:
            return sigmoid, small * larger * larger
        return _pick(x < 0.0, 0.0, x) + np.log1p(small), sigmoid
    if code == Code.LOG1MEXP:
        power, rest = np.exp(x), -np.expm1(x)
        return _pick(power < 0.5, np.log1p(-power), np.log(rest)), -power * (1.0 / rest)
    if code == Code.LOG_GAMMA:
        return _lgamma(x), _digamma(x)
    if code == Code.ERF:
        return _erf(x), _ERF_SLOPE * np.exp(-x * x)
    if code == Code.ERFC:
        return _erfc(x), -_ERF_SLOPE * np.exp(-x * x)
    if code == Code.ERFCX:
        return _erfcx(x)
    if code == Code.SIN:
        return np.sin(x), np.cos(x)
    if code == Code.COS:
        return np.cos(x), -np.sin(x)
    if code == Code.TANH:
        result = np.tanh(x)
        return result, 1.0 - result * result
    if code == Code.ARCTAN:
        return np.arctan(x), 1.0 / (1.0 + x * x)
    if code == Code.FLOOR:
        return _floor(x), 0.0
    return _single(x), 1.0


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


def apply(code: int, a: Any, b: Any, j: Any, k: Any) -> tuple[Any, Any, Any]:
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
    if code <= Code.SINGLE:
        result, slope = _rare(code, j * a + k)
        return result, j * slope, 0.0
    if code == Code.KEEP:
        return _pick(a == 0.0, k, j * b), 0.0, _pick(a == 0.0, 0.0, j)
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
