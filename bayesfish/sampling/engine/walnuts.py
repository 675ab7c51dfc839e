"""The chains of WALNUTS (Bou-Rabee, Carpenter, Kleppe and Liu), as a numba kernel.

It is the no-U-turn sampler, except that a leapfrog step which would change the energy too much
is split into 4, 16, 64... smaller ones. So a funnel's neck or a cliff costs time where it is met,
and does not force a small step everywhere. A step that no split can control is a divergence.

The chain moves in u, which is the position x but for the ``bend``. Momenta are whitened by the
``metric``: u moves by S·p, with S = diag(scale)·(I + Uᵀ·diag(stretch)·U).

The density is found for all chains at once. So a chain cannot call for it from within its loops:
it notes where it is in them, offers a point, and carries on when the gradient has come.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import register_jitable

from bayesfish.sampling.engine import native
from bayesfish.sampling.engine._pointers import call, pointer
from bayesfish.sampling.engine.layout import (
    CHAIN,
    CHAINS,
    JOB,
    PARTS,
    STATES,
    STATS,
    UNSTARTED,
    VALUE,
    WEIGHT,
)

_TOLERANCE = 2.0
"""How far the energy may range within one step."""
_SPLIT = 4

_U, _P, _WHITE_GRADIENT, _X, _GRADIENT, _LOGP = range(PARTS)
_DRAW, _FRONT, _BACK, _CANDIDATE, _TRIAL, _RETURN = range(STATES)
_FIRST, _LAST, _TOTAL = range(3)
_UNDER_WAY, _TAKEN, _IRREVERSIBLE, _DIVERGED = range(4)

_compiled = register_jitable(
    no_cfunc_wrapper=True, _nrt=False, error_model="numpy", fastmath={"reassoc", "contract"}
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
    now: Any
    """Its ``CHAIN`` record."""
    stats: Any
    """Of the iteration under way."""
    room: Any
    lane: int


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
    return call(chain.job.uniform, (chain.now.generator,))


@_compiled
def _set_normal(chain: _Chain, vector: Any) -> None:
    """By Marsaglia's polar method."""
    i = 0
    while i < len(vector):
        a, b = 2 * _uniform(chain) - 1, 2 * _uniform(chain) - 1
        square = a * a + b * b
        if 0 < square < 1:
            factor = math.sqrt(-2 * math.log(square) / square)
            vector[min(i + 1, len(vector) - 1)], vector[i] = a * factor, b * factor
            i += 2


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
def _form(chain: _Chain, form: int, u: Any) -> float:
    total = 0.0
    for row in range(len(chain.coordinates)):
        total += (u[chain.coordinates[row]] if row else 1.0) * _half_slope(chain, form, row, u)
    return total


@_compiled
def _bent(chain: _Chain) -> int:
    return chain.coordinates[0] if len(chain.coordinates) else 0


@_compiled
def _offer(chain: _Chain, state: Any) -> None:
    """Put the position in the chain's lane of the density's room."""
    u, x, bent = state[_U], state[_X], _bent(chain)
    _set(x, 1.0, u)
    x[bent] = _form(chain, 0, u) + math.exp(_form(chain, 1, u)) * u[bent]
    for i in range(len(x)):
        chain.room[i, VALUE, chain.lane], chain.room[i, WEIGHT, chain.lane] = x[i], 0.0


@_compiled
def _receive(chain: _Chain, state: Any) -> None:
    """The density of u and its whitened gradient, by way of those of x."""
    u, gradient, white = state[_U], state[_GRADIENT], state[_WHITE_GRADIENT]
    bent, log_width = _bent(chain), _form(chain, 1, u)
    state[_LOGP, 0] = chain.room[chain.job.output, VALUE, chain.lane] + log_width
    for i in range(len(u)):
        white[i] = gradient[i] = chain.room[i, WEIGHT, chain.lane]
    white[bent] *= math.exp(log_width)
    for row in range(1, len(chain.coordinates)):
        by_centre = gradient[bent] * _half_slope(chain, 0, row, u)
        by_width = (white[bent] * u[bent] + 1) * _half_slope(chain, 1, row, u)
        white[chain.coordinates[row]] += 2 * (by_centre + by_width)
    for i in range(len(white)):
        white[i] *= chain.scale[i]
    _stretch(chain, white)


