"""Functions that take NumPy arrays and PyTensor variables alike.

An equation written with them serves both the PyMC model and the NumPy code that simulates and
projects. Time or series is always the first axis; NumPy arrays carry the draws on a last axis.
"""

from collections.abc import Callable, Mapping, Sequence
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
    step: Callable[..., Array],
    history: Array,
    p: Parameters,
    *,
    sequences: Sequence[Array] = (),
    lags: Sequence[int] = (1,),
    steps: int | None = None,
) -> Array:
    """Iterate ``step(*sequence values, states, p)``; for variables this is ``pytensor.scan``.

    ``states`` holds the earlier results at each of the descending ``lags``, and ``history`` the
    ``max(lags)`` results that precede the first step.
    """
    if not is_symbolic(history, *sequences, *p.values()):
        path = list(history)
        for i in range(len(sequences[0]) if steps is None else steps):
            path.append(step(*(values[i] for values in sequences), [path[-k] for k in lags], p))
        return np.stack(np.broadcast_arrays(*path[len(history) :]))

    import pytensor

    names = [name for name, value in p.items() if is_symbolic(value)]

    def flat_step(*inputs: Array) -> Array:
        given, first_parameter = len(sequences), len(sequences) + len(lags)
        inner = dict(zip(names, inputs[first_parameter:], strict=True))
        return step(*inputs[:given], list(inputs[given:first_parameter]), {**p, **inner})

    taps = {"initial": history, "taps": [-k for k in lags]}
    return pytensor.scan(
        flat_step,
        sequences=list(sequences),
        outputs_info=[history[0] if max(lags) == 1 else taps],
        non_sequences=[p[name].copy() for name in names],  # One variable may have two names.
        n_steps=steps,
        return_updates=False,
    )


def as_column(positions: Array, like: Array) -> Array:
    """One value for each row of ``like``, shaped to broadcast over its draws."""
    return positions[:, None] if like.ndim > 1 else positions
