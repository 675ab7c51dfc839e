"""Functions that take NumPy arrays and PyTensor variables alike.

An equation written with them serves both the PyMC model and the NumPy code that simulates and
projects. Time or series is always the first axis; NumPy arrays carry the draws on a last axis.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

__all__ = ["exp", "expm1", "log", "log1p", "maximum", "minimum", "sqrt", "where"]

Array: TypeAlias = Any
"""A number, a NumPy array or a PyTensor variable."""
Parameters: TypeAlias = Mapping[str, Array]


def is_symbolic(*values: Array) -> bool:
    return any(hasattr(value, "owner") for value in values)


def _library(*values: Array) -> Any:
    if is_symbolic(*values):
        import pytensor.tensor

        return pytensor.tensor
    return np


def _either(name: str) -> Callable[..., Array]:
    def function(*values: Array) -> Array:
        return getattr(_library(*values), name)(*values)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"``numpy.{name}``, for arrays and PyTensor variables."
    return function


exp = _either("exp")
expm1 = _either("expm1")
log = _either("log")
log1p = _either("log1p")
sqrt = _either("sqrt")
maximum = _either("maximum")
minimum = _either("minimum")
where = _either("where")
zeros_like = _either("zeros_like")


def _ratio_to_argument(function: Callable[[Array], Array], x: Array, series: Array) -> Array:
    near_zero = abs(x) < 1e-4
    # The unused branch must stay finite too, or its gradient would be NaN.
    safe = where(near_zero, 1.0, x)
    return where(near_zero, series, function(safe) / safe)


def exprel(x: Array) -> Array:
    """(exp(x) − 1) / x, smooth through zero."""
    return _ratio_to_argument(expm1, x, 1 + x * (0.5 + x / 6))


def logrel(x: Array) -> Array:
    """log(1 + x) / x, smooth through zero."""
    return _ratio_to_argument(log1p, x, 1 - x * (0.5 - x / 3))


def positive(x: Array, knee: float = 0.02) -> Array:
    """``x`` itself above the knee; below it, a smooth descent to half the knee."""
    below = maximum(knee - x, 0.0)
    return maximum(x, knee) - below / (1 + below * (2 / knee))


def without_gradient(x: Array) -> Array:
    """The same number, by a road that has no slope: so large a multiple of it is whole."""
    large = np.float64(2.0**200)
    return _library(x).floor(x * large) / large


def concatenate(parts: Sequence[Array]) -> Array:
    """Join along the first axis, broadcasting the draws."""
    if is_symbolic(*parts):
        return _library(*parts).concatenate(list(parts))
    draws = np.broadcast_shapes(*(part.shape[1:] for part in parts))
    return np.concatenate([np.broadcast_to(part, (len(part), *draws)) for part in parts])


def stack(parts: Sequence[Array]) -> Array:
    """Join along a new first axis, broadcasting the draws."""
    if is_symbolic(*parts):
        return _library(*parts).stack(list(parts))
    return np.stack(np.broadcast_arrays(*parts))


def sums_from(x: Array, starts: Array, ends: Array) -> Array:
    """The sum of ``x`` from each start up to its end, which is left out."""
    running = concatenate([zeros_like(x[:1]), x.cumsum(axis=0)])
    return running[ends] - running[starts]


def sums_between(x: Array, bounds: Array) -> Array:
    """The sum of each run of ``x`` from one bound to the next."""
    return sums_from(x, bounds[:-1], bounds[1:])


def outer(weights: np.ndarray, x: Array) -> Array:
    """One copy of ``x`` for each weight, scaled by it, along a new first axis."""
    return weights.reshape(-1, *[1] * x.ndim) * x[None]


def in_rows(x: Array, length: int) -> Array:
    """Split the first axis into consecutive rows of the given length."""
    return x.reshape((-1, length, *(() if is_symbolic(x) else x.shape[1:])))


def end_to_end(columns: Array) -> Array:
    """Lay the columns of a (steps, years) table one after another."""
    return columns.swapaxes(0, 1).reshape(
        (-1, *(() if is_symbolic(columns) else columns.shape[2:]))
    )


def scan(
    step: Callable[[dict[Any, Array], dict[Any, Array]], Mapping[Any, Array]],
    first: Mapping[Any, Array],
    constants: Mapping[Any, Array],
    sequences: Mapping[Any, Array],
    *,
    steps: int | None = None,
    outputs: Sequence[Any] = (),
) -> dict[Any, Array]:
    """Iterate ``state = step(state, inputs)`` from ``first``; for variables, by ``pytensor.scan``.

    ``inputs`` holds the ``constants`` and this step's element of each of the ``sequences``. The
    step may also give ``outputs``, which are not carried on. Each result has a row for each step.
    """
    if not is_symbolic(*first.values(), *sequences.values(), *constants.values()):
        rows, state = [], dict(first)
        for i in range(len(next(iter(sequences.values()))) if steps is None else steps):
            rows.append(step(state, {**constants, **{k: x[i] for k, x in sequences.items()}}))
            state = {name: rows[-1][name] for name in first}
        return {name: stack([row[name] for row in rows]) for name in (*first, *outputs)}

    import pytensor
    from pytensor.graph.replace import graph_replace

    symbolic = [name for name, value in constants.items() if is_symbolic(value)]

    # PyTensor differentiates a scan much sooner if it has few outputs, so each group is one.
    def packed(values: Mapping[Any, Array], group: Collection[Any]) -> Array:
        parts = [pytensor.tensor.as_tensor(values[name], dtype="float64") for name in group]
        return stack(parts) if len(parts) > 1 else parts[0]

    def unpacked(whole: Array, group: Collection[Any], *before: slice) -> dict[Any, Array]:
        return {k: whole[*before, i] if len(group) > 1 else whole for i, k in enumerate(group)}

    groups = [group for group in (list(first), outputs) if group]

    def positional_step(*arguments: Array) -> list[Array]:
        count = len(sequences)
        now = dict(
            zip([*sequences, *symbolic], arguments[:count] + arguments[count + 1 :], strict=True)
        )
        results = step(unpacked(arguments[count], first), {**constants, **now})
        return [packed(results, group) for group in groups]

    # Building a scan walks the whole graph behind its inputs, so it is built on stand-ins.
    given = [*sequences.values(), packed(first, first), *(constants[name] for name in symbolic)]
    given = [pytensor.tensor.as_tensor(x) for x in given]
    stand_ins = [x.type() for x in given]
    found = pytensor.scan(
        positional_step,
        sequences=stand_ins[: len(sequences)],
        outputs_info=[stand_ins[len(sequences)], None][: len(groups)],
        non_sequences=stand_ins[len(sequences) + 1 :],
        n_steps=steps,
        return_updates=False,
    )
    found = graph_replace(found, dict(zip(stand_ins, given, strict=True)), strict=False)
    each = zip(found if outputs else [found], groups, strict=True)
    return {k: x for whole, group in each for k, x in unpacked(whole, group, slice(None)).items()}


def as_column(positions: Array, like: Array) -> Array:
    """One value for each row of ``like``, shaped to broadcast over its draws."""
    return positions[:, None] if like.ndim > 1 else positions


def as_like(values: np.ndarray, like: Array) -> Array:
    """As a PyTensor constant if ``like`` is a variable, so that a variable can index it."""
    return _library(like).as_tensor(values) if is_symbolic(like) else values
