"""The records and codes that Python and the compiled kernels share."""

from enum import IntEnum, auto

import numpy as np

CHAINS = 4

VALUE, WEIGHT, *SLOPES = range(4)
"""The vectors of a slot in the kernel's room. Only a costly instruction's slot has the slopes."""
VECTOR_BYTES = 8 * CHAINS
RECORD = np.dtype(
    [(name, np.int32) for name in ("code", "result", "a", "b")] + [("j", float), ("k", float)]
)
"""An instruction. Its slots are given in bytes from the start of the room."""

_SIZES = ("size", "rank", "bent", "maxdepth", "most_pieces", "iterations", "thin", "passes")
_DENSITY = ("density", "records", "room", "call_out", "output", "is_wanted")
_SHAPE = ("scale", "directions", "stretch", "coordinates", "forms")
_ARRAYS = ("chains", "states", "spans", "visited", "stats")
JOB = np.dtype(
    [(name, np.int64) for name in (*_SIZES, *_DENSITY, *_SHAPE, *_ARRAYS, "uniform")]
    + [(name, float) for name in ("target_accept", "learning_rate")]
)
"""What the sampler is to do. Functions and arrays are given as addresses."""

STATS = np.dtype(
    [(name, float) for name in ("energy", "lp", "step_size", "acceptance_rate")]
    + [("tree_depth", np.uint64), ("n_steps", np.uint64), ("diverging", bool)],
    align=True,
)
"""Of one iteration, under ArviZ's names."""

_TOTALS = ("done", "gradients", "divergences")
_PLACE = ("moving", "pieces", "pieces_left", "depth", "tried", "steps", "level")
_SIZES_OF_STEPS = ("step", "jittered", "piece")
_ENERGIES = ("energy", "low", "high", "path_weight", "span_weight")
CHAIN = np.dtype(
    [(name, np.int64) for name in ("generator", *_TOTALS, *_PLACE)]
    + [(name, float) for name in (*_SIZES_OF_STEPS, *_ENERGIES)]
)
"""How far a chain has come, through its iterations and within the present one."""
UNSTARTED = -1
"""In place of the state that is ``moving``."""

STATES, PARTS = 6, 6
"""The sampler holds this many states, each of this many vectors. The very first is its position."""


class Code(IntEnum):
    """The kernel's instructions, on slots a and b and with numbers j and k."""

    ADD = 0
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


class Control(IntEnum):
    """What a program holds besides its instructions."""

    CALL = len(Code)
    """Do call-out number a."""
    SKIP = auto()
    """On the way back, pass over the a bytes of records before it, which have no gradient."""
    END = auto()
    """Stands first and last. The last one's slot a is the log density."""


CHEAP = {Code.ADD, Code.MUL, Code.ABOVE_ZERO, Code.SAME, Code.ABS, Code.KEEP, Code.MAX}
CHEAP |= {Code.LESS, Code.LESS_EQUAL, Code.EQUAL, Code.CONSTANT}
"""Their slopes cost less to find again than to keep."""
