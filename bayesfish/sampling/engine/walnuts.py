"""One chain of WALNUTS (Bou-Rabee, Carpenter, Kleppe and Liu), as a numba kernel.

It is the no-U-turn sampler, except that a leapfrog step which would change the energy too much
is split into 4, 16, 64... smaller ones. So a funnel's neck or a cliff costs time where it is met,
and does not force a small step everywhere. A step that no split can control is a divergence.

The chain moves in u, which is the position x but for the ``bend``. Momenta are whitened by the
``metric``: u moves by S·p, with S = diag(scale)·(I + Uᵀ·diag(stretch)·U).
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import register_jitable

from bayesfish.sampling.engine._pointers import call, pointer
from bayesfish.sampling.engine.layout import JOB, PARTS, STATES, STATS

_TOLERANCE = 2.0
"""How far the energy may range within one step."""
_SPLIT = 4

_U, _P, _WHITE_GRADIENT, _X, _GRADIENT, _LOGP = range(PARTS)
_DRAW, _FRONT, _BACK, _CANDIDATE, _TRIAL, _RETURN = range(STATES)
_FIRST, _LAST, _TOTAL = range(3)
_TAKEN, _IRREVERSIBLE, _DIVERGED = range(3)

_compiled = register_jitable(
    no_cfunc_wrapper=True, error_model="numpy", fastmath={"reassoc", "contract"}
)


class _Chain(NamedTuple):
    job: Any
    scale: Any
    directions: Any
    stretch: Any
    coordinates: Any
    forms: Any
    states: Any
    """(state, part, coordinate)"""
    spans: Any
    """A stack of stretches of the path, each as its first, last and summed momentum."""
    stats: Any


@_compiled
def _dot(a: Any, b: Any) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@_compiled
def _add(target: Any, factor: float, source: Any) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@_compiled
def _set(target: Any, factor: float, source: Any) -> None:
    for i in range(len(target)):
        target[i] = factor * source[i]


@_compiled
def _copy(chain: _Chain, target: int, source: int) -> None:
    for part in range(_LOGP):
        _set(chain.states[target, part], 1.0, chain.states[source, part])
    chain.states[target, _LOGP, 0] = chain.states[source, _LOGP, 0]


@_compiled
def _uniform(chain: _Chain) -> float:
    return call(chain.job.uniform, (chain.job.generator,))


@_compiled
def _stretch(chain: _Chain, vector: Any) -> None:
    for k in range(len(chain.stretch)):  # The directions are orthogonal, so this works in place.
        direction = chain.directions[k]
        _add(vector, chain.stretch[k] * _dot(direction, vector), direction)


@_compiled
def _half_slope(chain: _Chain, form: int, row: int, u: Any) -> float:
    total = chain.forms[form, row, 0]
    for column in range(1, len(chain.coordinates)):
        total += chain.forms[form, row, column] * u[chain.coordinates[column]]
    return total


@_compiled
def _evaluate(chain: _Chain, state: Any) -> None:
    """The density of u and its whitened gradient, by way of those of x."""
    u, x, gradient, white = state[_U], state[_X], state[_GRADIENT], state[_WHITE_GRADIENT]
    centre, log_width, coordinates = 0.0, 0.0, chain.coordinates
    for row in range(len(coordinates)):
        term = u[coordinates[row]] if row else 1.0
        centre += term * _half_slope(chain, 0, row, u)
        log_width += term * _half_slope(chain, 1, row, u)
    bent, width = coordinates[0] if len(coordinates) else 0, math.exp(log_width)
    _set(x, 1.0, u)
    x[bent] = centre + width * u[bent]
    addresses = np.int64(x.ctypes.data), np.int64(gradient.ctypes.data), chain.job.program
    state[_LOGP, 0] = call(chain.job.density, addresses) + log_width
    _set(white, 1.0, gradient)
    white[bent] *= width
    for row in range(1, len(coordinates)):
        by_centre = gradient[bent] * _half_slope(chain, 0, row, u)
        by_width = (white[bent] * u[bent] + 1) * _half_slope(chain, 1, row, u)
        white[coordinates[row]] += 2 * (by_centre + by_width)
    for i in range(len(white)):
        white[i] *= chain.scale[i]
    _stretch(chain, white)


@_compiled
def _energy(state: Any) -> float:
    return 0.5 * _dot(state[_P], state[_P]) - state[_LOGP, 0]


@_compiled
def _leapfrog(chain: _Chain, state: Any, step: float, pieces: int) -> float:
    """Take a step in pieces, and give the range of the energy. Stop once that is too wide."""
    size, low = step / pieces, _energy(state)
    high, velocity = low, state[_WHITE_GRADIENT]
    for _ in range(pieces):
        _add(state[_P], size / 2, state[_WHITE_GRADIENT])
        _set(velocity, size, state[_P])
        _stretch(chain, velocity)
        for i in range(len(velocity)):
            state[_U, i] += chain.scale[i] * velocity[i]
        _evaluate(chain, state)
        chain.stats.n_steps += 1
        _add(state[_P], size / 2, state[_WHITE_GRADIENT])
        energy = _energy(state)
        if not math.isfinite(energy):
            return math.inf
        low, high = min(low, energy), max(high, energy)
        if high - low > _TOLERANCE:
            break
    return high - low


@_compiled
def _advance(chain: _Chain, step: float) -> int:
    """Move the front one step, in the fewest pieces that hold the energy."""
    pieces = 1
    while True:
        _copy(chain, _TRIAL, _FRONT)
        error = _leapfrog(chain, chain.states[_TRIAL], step, pieces)
        if pieces == 1:
            chain.stats.acceptance_rate += math.exp(-error)
        if error <= _TOLERANCE:
            break
        pieces *= _SPLIT
        if pieces > chain.job.most_pieces:
            return _DIVERGED
    # Detailed balance needs the way back to be split into as many pieces.
    while pieces > 1:
        pieces //= _SPLIT
        _copy(chain, _RETURN, _TRIAL)
        if _leapfrog(chain, chain.states[_RETURN], -step, pieces) <= _TOLERANCE:
            return _IRREVERSIBLE
    _copy(chain, _FRONT, _TRIAL)
    return _TAKEN


@_compiled
def _turns(first: Any, last: Any, total: Any, more: Any) -> bool:
    return min(_dot(first, total) + _dot(first, more), _dot(last, total) + _dot(last, more)) <= 0


@_compiled
def _join(left: Any, right: Any) -> bool:
    """Extend the left span by the right one. Tell whether they turn back, whole or at the seam."""
    turned = (
        _turns(left[_FIRST], right[_LAST], left[_TOTAL], right[_TOTAL])
        or _turns(left[_FIRST], right[_FIRST], left[_TOTAL], right[_FIRST])
        or _turns(left[_LAST], right[_LAST], right[_TOTAL], left[_LAST])
    )
    _set(left[_LAST], 1.0, right[_LAST])
    _add(left[_TOTAL], 1.0, right[_TOTAL])
    return turned


@_compiled
def _begin_span(chain: _Chain, level: int) -> None:
    for part in range(3):
        _set(chain.spans[level, part], 1.0, chain.states[_FRONT, _P])


@_compiled
def _turn_around(chain: _Chain) -> None:
    _copy(chain, _TRIAL, _FRONT)
    _copy(chain, _FRONT, _BACK)
    _copy(chain, _BACK, _TRIAL)
    front, back, path = chain.states[_FRONT, _P], chain.states[_BACK, _P], chain.spans[0]
    for momentum in (front, back, path[_TOTAL]):
        _set(momentum, -1.0, momentum)
    _set(path[_FIRST], 1.0, back)
    _set(path[_LAST], 1.0, front)


@_compiled
def _extend(chain: _Chain, step: float, length: int, energy: float) -> tuple[float, int]:
    """Add a span at the front and pick a candidate from it.

    Gives its weight, which is zero if it cannot be used, and the number of steps tried.
    """
    total, level = 0.0, 0
    for tried in range(1, length + 1):
        outcome = _advance(chain, step)
        if outcome != _TAKEN:
            chain.stats.diverging = outcome == _DIVERGED
            return 0.0, tried
        weight = math.exp(energy - _energy(chain.states[_FRONT]))
        total += weight
        if _uniform(chain) * total < weight:
            _copy(chain, _CANDIDATE, _FRONT)
        level += 1
        _begin_span(chain, level)
        count = tried
        while count % 2 == 0:  # Two spans of one length become one.
            if _join(chain.spans[level - 1], chain.spans[level]):
                return 0.0, tried
            count, level = count // 2, level - 1
    return total, length


@_compiled
def _iterate(chain: _Chain, momentum: Any) -> None:
    draw, job, stats = chain.states[_DRAW], chain.job, chain.stats
    _set(draw[_P], 1.0, momentum)
    _copy(chain, _FRONT, _DRAW)
    _copy(chain, _BACK, _DRAW)
    _begin_span(chain, 0)
    step = job.step * (0.85 + 0.3 * _uniform(chain))  # Against resonance.
    energy, total, steps = _energy(draw), 1.0, 0
    for depth in range(len(chain.spans) - 1):
        if _uniform(chain) < 0.5:
            _turn_around(chain)
        weight, tried = _extend(chain, step, 1 << depth, energy)
        steps += tried
        if weight == 0.0:
            break
        if _uniform(chain) * total < weight:
            _copy(chain, _DRAW, _CANDIDATE)
        total += weight
        stats.tree_depth = depth + 1
        if _join(chain.spans[0], chain.spans[1]):
            break
    stats.acceptance_rate /= steps
    stats.energy, stats.lp, stats.step_size = _energy(draw), draw[_LOGP, 0], step
    miss = stats.acceptance_rate - job.target_accept
    job.step *= math.exp(job.learning_rate * miss)


def _sample(address: int) -> None:
    job = numba.carray(pointer(address), (1,), JOB)[0]
    size, count = job["size"], job.iterations
    momenta = numba.carray(pointer(job.momenta), (count, size), np.float64)
    visited = numba.carray(pointer(job.visited), (count, 2, size), np.float64)
    stats = numba.carray(pointer(job.stats), (count,), STATS)
    scale = numba.carray(pointer(job.scale), (size,), np.float64)
    directions = numba.carray(pointer(job.directions), (job.rank, size), np.float64)
    stretch = numba.carray(pointer(job.stretch), (job.rank,), np.float64)
    coordinates = numba.carray(pointer(job.coordinates), (job.bent,), np.int64)
    forms = numba.carray(pointer(job.forms), (2, job.bent, job.bent), np.float64)
    states = numba.carray(pointer(job.states), (STATES, PARTS, size), np.float64)
    spans = numba.carray(pointer(job.spans), (job.maxdepth + 1, 3, size), np.float64)
    for i in range(count):
        chain = _Chain(job, scale, directions, stretch, coordinates, forms, states, spans, stats[i])
        if i == 0:  # The metric may be new.
            _evaluate(chain, states[_DRAW])
        _iterate(chain, momenta[i])
        _set(visited[i, 0], 1.0, states[_DRAW, _X])
        _set(visited[i, 1], 1.0, states[_DRAW, _GRADIENT])


def compile_kernel() -> Any:
    return numba.cfunc(types.void(types.int64), error_model="numpy")(_sample)
