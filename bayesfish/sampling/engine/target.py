"""A log density and its gradient, in a form that the sampler can call without Python."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfish.core.tensors import without_c_compiler
from bayesfish.errors import InputError
from bayesfish.sampling.engine import lowering, whole
from bayesfish.sampling.engine.evaluator import Evaluator
from bayesfish.sampling.engine.tape import Tape
from bayesfish.sampling.engine.templates import from_template
from bayesfish.sampling.engine.tracing import trace

_TOLERANCE = 1e-6
"""Of a density or a slope, as a share of its size plus one."""
_NUDGE = 1e-5
_SAMPLERS_COST = 1000


class Target:
    """A scalar PyTensor graph as a function of one flat vector, which holds ``inputs`` in order.

    ``data`` gives the value of every other leaf of the graph that is not a constant. ``notes``
    says, in sentences for the user, why any of the work is done by a slower road than the tape.
    ``is_one_of_many`` says that other targets have the same graph and data of the same shapes.
    """

    def __init__(
        self,
        logp: Any,
        inputs: Mapping[Any, tuple[int, ...]],
        data: Mapping[Any, np.ndarray],
        *,
        is_one_of_many: bool = False,
    ) -> None:
        self.is_one_of_many = is_one_of_many
        self._logp, self._inputs, self._data = logp, dict(inputs), dict(data)
        self.shapes = {x.name: shape for x, shape in inputs.items()}
        ends = np.cumsum([0, *map(math.prod, self.shapes.values())]).tolist()
        self.slices = {name: slice(*ends[i : i + 2]) for i, name in enumerate(self.shapes)}
        self.size = ends[-1]
        self.notes: list[str] = []
        self._whole: whole.AsCall | None = None
        self._failures: list[Exception] = []
        self._trace()

    def set_data(self, changed: Mapping[Any, np.ndarray]) -> None:
        self._data |= changed
        if self._whole:
            self._whole.forget()
        else:
            self._trace()

    def verify(self, points: np.ndarray) -> None:
        """Leave the tape unless it agrees with PyTensor at each of these (size, n) points."""
        if self._whole:
            return
        graph = self._logp, list(self._inputs), list(self._data)
        plain = functools.cache(lambda: whole.as_written(*graph))
        stable = functools.cache(lambda: whole.stabilised(*graph))

        def agrees(point: np.ndarray) -> bool:
            values, found = list(self.split(point).values()), self(point)
            expected = plain()(values, self._data)
            # Rewriting takes seconds, and matters only where the graph as written breaks down.
            if np.isfinite([expected[0], *expected[1]]).all() and _agree(found, expected):
                return True
            return _agree(found, stable()(values, self._data))

        # Slopes may differ at a kink itself, such as that of |x| at zero, but not beside it.
        nudge = _NUDGE * np.random.default_rng(0).normal(size=self.size)
        try:
            if all(agrees(point) or agrees(point + nudge) for point in np.transpose(points)):
                return
            cause = "The fast kernel's density or gradient differed from PyTensor's for this model"
        except Exception as error:
            cause = f"The fast kernel could not be checked against PyTensor ({_brief(error)})"
        self._leave_tape(cause)

    @property
    def cost(self) -> int:
        """Of one pass for all chains, in instructions. The sampler's own work is counted too."""
        return len(self.evaluator.program.records) + _SAMPLERS_COST

    def raise_failure(self) -> None:
        """Raise any error that Python code has met while the kernel was calling it."""
        if self._failures:
            raise self._failures.pop()

    def is_centred(self) -> bool:
        """Whether tuning can do without ``recentred``."""
        return True

    def recentred(self, points: np.ndarray) -> np.ndarray:
        """A subclass may change to coordinates that suit these (size, draws) points."""
        return points

    def main_coordinates(self) -> np.ndarray:
        """Positions among which a curved ridge is looked for."""
        return np.empty(0, np.int64)

    def _trace(self) -> None:
        try:
            with without_c_compiler():
                program_for = from_template if self.is_one_of_many else trace
                program = program_for(self._logp, self._inputs, self._data)
        except InputError:
            raise
        except Exception as error:
            self._leave_tape(f"The fast kernel cannot run this model ({_brief(error)})")
            return
        self.evaluator = Evaluator(program, self._failures)
        if names := sorted({call.function.name for call in program.calls}):
            self._note(
                f"The model uses {', '.join(names)}, which the fast kernel lacks. That part is "
                "compiled by PyTensor instead, which is slower."
            )

    def _leave_tape(self, cause: str) -> None:
        compiled = whole.compiled(self._logp, list(self._inputs), list(self._data))
        self._whole = whole.AsCall(lambda x: compiled(list(self.split(x).values()), self._data))
        tape = Tape(self.size)
        (logp,) = tape.call(self._whole, list(range(self.size)), 1)
        self.evaluator = Evaluator(lowering.program(tape, int(logp)), self._failures)
        self._note(f"{cause}. The whole model is compiled instead, which can take minutes.")

    def _note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def at_each(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Log density and gradient at each row; −inf where either is not finite."""
        found = self.evaluator(np.asarray(points, float))
        self.raise_failure()
        return found

    def heights_by_pytensor(self, points: np.ndarray) -> np.ndarray:
        """The log density at each row, slowly and with no machine code."""
        logp = whole.without_gradient(self._logp, list(self._inputs), list(self._data))
        heights = np.array([logp(list(self.split(x).values()), self._data)[0] for x in points])
        return np.where(np.isfinite(heights), heights, -math.inf)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        (logp,), (gradient,) = self.at_each(np.asarray(point)[None])
        return float(logp), gradient

    def split(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return {
            name: points[self.slices[name]].reshape((*shape, *points.shape[1:]))
            for name, shape in self.shapes.items()
        }


def _agree(found: tuple[float, np.ndarray], expected: tuple[float, np.ndarray]) -> bool:
    """PyTensor's slopes can be NaN from a branch that is not taken, and then say nothing."""
    (logp, gradient), (expected_logp, slopes) = found, expected
    known = np.isfinite(slopes)
    if not math.isfinite(logp):
        return not (math.isfinite(expected_logp) and known.all())
    rounding = 1e-12 * np.abs(slopes[known]).max(initial=0)  # Large terms cancel in small slopes.
    return bool(
        np.isclose(logp, expected_logp, _TOLERANCE, _TOLERANCE)
        and np.allclose(gradient[known], slopes[known], _TOLERANCE, _TOLERANCE + rounding)
    )


def _brief(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
