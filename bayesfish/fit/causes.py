"""Why a fit may have failed to converge, and what to try."""

import itertools

import numpy as np

from bayesfish.fit.result import Fit
from bayesfish.fit.wording import written
from bayesfish.sampling.convergence import MAX_DIVERGENT

_LOW_CONTRAST = 1.5
_OPPOSED, _PLAINLY_OPPOSED = -0.3, -0.6
_HEAVY_FISHING = 0.7
_CRASHING = 0.01


def likely_causes(fit: Fit) -> list[str]:
    if fit.is_approximate:
        remedy = "Add a prior on what the data leave open, such as the shape m or productivity."
        return [*filter(None, (_conflict(fit), _no_contrast(fit))), remedy]
    found = [
        cause
        for test in (_conflict, _two_modes, _crashes, _no_contrast, _too_smooth)
        if (cause := test(fit))
    ]
    last = fit.convergence.attempts[-1]
    if not found and last["divergences"] > MAX_DIVERGENT * last["iterations"]:
        found.append(_sharp_edge(fit))
    found = found or [
        "The chains agree but mix slowly. Ask for more draws (--draws), or add what is known "
        "about productivity or initial depletion to the priors."
    ]
    return [*found, last["stopped"]] if "stopped" in last else found


def despite_convergence(fit: Fit) -> list[str]:
    """Chains can agree by losing a mode, or on a compromise between conflicting indices."""
    if not fit.converged or not fit.problem.is_whole:
        return []
    return list(filter(None, (_lost_mode(fit), _rival_peak(fit), _conflict(fit, _PLAINLY_OPPOSED))))


def _rival_peak(fit: Fit) -> str | None:
    if not (drop := fit.convergence.attempts[-1].get("rival_peak")):
        return None
    return (
        f"Another start ended at a second peak, only {drop:.2g} lower in log density. The "
        "approximation leaves that one out, so compare with the full posterior."
    )


def _lost_mode(fit: Fit) -> str | None:
    elsewhere, names = fit.convergence.attempts[-1].get("left_behind", {}), fit.reference
    name = next((x for x in (names.B_ratio, names.F_ratio, names.catch) if x in elsewhere), None)
    if name is None:
        return None
    return (
        f"The chains may have lost a mode. In an earlier attempt {elsewhere[name]['share']:.0%} of "
        f"the draws had {written(name)} near {elsewhere[name]['median']:.3g}, where there are now "
        f"none (the median is {np.median(fit.scalars()[name]):.3g}). That history may be "
        "improbable, or only hard to reach. Fit again with other seeds, and with a prior on "
        "depletion in some year if you know of one."
    )


def _sharp_edge(fit: Fit) -> str:
    if not fit.problem.has_dynamics:
        return "The data barely constrain the curve's shape. Fix it (--shape), or give it a prior."
    if fit.model.process is None:
        return (
            "Without process error only a thin ridge of parameters fits the data. Add process "
            "error, or a prior on productivity."
        )
    if (
        fit.state.trajectory.shortfall is not None
        and float(fit.posterior["F"].max("year").quantile(0.975)) > _HEAVY_FISHING
    ):
        return (
            "In some draws a year's catch takes most of the stock, which makes a sharp edge. Use "
            "more steps a year (--steps), or give the catch an error (--catch-sd)."
        )
    return (
        "The data cannot tell process error from observation error. Add what is known about "
        "sigma_process or sigma_index to the priors."
    )


def _two_modes(fit: Fit) -> str | None:
    name, rhat = fit.convergence.worst(0)
    draws = fit.scalars().get(name)
    if rhat < 1.1 or draws is None:
        return None
    medians = np.median(draws.reshape(fit.posterior.sizes["chain"], -1), axis=1)
    return (
        f"The chains settle in different places ({name} near {medians.min():.3g} and near "
        f"{medians.max():.3g}), which suggests two modes: two histories explain the data. "
        "Choose between them with a prior on productivity or on depletion in some year."
    )


def _crashes(fit: Fit) -> str | None:
    if not fit.problem.has_dynamics or fit.state.trajectory.crashes().mean() < _CRASHING:
        return None
    return (
        "Some draws explain a fall in the stock by a crash from far above K, and the chains pass "
        "slowly between those and the rest. Use more steps a year (--steps 4)."
    )


def _conflict(fit: Fit, opposed: float = _OPPOSED) -> str | None:
    taken = fit.problem.model.taken_indices
    of_biomass = [index for index in fit.stock.indices if index.name not in taken]
    for one, other in itertools.combinations(of_biomass, 2):
        _, first, second = np.intersect1d(one.years, other.years, return_indices=True)
        pairs = np.log([one.values[first], other.values[second]])
        if len(first) >= 8 and pairs.std(axis=1).all() and np.corrcoef(pairs)[0, 1] < opposed:
            return (
                f"The indices {one.name!r} and {other.name!r} conflict (their correlation is "
                f"{np.corrcoef(pairs)[0, 1]:.2f}). Fit them separately, with --index."
            )
    return None


def _no_contrast(fit: Fit) -> str | None:
    spreads = [np.divide(*np.quantile(index.values, [0.9, 0.1])) for index in fit.stock.indices]
    if not spreads or max(spreads) >= _LOW_CONTRAST:
        return None
    return (
        f"The data have little contrast: no index varies by more than {max(spreads) - 1:.0%}, so "
        "a large, unproductive stock fits as well as a small, productive one. Use a resilience "
        "prior, or a prior on depletion in some year."
    )


def _too_smooth(fit: Fit) -> str | None:
    sigma = fit.posterior.get("sigma_index")
    if (
        sigma is None
        or fit.model.min_index_sd
        or float(sigma.median(["chain", "draw"]).min()) > 0.04
    ):
        return None
    return (
        "An index has almost no scatter, as when it is another model's output. State the error "
        "that it really has, with --min-index-sd."
    )
