"""The kernel's own exponentials and logarithms, against NumPy's."""

import numpy as np
import pytest

from bayesfish.sampling.engine import lowering
from bayesfish.sampling.engine.evaluator import Evaluator
from bayesfish.sampling.engine.layout import CHAINS, VALUE, Code
from bayesfish.sampling.engine.tape import Tape

FUNCTIONS = {Code.EXP: np.exp, Code.EXPM1: np.expm1, Code.LOG: np.log, Code.LOG1P: np.log1p}
EDGES = [0, 1, -1, np.inf, -np.inf, np.nan, 5e-324, 2e-308, 1.7e308, 709.7, 709.8, -745, -746]


def computed(code, x):
    """From the room, since the evaluator turns whatever is not finite into −inf."""
    tape = Tape(1)
    evaluator = Evaluator(lowering.program(tape, tape.of_one(code, 0)), [])
    found = []
    for some in x.reshape(-1, CHAINS, 1):
        evaluator(some)
        found.extend(evaluator.room[evaluator.program.output, VALUE])
    return np.array(found)


@pytest.mark.parametrize("code", FUNCTIONS, ids=lambda code: code.name)
def test_every_size_of_number_is_right_to_a_few_units_in_the_last_place(code):
    rng = np.random.default_rng(0)
    sizes, small = 10 ** rng.uniform(-320, 308, 1500), 10 ** rng.uniform(-17, 0, 500)
    ordinary = rng.uniform(-760, 760, 1500), rng.normal(0, 2, 2000)
    x = np.concatenate([EDGES * CHAINS, sizes, -sizes, 1 + small, 1 - small, small - 1, *ordinary])
    x = rng.permutation(x)  # No lane may be moved by what its neighbours hold.
    with np.errstate(all="ignore"):
        expected = FUNCTIONS[code](x)
    np.testing.assert_allclose(computed(code, x), expected, rtol=4 * 2.0**-52, atol=1e-323)
