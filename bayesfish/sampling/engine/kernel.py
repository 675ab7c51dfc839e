"""The numba kernel that runs a program forward for the log density, and back for its gradient."""

import math
from typing import Any

import numba
import numpy as np
from numba import types

from bayesfish.sampling.engine._pointers import pointer
from bayesfish.sampling.engine.instructions import apply


def _density(point: Any, gradient: Any, table: Any) -> float:
    """−inf unless all is finite. ``table`` has two sizes and three addresses."""
    inputs, count = np.uint64(table[0]), np.uint64(table[1])
    codes = numba.carray(pointer(table[2]), (count, np.uint64(3)), np.uint32)
    numbers = numba.carray(pointer(table[3]), (count, np.uint64(2)), np.float64)
    room = numba.carray(pointer(table[4]), (inputs + np.uint64(3) * count,), np.float64)
    slots, slopes = room[: inputs + count], room[inputs + count :]
    for i in range(inputs):
        slots[i] = point[i]
    for i in range(count):
        a, b = slots[codes[i, 1]], slots[codes[i, 2]]
        slots[inputs + i], slopes[i], slopes[count + i] = apply(
            codes[i, 0], a, b, numbers[i, 0], numbers[i, 1]
        )
    logp = slots[-1]

    # The same slots now gather the derivative of the log density by each value.
    for i in range(inputs + count):
        slots[i] = 0.0
    slots[-1] = 1.0
    for back in range(count):
        i = count - np.uint64(1) - back  # type: ignore[assignment]
        weight = slots[inputs + i]
        if weight != 0.0:  # A branch that was not taken may hold NaN.
            slots[codes[i, 1]] += weight * slopes[i]
            if slopes[count + i] != 0.0:
                slots[codes[i, 2]] += weight * slopes[count + i]
    finite = math.isfinite(logp)
    for i in range(inputs):
        gradient[i] = slots[i]
        finite &= math.isfinite(slots[i])
    return logp if finite else -math.inf


def compile_kernel() -> Any:
    doubles = types.CPointer(types.double)
    signature = types.double(doubles, doubles, types.CPointer(types.int64))
    return numba.cfunc(signature, error_model="numpy")(_density)