@_compiled
def _energy(state: Any) -> float:
    return 0.5 * _dot(state[_P], state[_P]) - state[_LOGP, 0]


@_compiled
def _begin_piece(chain: _Chain) -> None:
    """A leapfrog step, as far as its gradient."""
    state, size = chain.states[chain.now.moving], chain.now.piece
    velocity = state[_WHITE_GRADIENT]
    _add(state[_P], size / 2, state[_WHITE_GRADIENT])
    _set(velocity, size, state[_P])
    _stretch(chain, velocity)
    for i in range(len(velocity)):
        state[_U, i] += chain.scale[i] * velocity[i]
    _offer(chain, state)


@_compiled
def _end_piece(chain: _Chain) -> float:
    """The rest of the leapfrog step. Gives the range of the energy over the pieces so far."""
    now, state = chain.now, chain.states[chain.now.moving]
    chain.stats.n_steps += 1
    now.gradients += 1
    now.pieces_left -= 1
    _add(state[_P], now.piece / 2, state[_WHITE_GRADIENT])
    energy = _energy(state)
    now.low, now.high = min(now.low, energy), max(now.high, energy)
    return now.high - now.low if math.isfinite(energy) else math.inf


@_compiled
def _try_step(chain: _Chain, moving: int, pieces: int) -> None:
    """Set out to move the trial on from the front, or the return back from the trial."""
    now, is_forward = chain.now, moving == _TRIAL
    _copy(chain, moving, _FRONT if is_forward else _TRIAL)
    now.moving, now.pieces, now.pieces_left = moving, pieces, pieces
    now.piece = (now.jittered if is_forward else -now.jittered) / pieces
    now.low = now.high = _energy(chain.states[moving])


