"""The numba kernel that runs a tape forward for the log density, and back for its gradient."""

import math
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from bayesfish.sampling.tape import Op


@intrinsic
def _pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), generate


@numba.njit(error_model="numpy", inline="always")
def _apply(op: int, a: float, b: float) -> tuple[float, float, float]:
    """The result, and its derivatives by each operand."""
    if op <= Op.MUL:  # Most operations, chosen without a jump.
        product, sign = op == Op.MUL, 1.0 - 2.0 * op
        return a * b if product else a + sign * b, b if product else 1.0, a if product else sign
    if op == Op.DIV:
        inverse = 1.0 / b
        return a * inverse, inverse, -a * inverse * inverse
    if op == Op.EXP:
        result = math.exp(a)
        return result, result, 0.0
    if op == Op.LOG:
        return math.log(a), 1.0 / a, 0.0
    if op == Op.KEEP:
        return (b, 0.0, 1.0) if a != 0.0 else (0.0, 0.0, 0.0)
    if op == Op.MAX:
        return (b, 0.0, 1.0) if b > a or b != b else (a, 1.0, 0.0)
    if op == Op.LESS:
        return 1.0 if a < b else 0.0, 0.0, 0.0
    if op == Op.EXPM1:
        result = math.expm1(a)
        return result, result + 1.0, 0.0
    if op == Op.LOG1P:
        return math.log1p(a), 1.0 / (1.0 + a), 0.0
    if op == Op.SQRT:
        result = math.sqrt(a)
        return result, 0.5 / result, 0.0
    if op == Op.ABS:
        return abs(a), 1.0 if a >= 0.0 else -1.0, 0.0
    if op == Op.POW:
        result = a**b
        return result, b * a ** (b - 1.0), result * math.log(a) if a > 0.0 else 0.0
    if op == Op.LESS_EQUAL:
        return 1.0 if a <= b else 0.0, 0.0, 0.0
    return 1.0 if a == b else 0.0, 0.0, 0.0


def _density(size: int, point: Any, gradient: Any, logp: Any, table: Any) -> int:
    """nutpie's calling convention; ``table`` holds each program array's address and length."""
    constants = numba.carray(_pointer(table[0]), (table[1],), np.float64)
    ops = numba.carray(_pointer(table[2]), (table[3],), np.int8)
    operands = numba.carray(_pointer(table[4]), (table[5], 2), np.uint32)
    inputs, count = np.uint64(size), np.uint64(len(operands))
    first = inputs + np.uint64(len(constants))
    slots, slopes = np.empty(first + count), np.empty((count, np.uint64(2)))
    for i in range(inputs):
        slots[i] = point[i]
    for i in range(np.uint64(len(constants))):
        slots[inputs + i] = constants[i]

    for i in range(count):
        result, by_first, by_second = _apply(ops[i], slots[operands[i, 0]], slots[operands[i, 1]])
        slots[first + i], slopes[i, 0], slopes[i, 1] = result, by_first, by_second
    logp[0] = slots[-1]

    # The same slots now gather the derivative of the log density by each value.
    slots[:] = 0.0
    slots[-1] = 1.0
    for back in range(count):
        i = count - np.uint64(1) - back  # type: ignore[assignment]
        weight = slots[first + i]
        if weight != 0.0:  # A branch that was not taken may hold NaN.
            slots[operands[i, 0]] += weight * slopes[i, 0]
            slots[operands[i, 1]] += weight * slopes[i, 1]
    finite = math.isfinite(logp[0])
    for i in range(inputs):
        gradient[i] = slots[i]
        finite &= math.isfinite(slots[i])
    return 0 if finite else 3


def compile_kernel() -> Any:
    doubles = types.CPointer(types.double)
    signature = types.int64(types.uint64, doubles, doubles, doubles, types.CPointer(types.int64))
    return numba.cfunc(signature, error_model="numpy", fastmath={"contract"})(_density)
