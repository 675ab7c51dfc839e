"""Where the chains start. They must be apart, or R-hat cannot see a second mode."""

from collections.abc import Callable

import numpy as np

from bayesfish.core.tensors import without_c_compiler
from bayesfish.errors import InputError
from bayesfish.sampling.density import Density
from bayesfish.sampling.engine.layout import CHAINS

CANDIDATES = 40
_Heights = Callable[[np.ndarray], np.ndarray]
"""Gives the log density of each row."""


def chain_starts(
    density: Density,
    rng: np.random.Generator,
    candidates: int = CANDIDATES,
    heights_of: _Heights | None = None,
) -> np.ndarray:
    """A row for each chain: the best of its own few draws from the priors."""
    heights_of = heights_of or (lambda points: density.at_each(points)[0])
    with np.errstate(all="ignore"):
        own = density.coordinates
        drawn, log_room = (
            own.with_ridge(own.starting_points(rng, 8 * CANDIDATES), rng) if own else ({}, 0.0)
        )
        points = density.join(drawn or density.added_start).T.copy()
        heights = heights_of(points) + log_room
        usable = np.flatnonzero(np.isfinite(heights))
        shares = np.resize(usable if len(usable) else np.arange(len(points)), (CHAINS, candidates))
        starts = points[shares[np.arange(CHAINS), heights[shares].argmax(axis=1)]]
        if density.added_start:
            starts = _with_added_apart(density, starts, rng, heights_of)
    if not np.isfinite(heights_of(starts)).all():
        raise InputError(
            "the data are impossible under every starting value drawn from the priors. Check that "
            "the priors are in the data's units."
        )
    return starts


def _with_added_apart(
    density: Density, starts: np.ndarray, rng: np.random.Generator, heights_of: _Heights
) -> np.ndarray:
    """Each chain looks in its own quarter of each added variable's prior."""
    draws = _from_added_priors(density, starts[0], rng)
    median, found = np.median(draws, axis=0), []
    for start, quarter in zip(starts, np.split(np.sort(draws, axis=0), CHAINS), strict=True):
        # Some candidates lie nearer the middle, as a vague prior's quarters are absurdly far out.
        reach = np.minimum(1, 10 ** rng.uniform(-3, 3, (len(quarter), 1)))
        candidates = np.tile(start, (len(quarter), 1))
        candidates[:, -len(median) :] = median + reach * (rng.permuted(quarter, axis=0) - median)
        heights = heights_of(candidates)
        found.append(candidates[heights.argmax()] if np.isfinite(heights).any() else start)
    return np.array(found)


def _from_added_priors(density: Density, start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rows of the added value variables, given bayesfish's own at ``start``."""
    from bayesfish.core.stacks import pymc as pm
    from bayesfish.model import extension

    model, count = density.model, CHAINS * 2 * CANDIDATES
    free, ours = extension.added(model, model.free_RVs), density.values(start[:, None])
    given = {x: ours[x.name][..., 0] for x in model.free_RVs if x not in free}
    centre = np.concatenate([x.ravel() for x in density.added_start.values()])
    jittered = centre + rng.uniform(-3, 3, (count, len(centre)))
    outputs = [
        transform.forward(x, *x.owner.inputs) if (transform := model.rvs_to_transforms[x]) else x
        for x in free
    ]
    try:
        with without_c_compiler():
            draw = pm.pytensorf.compile(
                list(given), outputs, random_seed=rng.integers(2**31), on_unused_input="ignore"
            )
        rows = [np.concatenate([np.ravel(x) for x in draw(*given.values())]) for _ in range(count)]
    except (NotImplementedError, ValueError):  # A flat prior has no draws.
        return jittered
    return np.where(np.isfinite(rows), rows, jittered)
