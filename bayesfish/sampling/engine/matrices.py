"""Linear algebra on arrays of slots."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from bayesfish.sampling.engine.scalars import Scalars


def pairwise(function: Callable[[int, int], int], slots: Iterable[int], empty: int) -> int:
    """A reduction in pairs, so that the kernel gets long runs of independent operations."""
    left = list(slots)
    while len(left) > 1:
        left = [*map(function, left[::2], left[1::2]), *left[len(left) // 2 * 2 :]]
    return left[0] if left else empty


def _inner(tape: Scalars, a: np.ndarray, b: np.ndarray) -> int:
    return pairwise(tape.add, map(tape.multiply, a.tolist(), b.tolist()), tape.zero)


def _dot(tape: Scalars, op: Any, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    found = [_inner(tape, row, column) for row in np.atleast_2d(a) for column in np.atleast_2d(b.T)]
    return np.array(found, np.int64).reshape(a.shape[:-1] + b.shape[1:])


def _cholesky(tape: Scalars, op: Any, matrix: np.ndarray) -> np.ndarray:
    matrix, factor = matrix if op.lower else matrix.T, np.full(matrix.shape, tape.zero)
    for i, j in zip(*np.tril_indices(len(matrix)), strict=True):
        rest = tape.subtract(int(matrix[i, j]), _inner(tape, factor[i, :j], factor[j, :j]))
        factor[i, j] = (
            tape.power(rest, tape.constant(0.5)) if i == j else tape.divide(rest, int(factor[j, j]))
        )
    return factor if op.lower else factor.T


def _solve_triangular(tape: Scalars, op: Any, matrix: np.ndarray, b: np.ndarray) -> np.ndarray:
    if not op.lower:
        matrix, b = matrix[::-1, ::-1], b[::-1]
    x = b.reshape(len(b), -1).copy()
    for i, column in np.ndindex(x.shape):
        rest = tape.subtract(int(x[i, column]), _inner(tape, matrix[i, :i], x[:i, column]))
        x[i, column] = rest if op.unit_diagonal else tape.divide(rest, int(matrix[i, i]))
    return x.reshape(b.shape)[:: 1 if op.lower else -1]


OPERATIONS: dict[str, Callable[..., np.ndarray]] = {
    "Dot": _dot,
    "Cholesky": _cholesky,
    "SolveTriangular": _solve_triangular,
}
"""By the name of PyTensor's class. Each takes the tape, the operation and its operands."""
