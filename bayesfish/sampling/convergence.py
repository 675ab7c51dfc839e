"""The verdict on a set of draws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

LAPLACE = "laplace"
SAMPLERS = ("walnuts", "pymc", "nutpie", LAPLACE)
MAX_GRADIENT = 0.01
"""The distance to the mode that the gradient implies, in standard deviations."""
MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT = 0.001
_LEAST_LEFT_BEHIND = 0.01


@dataclass(frozen=True)
class Convergence:
    """Whether a fit's draws can be trusted, and what the sampler did to get them.

    Converged means, over every quantity in the summary: R-hat below 1.01, bulk and tail
    effective sample size of 400 or more, and at most 0.1% divergent draws.

    Attributes
    ----------
    draws, divergences : int
        Draws kept over all chains, and how many of them diverged.
    quantities : dict
        R-hat, bulk ESS and tail ESS of each quantity that is not constant.
    attempts : list of dict
        Settings and outcome of each run of the sampler. The draws are from the last.
    advice : list of str
        For a fit that has not converged: the likely cause, and what to try.
    """

    draws: int
    divergences: int
    quantities: dict[str, list[float]] = field(repr=False)
    attempts: list[dict[str, Any]]
    advice: list[str] = field(default_factory=list)

    def worst(self, column: int) -> tuple[str, float]:
        pick = max if column == 0 else min
        name = pick(self.quantities, key=lambda name: self.quantities[name][column])
        return name, self.quantities[name][column]

    @property
    def max_rhat(self) -> float:
        """The largest rank-normalised R-hat."""
        return self.worst(0)[1]

    @property
    def min_ess_bulk(self) -> float:
        """The smallest bulk effective sample size."""
        return self.worst(1)[1]

    @property
    def min_ess_tail(self) -> float:
        """The smallest tail effective sample size."""
        return self.worst(2)[1]

    @property
    def faults(self) -> list[str]:
        """Each criterion that is not met, with the quantity that misses it most."""
        found = []
        if self.max_rhat >= MAX_RHAT:
            name, value = self.worst(0)
            found.append(f"R-hat of {name} is {value:.3f} (must be below {MAX_RHAT})")
        for column, part in ((1, "bulk"), (2, "tail")):
            name, value = self.worst(column)
            if value < MIN_ESS:
                found.append(f"{part} ESS of {name} is {value:.0f} (must be {MIN_ESS} or more)")
        if (share := divergent_share(self)) > MAX_DIVERGENT:
            found.append(f"{share:.2%} of draws diverged (at most {MAX_DIVERGENT:.1%} may)")
        return found

    @property
    def converged(self) -> bool:
        """Whether every criterion is met."""
        return not self.faults

    @property
    def sampler(self) -> str:
        return self.attempts[-1].get("sampler", SAMPLERS[0])

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "Convergence":
        verdict = Convergence(**stored)
        return ModeConvergence(**stored) if verdict.sampler == LAPLACE else verdict

    def __str__(self) -> str:
        if not self.converged:
            return " ".join([f"NOT CONVERGED: {'; '.join(self.faults)}.", *self.advice])
        ess = min(self.min_ess_bulk, self.min_ess_tail)
        again = f", at attempt {len(self.attempts)}" if len(self.attempts) > 1 else ""
        return (
            f"Converged{again}: R-hat at most {self.max_rhat:.3f}, effective sample size at least "
            f"{ess:.0f}, {self.divergences} of {self.draws} draws divergent."
        )


class ModeConvergence(Convergence):
    """The verdict on Laplace's method, which is about the optimiser. There are no chains.

    Converged means that the gradient is near zero, the Hessian is positive definite, and at least
    two starts reached the highest peak.
    """

    def worst(self, column: int) -> tuple[str, float]:
        return "", math.nan

    @property
    def faults(self) -> list[str]:
        found, record = [], self.attempts[-1]
        if record["unsettled"]:
            found.append(f"the Hessian is not positive definite, mainly in {record['unsettled']}")
        if not record["gradient"] < MAX_GRADIENT:
            found.append(f"the gradient is {record['gradient']:.2g} (must be below {MAX_GRADIENT})")
        if record["starts_agreeing"] < 2:
            found.append(f"only one of {record['starts']} starts reached the highest peak")
        return found

    def __str__(self) -> str:
        label, record = "Approximate, by Laplace's method.", self.attempts[-1]
        if not self.converged:
            return f"{super().__str__()} {label}"
        return (
            f"{label} The optimiser converged: the gradient is {record['gradient']:.1g}, the "
            f"Hessian is positive definite, and {record['starts_agreeing']} of {record['starts']} "
            "starts agree."
        )


def divergent_share(verdict: Convergence) -> float:
    """Of the draws kept or of all the iterations, whichever is larger."""
    last = verdict.attempts[-1]
    return max(verdict.divergences / verdict.draws, last["divergences"] / last["iterations"])


def judge(
    quantities: Mapping[str, np.ndarray],
    diverging: np.ndarray,
    attempt: dict[str, Any],
    earlier: list[dict[str, Any]],
) -> Convergence:
    """The verdict on an attempt, whose record is completed. ``diverging`` is (chain, draw)."""
    judged = diagnose({name: x.reshape(diverging.shape) for name, x in quantities.items()})
    attempt["iterations"] = diverging.size * attempt["thin"]
    verdict = Convergence(diverging.size, int(diverging.sum()), judged, [*earlier, attempt])
    attempt["faults"] = verdict.faults
    return verdict


def left_behind(runs: Sequence[Mapping[str, np.ndarray]]) -> dict[str, dict[str, float]]:
    """By positive quantity, the ``share`` and ``median`` of a run's draws that the last run lacks.

    Those lie beyond all of its own, by more than its SD on the log scale.
    """
    *earlier, last = runs
    found = {}
    for name, draws in last.items():
        before = [run[name] for run in earlier if name in run]
        if not before or not (draws > 0).all():
            continue
        with np.errstate(all="ignore"):
            margin = np.exp(np.log(draws).std() + 1e-9)
        low, high = draws.min() / margin, draws.max() * margin
        most = max((x[beyond] for x in before for beyond in (x < low, x > high)), key=len)
        if (share := len(most) / draws.size) >= _LEAST_LEFT_BEHIND:
            found[name] = {"share": share, "median": float(np.median(most))}
    return {name: x for name, x in found.items() if np.isfinite(x["median"])}


def diagnose(quantities: Mapping[str, np.ndarray]) -> dict[str, list[float]]:
    """R-hat, bulk ESS and tail ESS of each (chain, draw) array that is not a constant."""
    from bayesfish.core.diagnostics import chain_diagnostics

    found = {}
    for name, draws in quantities.items():
        finite = np.isfinite(draws).all()
        if finite and np.ptp(draws) <= 1e-12 * np.abs(draws).max():
            continue
        with np.errstate(all="ignore"):
            rhat, bulk, tail = chain_diagnostics(draws) if finite else (np.nan,) * 3
        # What cannot be computed counts as failed.
        found[name] = [float(np.nan_to_num(rhat, nan=99.0, posinf=99.0))]
        found[name] += [float(np.nan_to_num(ess)) for ess in (bulk, tail)]
    return found or {"every quantity": [99.0, 0.0, 0.0]}
