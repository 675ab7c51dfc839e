"""The whole density as PyTensor itself computes it: to check a tape against, or to replace one."""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor
from pytensor.compile.mode import Mode
from pytensor.graph.replace import clone_replace
from pytensor.graph.rewriting.db import RewriteDatabaseQuery
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import ancestors
from pytensor.link.vm import VMLinker
from pytensor.scan.op import Scan

from bayesfish.core.tensors import without_c_compiler
from bayesfish.sampling.engine.callouts import LOCK, OUT_OF_DOMAIN
from bayesfish.sampling.engine.layout import CHAINS

_STABILISING = ("canonicalize", "stabilize", "specialize")
_TO_MINUS_INFINITY = "local_check_parameter_to_ninf_switch"

Density = Callable[[Sequence[np.ndarray], Mapping[Any, np.ndarray]], tuple[float, np.ndarray]]
"""From the values of the inputs, and the data, to the log density and its flat gradient."""


def as_written(logp: Any, inputs: Sequence[Any], data: Sequence[Any]) -> Density:
    """In Python, with no rewrites. It is quick to build."""
    return _density(logp, inputs, data, (), _in_python())


def without_gradient(logp: Any, inputs: Sequence[Any], data: Sequence[Any]) -> Density:
    """As ``as_written``, and quicker still."""
    return _density(logp, inputs, data, (), _in_python(), with_gradient=False)


def stabilised(logp: Any, inputs: Sequence[Any], data: Sequence[Any]) -> Density:
    """In Python, with the rewrites that PyMC's own samplers rely on."""
    return _density(logp, inputs, data, _STABILISING, _in_python("stabilize"))


def compiled(logp: Any, inputs: Sequence[Any], data: Sequence[Any]) -> Density:
    """By numba, which can take a minute."""
    return _density(logp, inputs, data, _STABILISING, "NUMBA")


class AsCall:
    """The whole density as the one call-out of a program."""

    def __init__(self, density: Callable[[np.ndarray], tuple[float, np.ndarray]]) -> None:
        @functools.lru_cache(CHAINS)  # The way back needs what the way forward found.
        def at(point: bytes) -> tuple[float, np.ndarray]:
            with LOCK:
                return density(np.frombuffer(point).copy())

        self._at, self.forget = at, at.cache_clear

    def forward(self, point: np.ndarray) -> float:
        return self._at(point.tobytes())[0]

    def back(self, point: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return weights * self._at(point.tobytes())[1]


def _in_python(*rewrites: str) -> Any:
    return Mode("py", RewriteDatabaseQuery(include=["merge", *rewrites]))


def _leave_scans_as_written(clone: Any) -> None:
    """PyTensor 2 can spend minutes rewriting the step of each, even with FAST_COMPILE."""
    for node in {x.owner for x in ancestors([clone]) if x.owner}:
        if isinstance(node.op, Scan):
            node.op = copy.copy(node.op)
            node.op.mode = Mode(
                VMLinker(use_cloop=False, c_thunks=False), RewriteDatabaseQuery(["merge"])
            )


def _density(
    logp: Any,
    inputs: Sequence[Any],
    data: Sequence[Any],
    rewrites: Sequence[str],
    mode: Any,
    with_gradient: bool = True,
) -> Density:
    import bayesfish.core.stacks  # noqa: F401  PyMC adds rewrites of its own.

    # Data become inputs, so that they can change.
    leaves = [x.type() for x in (*inputs, *data)]
    untagged = pytensor.config.change_flags(traceback__limit=0)  # Saves a tenth of the time.
    with without_c_compiler(), untagged, np.errstate(all="ignore"):
        logp = clone_replace(logp, dict(zip((*inputs, *data), leaves, strict=True)))
        if rewrites:
            logp = rewrite_graph(logp, include=(*rewrites, _TO_MINUS_INFINITY))
        else:
            _leave_scans_as_written(logp)
        slopes = []
        if with_gradient:
            slopes = pytensor.grad(logp, leaves[: len(inputs)], disconnected_inputs="ignore")
        function = pytensor.function(leaves, [logp, *slopes], mode=mode, on_unused_input="ignore")

    def density(
        values: Sequence[np.ndarray], known: Mapping[Any, np.ndarray]
    ) -> tuple[float, np.ndarray]:
        given = (np.asarray(value, x.dtype) for value, x in zip(values, inputs, strict=True))
        try:
            with np.errstate(all="ignore"):
                value, *parts = function(*given, *(known[x] for x in data))
        except OUT_OF_DOMAIN:
            return -np.inf, np.full(sum(map(np.size, values)), np.nan)
        return float(value), np.concatenate([[], *parts], axis=None, dtype=float)

    return density