@_compiled
def _judge_step(chain: _Chain, error: float) -> int:
    """The front moves one step, in the fewest pieces that hold the energy."""
    now, holds = chain.now, error <= _TOLERANCE
    if now.moving == _RETURN:
        if holds:
            return _IRREVERSIBLE
    else:
        if now.pieces == 1:
            chain.stats.acceptance_rate += math.exp(-error)
        if not holds:
            if now.pieces * _SPLIT > chain.job.most_pieces:
                return _DIVERGED
            _try_step(chain, _TRIAL, now.pieces * _SPLIT)
            return _UNDER_WAY
    if now.pieces > 1:  # Detailed balance needs the way back to be split into as many pieces.
        _try_step(chain, _RETURN, now.pieces // _SPLIT)
        return _UNDER_WAY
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
def _begin_doubling(chain: _Chain) -> None:
    if _uniform(chain) < 0.5:
        _turn_around(chain)
    chain.now.span_weight, chain.now.tried, chain.now.level = 0.0, 0, 0


@_compiled
def _extend(chain: _Chain) -> bool:
    """Add the new front to the path, which doubles span by span. Tell whether it can go on."""
    now = chain.now
    weight = math.exp(now.energy - _energy(chain.states[_FRONT]))
    now.span_weight += weight
    if _uniform(chain) * now.span_weight < weight:
        _copy(chain, _CANDIDATE, _FRONT)
    now.tried += 1
    now.level += 1
    _begin_span(chain, now.level)
    count = now.tried
    while count % 2 == 0:  # Two spans of one length become one.
        if _join(chain.spans[now.level - 1], chain.spans[now.level]):
            return False
        count, now.level = count // 2, now.level - 1
    if now.tried < 1 << now.depth:
        return True
    if _uniform(chain) * now.path_weight < now.span_weight:
        _copy(chain, _DRAW, _CANDIDATE)
    now.path_weight += now.span_weight
    now.depth += 1
    if _join(chain.spans[0], chain.spans[1]) or now.depth == chain.job.maxdepth:
        return False
    _begin_doubling(chain)
    return True


@_compiled
def _begin_iteration(chain: _Chain) -> None:
    now, stats = chain.now, chain.stats
    _set_normal(chain, chain.states[_DRAW, _P])
    _copy(chain, _FRONT, _DRAW)
    _copy(chain, _BACK, _DRAW)
    _begin_span(chain, 0)
    now.jittered = now.step * (0.85 + 0.3 * _uniform(chain))  # Against resonance.
    now.energy, now.path_weight, now.steps, now.depth = _energy(chain.states[_DRAW]), 1.0, 0, 0
    stats.acceptance_rate, stats.n_steps = 0.0, 0
    _begin_doubling(chain)


@_compiled
def _end_iteration(chain: _Chain, visited: Any, table: Any) -> None:
    now, stats, job, draw = chain.now, chain.stats, chain.job, chain.states[_DRAW]
    stats.acceptance_rate /= now.steps
    stats.energy, stats.lp = _energy(draw), draw[_LOGP, 0]
    stats.step_size, stats.tree_depth = now.jittered, now.depth
    now.step *= math.exp(job.learning_rate * (stats.acceptance_rate - job.target_accept))
    row = now.done // job.thin  # The last iteration to be written there is the one kept.
    _set(visited[row, 0], 1.0, draw[_X])
    _set(visited[row, 1], 1.0, draw[_GRADIENT])
    table[row] = stats
    now.divergences += stats.diverging
    now.done += 1


@_compiled
def _carry_on(chain: _Chain, visited: Any, table: Any) -> None:
    """Use the gradient that has come, and go on to where the next is needed."""
    now = chain.now
    _receive(chain, chain.states[now.moving])
    if now.moving == _DRAW:
        _begin_iteration(chain)
        _try_step(chain, _TRIAL, 1)
    else:
        error = _end_piece(chain)
        has_ended = now.pieces_left == 0 or error > _TOLERANCE
        outcome = _judge_step(chain, error) if has_ended else _UNDER_WAY
        if outcome != _UNDER_WAY:
            now.steps += 1
            chain.stats.diverging = outcome == _DIVERGED
            if outcome != _TAKEN or not _extend(chain):
                _end_iteration(chain, visited, table)
                if now.done == chain.job.iterations:
                    return
                _begin_iteration(chain)
            _try_step(chain, _TRIAL, 1)
    _begin_piece(chain)


def _sample(address: int) -> None:
    """Carry on for ``passes`` of the density, or until every chain has done its iterations."""
    job = numba.carray(pointer(address), (1,), JOB)[0]
    size, kept = job["size"], job.iterations // job.thin
    chains = numba.carray(pointer(job.chains), (CHAINS,), CHAIN)
    # The last row is for the iteration under way.
    stats = numba.carray(pointer(job.stats), (CHAINS, kept + 1), STATS)
    visited = numba.carray(pointer(job.visited), (CHAINS, kept, 2, size), np.float64)
    states = numba.carray(pointer(job.states), (CHAINS, STATES, PARTS, size), np.float64)
    spans = numba.carray(pointer(job.spans), (CHAINS, job.maxdepth + 1, 3, size), np.float64)
    room = numba.carray(pointer(job.room), (job.output + 1, 2, CHAINS), np.float64)
    is_wanted = numba.carray(pointer(job.is_wanted), (CHAINS,), np.bool_)
    scale = numba.carray(pointer(job.scale), (size,), np.float64)
    stretch = numba.carray(pointer(job.stretch), (job.rank,), np.float64)
    directions = numba.carray(pointer(job.directions), (job.rank, size), np.float64)
    coordinates = numba.carray(pointer(job.coordinates), (job.bent,), np.int64)
    forms = numba.carray(pointer(job.forms), (2, job.bent, job.bent), np.float64)
    for _ in range(job.passes):
        busy = 0
        for lane in range(CHAINS):
            now = chains[lane]
            own = states[lane], spans[lane], now, stats[lane, kept], room, lane
            chain = _Chain(job, scale, directions, stretch, coordinates, forms, *own)
            if now.moving == UNSTARTED:
                now.moving = _DRAW
                _offer(chain, chain.states[_DRAW])
            elif now.done < job.iterations:
                _carry_on(chain, visited[lane], stats[lane])
            is_wanted[lane] = now.done < job.iterations
            busy += is_wanted[lane]
        if not busy:
            return
        call(job.density, (job.records, job.room, job.call_out))


def machine_code() -> tuple[str, bytes]:
    function = numba.cfunc(types.void(types.int64), error_model="numpy")(_sample)
    return function.native_name, native.pruned(function.inspect_llvm(), function.native_name)
