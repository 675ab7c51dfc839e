"""The records and codes that Python and the compiled kernels share."""

from enum import IntEnum, auto

import numpy as np

_SIZES = ("size", "rank", "bent", "maxdepth", "most_pieces", "iterations")
_FUNCTIONS = ("density", "program", "uniform", "generator")
_SHAPE = ("scale", "directions", "stretch", "coordinates", "forms")
_ARRAYS = ("states", "spans", "momenta", "visited", "stats")
JOB = np.dtype(
    [(name, np.int64) for name in (*_SIZES, *_FUNCTIONS, *_SHAPE, *_ARRAYS)]
    + [(name, float) for name in ("step", "target_accept", "learning_rate")]
)
"""What the sampler is to do. Functions and arrays are given as addresses."""

STATS = np.dtype(
    [(name, float) for name in ("energy", "lp", "step_size", "acceptance_rate")]
    + [("tree_depth", np.uint64), ("n_steps", np.uint64), ("diverging", bool)],
    align=True,
)
"""Of one iteration, under ArviZ's names."""

STATES, PARTS = 6, 6
"""The sampler holds this many states, each of this many vectors. The very first is its position."""


class Code(IntEnum):
    """The kernel's instructions, on slots a and b and with numbers j and k."""

    ADD = auto()
    """j·a + k·b"""
    MUL = auto()
    """(a + j)·(b + k)"""
    DIV = auto()
    """(a + j) / (b + k)"""
    # Functions of j·a + k.
    ABOVE_ZERO = auto()
    LOG = auto()
    EXP = auto()
    RECIPROCAL = auto()
    SAME = auto()
    SQRT = auto()
    LOG1P = auto()
    EXPM1 = auto()
    ABS = auto()
    # Rarer functions of j·a + k.
    SIGMOID = auto()
    SOFTPLUS = auto()
    LOG1MEXP = auto()
    LOG_GAMMA = auto()
    ERF = auto()
    ERFC = auto()
    ERFCX = auto()
    SIN = auto()
    COS = auto()
    TANH = auto()
    ARCTAN = auto()
    FLOOR = auto()
    SINGLE = auto()
    """Rounds to single precision."""
    KEEP = auto()
    """j·b where a is true, and k elsewhere, even if b is NaN."""
    # These take a and b as they are.
    MAX = auto()
    POW = auto()
    LESS = auto()
    LESS_EQUAL = auto()
    EQUAL = auto()
    CONSTANT = auto()
    """k"""
