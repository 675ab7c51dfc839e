"""A model's marginal mode from several starts, its verdict, and draws about it."""

from typing import Any

import numpy as np

from bayesfish.errors import InputError
from bayesfish.sampling.convergence import LAPLACE, ModeConvergence
from bayesfish.sampling.density import Density
from bayesfish.sampling.laplace import Marginal, Peak, SpikeError, inverse_root
from bayesfish.sampling.starts import chain_starts
from bayesfish.workers.threads import one_blas_thread

_FEWEST_STARTS, _MOST_STARTS, _MOST_SPIKES = 3, 12, 4
_SAME_HEIGHT, _RIVAL = 0.01, 2.0
"""In log density. A lower peak that is within the second is reported."""
_FLAT = 1e-3
"""A direction that curves less has a log-SD over 30, so nothing settles it."""
_DRAWN_AS_IF = 0.25
"""The least curvature in a failed fit, whose draws should still be numbers."""


def approximate_draws(
    density: Density, count: int, rng: np.random.Generator, candidates: int, has_own_code: bool
) -> tuple[np.ndarray, ModeConvergence]:
    """(size, count) points, and the verdict on the optimiser."""
    marginal = Marginal(density.at_each, density.is_latent())
    with np.errstate(all="ignore"), one_blas_thread():
        peaks, starts = _peaks(marginal, density, rng, candidates, has_own_code)
        best = peaks[0]
        curvature = marginal.curvature(best)
        values, vectors = np.linalg.eigh(np.nan_to_num(curvature))
        is_peaked = bool((values > _FLAT).all())
        root = inverse_root(curvature, _FLAT if is_peaked else _DRAWN_AS_IF)
        points = marginal.draws(best, root, count, rng)
    drops = [best.log_marginal - peak.log_marginal for peak in peaks]
    record: dict[str, Any] = {
        "sampler": LAPLACE,
        "log_marginal": float(best.log_marginal),
        "gradient": float(np.linalg.norm(best.gradient @ root)),
        "starts": starts,
        "starts_agreeing": _agreeing(peaks),
        "rival_peak": next((float(x) for x in drops if _SAME_HEIGHT < x < _RIVAL), None),
        "unsettled": None,
    }
    if not is_peaked:
        record["unsettled"] = density.name_at(marginal.parameters[abs(vectors[:, 0]).argmax()])
    verdict = ModeConvergence(count, 0, {}, [record])
    record["faults"] = verdict.faults
    return points, verdict


def _peaks(
    marginal: Marginal, density: Density, rng: np.random.Generator, candidates: int, verify: bool
) -> tuple[list[Peak], int]:
    """Highest first, and how many starts it took for two of them to agree."""
    is_warm = bool(density.coordinates and density.coordinates.warm)
    peaks: list[Peak] = []
    waiting: list[np.ndarray] = []
    spikes = 0
    for count in range(1, _MOST_STARTS + 1):
        waiting = waiting or list(chain_starts(density, rng, candidates))
        if verify and count == 1:
            density.verify(np.transpose(waiting))
        try:
            if peak := marginal.maximised(waiting.pop()):
                peaks = sorted([*peaks, peak], key=lambda x: -x.log_marginal)
        except SpikeError:
            spikes += 1
            if spikes >= _MOST_SPIKES:
                break
        if count >= _FEWEST_STARTS - is_warm and _agreeing(peaks) >= 2:
            break
    if spikes and not peaks:
        raise InputError(
            "Laplace's method fails for this stock and model. Two different histories fit the data "
            "about equally, so there is no single peak to approximate. Sample the posterior "
            "instead, or try a plainer model, or a tighter prior on the first biomass."
        )
    if not peaks:
        raise InputError(
            "Laplace's method found no peak of the latent series from any start. Check the units "
            "of the priors, or sample the posterior instead."
        )
    return peaks, count


def _agreeing(peaks: list[Peak]) -> int:
    return sum(int(peaks[0].log_marginal - x.log_marginal < _SAME_HEIGHT) for x in peaks)
