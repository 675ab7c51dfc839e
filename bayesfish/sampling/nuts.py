"""One run of nutpie's NUTS on a compiled density."""

import ctypes
import os
from collections.abc import Callable
from dataclasses import fields
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pyarrow

from bayesfish import _stacks
from bayesfish.sampling.density import Density

CHAINS = 4
_STATS = ("diverging", "energy", "logp", "depth", "n_steps", "step_size", "mean_tree_accept")
_ARVIZ_NAMES = {"logp": "lp", "depth": "tree_depth", "mean_tree_accept": "acceptance_rate"}


class Run(NamedTuple):
    points: np.ndarray
    """(size, chain, draw)"""
    stats: dict[str, np.ndarray]
    """Each (chain, draw)."""
    divergences: int
    """After tuning, those of the draws that were thinned out included."""


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, ctypes.c_uint64, *[ctypes.c_void_p] * 3)
def _keep_point(size: int, expanded: int, point: int, out: int, table: int) -> int:
    ctypes.memmove(out, point, 8 * size)
    return 0


def usable_cores() -> int:
    """The cores this process may use; a batch worker limits itself with BAYESFISH_CORES."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("BAYESFISH_CORES", "")
    return max(1, int(limit)) if limit.isdecimal() else allowed or 1


def run(
    density: Density,
    start: Callable[[int], np.ndarray],
    *,
    seed: int,
    tune: int,
    draws: int,
    target_accept: float,
    progress: bool,
    thin: int,
    maxdepth: int,
) -> Run:
    """Sample ``thin`` times ``draws`` in each chain after tuning, and keep ``draws``."""
    # nutpie's own compiler takes about 8 s in every process, so it is given finished code.
    given = {
        "compiled_logp_func": SimpleNamespace(address=density.code.address),
        "compiled_expand_func": SimpleNamespace(
            address=ctypes.cast(_keep_point, ctypes.c_void_p).value
        ),
        "initial_point_func": start,
        "user_data": density.table,
        "n_expanded": density.size,
        "shape_info": (["point"], [slice(0, density.size)], [(density.size,)]),
        "_n_dim": density.size,
        "_shapes": {"point": (density.size,)},
        "_coords": {},
        "dims": {},
    }
    kind = _stacks.nutpie.compile_pymc.CompiledPyMCModel
    compiled = kind(**{field.name: given.get(field.name) for field in fields(kind)})
    sampler = _stacks.nutpie.sample(
        compiled,
        draws=draws * thin,
        tune=tune,
        chains=CHAINS,
        cores=min(CHAINS, usable_cores()),
        seed=seed,
        target_accept=target_accept,
        maxdepth=maxdepth,
        progress_bar=progress,
        return_raw_trace=True,
        blocking=False,
        **_stacks.low_rank_option(),
    )
    try:
        points, stats = sampler.wait().get_arrow_trace()
    except BaseException:
        # Left to itself nutpie would answer Ctrl-C with a partial trace.
        sampler.cancel()
        raise

    def column(batches: list[Any], name: str, every: int) -> np.ndarray:
        chains = [pyarrow.array(batch.column(name))[tune:] for batch in batches]
        flat = [chain.flatten() if name == "point" else chain for chain in chains]
        rows = [chain.to_numpy(zero_copy_only=False).reshape(draws * thin, -1) for chain in flat]
        return np.stack([chain[::every] for chain in rows])

    return Run(
        column(points, "point", thin).transpose(2, 0, 1),
        {_ARVIZ_NAMES.get(name, name): column(stats, name, thin)[..., 0] for name in _STATS},
        int(column(stats, "diverging", 1).sum()),
    )
