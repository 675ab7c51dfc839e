"""The numba kernel that runs a program forward for the log density, and back for its gradient."""

import math
from typing import Any

import numba
import numpy as np
from numba import types

from bayesfish.sampling.engine._pointers import call, pointer
from bayesfish.sampling.engine.instructions import apply


def _density(point: Any, gradient: Any, table: Any) -> float:
    """−inf unless all is finite. ``table`` is described in ``Target.evaluator``."""
    inputs, given, count = np.uint64(table[0]), np.uint64(table[1]), np.uint64(table[2])
    calls, call_out = table[3], table[8]
    codes = numba.carray(pointer(table[4]), (count, np.uint64(3)), np.uint32)
    numbers = numba.carray(pointer(table[5]), (count, np.uint64(2)), np.float64)
    stops = numba.carray(pointer(table[6]), (calls + 2,), np.uint64)
    room = numba.carray(pointer(table[7]), (given + np.uint64(3) * count,), np.float64)
    slots, slopes = room[: given + count], room[given + count :]
    for i in range(inputs):
        slots[i] = point[i]
    for stretch in range(calls + 1):
        for i in range(stops[stretch], stops[stretch + 1]):
            a, b = slots[codes[i, 1]], slots[codes[i, 2]]
            slots[given + i], slopes[i], slopes[count + i] = apply(
                codes[i, 0], a, b, numbers[i, 0], numbers[i, 1]
            )
        if stretch < calls:
            call(call_out, (stretch, np.int64(False)))
    logp = slots[-1]

    # The same slots now gather the derivative of the log density by each value.
    for i in range(given + count):
        slots[i] = 0.0
    slots[-1] = 1.0
    for stretch in range(calls, -1, -1):
        if stretch < calls:
            call(call_out, (stretch, np.int64(True)))
        end = stops[stretch + 1]
        for back in range(end - stops[stretch]):
            i = end - np.uint64(1) - back
            weight = slots[given + i]
            if weight != 0.0:  # A branch that was not taken may hold NaN.
                if slopes[i] != 0.0:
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
