"""Graphs in the cache. With one at hand, a fit neither builds its PyMC model nor imports PyMC.

An entry holds a model's equations, and none of a stock's data.
"""

import contextlib
import functools
import io
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.traversal import io_toposort
from pytensor.graph.utils import Scratchpad
from pytensor.raise_op import CheckAndRaise

from bayesfish.core import cache, version
from bayesfish.core.tensors import pytensor

Parts = tuple[Any, ...]
"""The log density first."""


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Scratchpad):  # Tags refer to the whole model.
            return Scratchpad, ()
        if isinstance(value, SharedVariable):
            return value.type, (value.name,)
        if isinstance(value, CheckAndRaise) and hasattr(value, "can_be_replaced_by_ninf"):
            kind = {"can_be_replaced_by_ninf": value.can_be_replaced_by_ninf}
            return CheckAndRaise, (ValueError, value.msg), kind
        return NotImplemented


@functools.cache
def _identity() -> str | None:
    """Any change to the package or its libraries makes new entries.

    There is none if the files have changed since the import, and so may not be the running code.
    """
    sources = sorted(Path(version.__file__).parents[1].rglob("*.py"))
    code = [path.read_bytes() for path in sources]
    if any(max(x.st_mtime, x.st_ctime) > version.IMPORTED_AT for x in map(Path.stat, sources)):
        return None
    return cache.digest(code, version.versions(), pytensor.config.floatX) if code else None


def kept(key: str, build: Callable[[], Parts]) -> Parts:
    """The parts of a graph, which are built only if the cache lacks them."""
    if _identity() is None:
        return build()
    path = cache.entry("graph", _identity(), key)
    # A fit never fails for want of a cache, which rests on PyTensor's pickling.
    with contextlib.suppress(Exception):
        if stored := cache.read(path):
            return pickle.loads(stored)[1]
    parts, buffer = build(), io.BytesIO()
    with contextlib.suppress(Exception):
        # With each node after its inputs, pickling does not recurse through the whole graph.
        _Pickler(buffer).dump((list(io_toposort([], parts[:1])), parts))
        parts = pickle.loads(buffer.getvalue())[1]  # So a first run is the same as later ones.
        cache.write(path, buffer.getvalue())
    return parts
