"""Sample until the chains converge or the attempts run out. Only the sampler's settings change."""

import sys
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bayesfish.errors import InputError
from bayesfish.sampling import nuts
from bayesfish.sampling.convergence import Convergence, diagnose
from bayesfish.sampling.density import Density

StartingPoints = Callable[[np.random.Generator, int], Mapping[str, np.ndarray]]
_CANDIDATES = 40


class Attempt(NamedTuple):
    tune: int
    thin: int
    target_accept: float
    maxdepth: int = 8


ATTEMPTS = (Attempt(400, 2, 0.94, maxdepth=7), Attempt(600, 4, 0.985), Attempt(1000, 10, 0.998))
MOST_GRADIENTS_PER_DRAW = 500
"""An attempt is not made if, at the last one's steps per iteration, it would need more."""


def attempts(
    density: Density,
    starting_points: StartingPoints,
    reported: Callable[[np.ndarray], Mapping[str, np.ndarray]],
    *,
    seed: int,
    draws: int,
    progress: bool,
) -> Iterator[tuple[nuts.Run, Convergence]]:
    """Each run with its verdict, ending at the first that converges.

    ``reported`` turns (size, draws) points into the quantities that are judged.
    """
    history: list[dict[str, float]] = []
    for number, attempt in enumerate(ATTEMPTS):
        rng = np.random.default_rng([seed, number])
        run = nuts.run(
            density,
            _starts(density, starting_points, rng),
            seed=int(rng.integers(2**62)),
            draws=draws,
            progress=progress,
            **attempt._asdict(),
        )
        quantities = reported(run.points.reshape(density.size, -1))
        judged = diagnose({name: x.reshape(nuts.CHAINS, draws) for name, x in quantities.items()})
        iterations = nuts.CHAINS * draws * attempt.thin
        record = attempt._asdict() | {"iterations": iterations, "divergences": run.divergences}
        history = [*history, record]
        kept_divergent = int(run.stats["diverging"].sum())
        verdict = Convergence(nuts.CHAINS * draws, kept_divergent, judged, history)
        record |= {"faults": verdict.faults}
        yield run, verdict
        if verdict.converged or number + 1 == len(ATTEMPTS):
            return
        if ATTEMPTS[number + 1].thin * run.stats["n_steps"].mean() > MOST_GRADIENTS_PER_DRAW:
            return
        if progress:
            print(f"{verdict.faults[0]}; sampling again, more finely.", file=sys.stderr)


def _starts(
    density: Density,
    starting_points: StartingPoints,
    rng: np.random.Generator,
) -> Callable[[int], np.ndarray]:
    """Each chain starts at the best of its own few draws from the priors, so they stay apart."""
    with np.errstate(all="ignore"):
        points = density.join(starting_points(rng, 8 * _CANDIDATES)).T.copy()
    heights = np.array([density(point)[0] for point in points])
    if not np.isfinite(heights).any():
        raise InputError(
            "the data are impossible under every starting value drawn from the priors. Check that "
            "the priors are in the data's units."
        )

    def start(seed: int) -> np.ndarray:
        possible = np.flatnonzero(np.isfinite(heights))
        own = np.random.default_rng(seed).choice(possible, _CANDIDATES)
        return points[own[heights[own].argmax()]].copy()

    return start
