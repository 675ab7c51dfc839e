"""Sample until the chains converge or the attempts run out. Only the sampler's settings change."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from bayesfish.sampling.convergence import Convergence, judge


class Draws(NamedTuple):
    values: Any
    """In whatever form the sampler has them."""
    stats: dict[str, np.ndarray]
    """Each (chain, draw)."""
    record: dict[str, Any]
    """The attempt's settings, with its ``thin`` and its count of ``divergences``."""


class NoFurtherAttemptError(Exception):
    """The message tells the user why."""


class Schedule:
    """A sampler, and how it tries harder from one attempt to the next."""

    attempts: int

    def attempt(self, number: int, last: Convergence | None) -> Draws:
        """``number`` counts from 0, and ``last`` is the verdict on the attempt before."""
        raise NotImplementedError

    def extended(self, verdict: Convergence) -> Draws | None:
        """The last attempt carried further, if that is cheaper than another."""
        return None

    def is_enough(self, verdict: Convergence) -> bool:
        return verdict.converged


def escalate(
    schedule: Schedule,
    quantities_of: Callable[[Any], Mapping[str, np.ndarray]],
    most_attempts: int | None = None,
) -> tuple[Draws, Convergence]:
    """The draws and the verdict of the last attempt that was needed, or that could be made.

    ``quantities_of`` turns the values of some draws into the quantities that are judged.
    """
    verdict: Convergence | None = None
    for number in range(min(schedule.attempts, most_attempts or schedule.attempts)):
        earlier: list[dict[str, Any]] = verdict.attempts if verdict else []
        try:
            latest: Draws | None = schedule.attempt(number, verdict)
        except NoFurtherAttemptError as reason:
            if not earlier:
                raise
            earlier[-1]["stopped"] = str(reason)
            break
        while latest:
            draws = latest
            quantities = quantities_of(draws.values)
            verdict = judge(quantities, draws.stats["diverging"], draws.record, earlier)
            if schedule.is_enough(verdict):
                return draws, verdict
            latest = schedule.extended(verdict)
    assert verdict is not None
    return draws, verdict
