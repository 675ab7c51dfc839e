"""From a bound model to a ``Fit``."""

import importlib.util
import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesfish import errors
from bayesfish.core.checked import fits_in_memory, whole
from bayesfish.core.progress import Progress, display, is_watched, make_way
from bayesfish.core.version import versions
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit import against_priors, labelled, sampled
from bayesfish.fit.causes import despite_convergence, likely_causes
from bayesfish.fit.result import Fit
from bayesfish.fit.wording import listed
from bayesfish.model.binding import bind
from bayesfish.model.problem import Problem, Variables
from bayesfish.sampling.convergence import LAPLACE, SAMPLERS, Convergence, left_behind
from bayesfish.sampling.coordinates.warm_start import WarmStart
from bayesfish.sampling.density import Density
from bayesfish.sampling.engine.layout import CHAINS
from bayesfish.sampling.escalation import Schedule, escalate
from bayesfish.sampling.mode import approximate_draws
from bayesfish.sampling.schedules import FullRun
from bayesfish.sampling.starts import CANDIDATES, chain_starts

_NUMBERS_A_YEAR = 60
"""For each draw, at the peak of a fit's use of memory."""


class Labeller:
    """Turns draws of the random variables, and of any added ones, into a posterior.

    ``given`` holds draws of any parameters that another curve's fit supplies.
    """

    def __init__(
        self,
        problem: Problem,
        model: Any,
        given: dict[str, np.ndarray],
        seed: int,
        about_mode: bool = False,
    ) -> None:
        self._about_mode = about_mode
        self._problem, self._model, self._given, self._seed = problem, model, given, seed
        self.known: dict[str, np.ndarray] = {}
        """Every variable of the latest posterior, with the draws last."""
        self.values: dict[str, np.ndarray] = {}
        """Those of them that are random variables."""

    def __call__(self, values: dict[str, np.ndarray], added: Variables | None = None) -> xr.Dataset:
        problem, self.values = self._problem, values
        with np.errstate(all="ignore"):
            state = problem.state(values)
            state.p |= self._given
            variables = problem.variables(state, np.random.default_rng(self._seed))
            self.known = {name: x for name, (_, x) in variables.items()} | values
            variables = problem.with_chosen_reference(
                variables, state, self._seed, self._about_mode
            )
        if added is None and self._model is not None:
            from bayesfish.model.extension import added_variables

            added = added_variables(self._model, self.known, values)
        added = added or {}
        self.known |= {name: x for name, (_, x) in added.items()}
        return labelled.dataset(variables | added, problem.coords(), CHAINS)


def fit_problem(
    problem: Problem,
    *,
    seed: int | None = None,
    draws: int = 1000,
    sampler: str | None = None,
    progress: bool | None = None,
    warn: bool = True,
    most_attempts: int | None = None,
    candidates: int = CANDIDATES,
    warm: WarmStart | None = None,
) -> Fit:
    seed, sampler = checked_seed(seed), checked_sampler(sampler)
    draws = checked_draws(draws, years=len(problem.stock.years))
    if not problem.parameters.free and not problem.latent:
        raise InputError("every parameter is fixed, so there is nothing to estimate.")
    require_a_posterior(problem, sampler)
    from_other_curve, other_curve_notes = _from_other_curve(
        problem, seed=seed, draws=draws, sampler=sampler, progress=progress
    )
    density = Density(problem, warm, for_mode=sampler == LAPLACE)
    posterior_of = Labeller(problem, density.model, from_other_curve, seed, sampler == LAPLACE)
    posterior, stats, verdict = converged_draws(
        density,
        posterior_of,
        sampler=sampler,
        has_own_code=problem.model.has_own_code(),
        status_year=problem.status_year,
        seed=seed,
        draws=draws,
        most_attempts=most_attempts,
        candidates=candidates,
        progress=progress,
    )
    fit = Fit.of(problem, posterior, stats, verdict, seed, versions(), density.added_terms)
    fit._sampled = sampled.random_variables(problem, posterior_of.values, CHAINS)
    if problem.is_whole and density.model is not None:
        from bayesfish.model.extension import predicted_observations

        fit.added_observations = predicted_observations(density.model, posterior_of.known, seed)
    if not verdict.converged:
        fit.convergence = replace(verdict, advice=likely_causes(fit))
    own_notes = [
        *problem.notes,
        *other_curve_notes,
        *(density.notes if sampler in ("walnuts", LAPLACE) else ()),
        *problem.cautions(fit.state),
    ]
    own_notes += despite_convergence(fit)
    if fit.converged and problem.is_whole:
        own_notes += against_priors.cautions(fit)
    fit.notes = (*problem.stock.notes, *against_priors.as_read(fit), *own_notes)
    for note in [*own_notes, *([] if fit.converged else [str(fit.convergence)])] if warn else []:
        errors.warn(note)
    return fit


def converged_draws(
    density: Density,
    posterior_of: Callable[[dict[str, np.ndarray], Any], xr.Dataset],
    *,
    sampler: str = SAMPLERS[0],
    has_own_code: bool = False,
    seed: int,
    draws: int,
    progress: bool | None,
    status_year: int | None = None,
    most_attempts: int | None = None,
    candidates: int = CANDIDATES,
) -> tuple[xr.Dataset, xr.Dataset, Convergence]:
    """The posterior, sampler statistics and verdict of the last attempt that was needed.

    ``posterior_of`` takes draws of the random variables, and of the added ones if they are known.
    """
    draws = checked_draws(draws)
    posterior, judged = xr.Dataset(), []

    def reported(values: dict[str, np.ndarray], added: Any = None) -> dict[str, np.ndarray]:
        nonlocal posterior
        posterior = posterior_of(values, added)
        judged.append(labelled.scalars(posterior, status_year))
        return judged[-1]

    rng = np.random.default_rng([seed, 1])
    verdict: Convergence
    if sampler == LAPLACE:
        points, verdict = approximate_draws(density, CHAINS * draws, rng, candidates, has_own_code)
        with np.errstate(all="ignore"):
            posterior = posterior_of(density.values(points), None)
            stats: Variables = {"diverging": ((), np.zeros(CHAINS * draws, bool))}
        return posterior, labelled.dataset(stats, {}, CHAINS), verdict
    with display(shown=progress) as shown:
        if sampler == "walnuts":
            starts = chain_starts(density, rng, candidates)
            if has_own_code:
                density.verify(starts.T)
            schedule, quantities_of = _by_engine(density, starts, reported, seed, draws, shown)
        else:
            make_way()
            starts = chain_starts(density, rng, candidates, density.heights_by_pytensor)
            is_shown = is_watched() if progress is None else progress
            options = {"seed": seed, "draws": draws, "progress": is_shown}
            schedule, quantities_of = _by_library(sampler, density, starts, reported, **options)
        last, verdict = escalate(schedule, quantities_of, most_attempts)
    if elsewhere := left_behind(judged):
        verdict.attempts[-1]["left_behind"] = elsewhere
    stats = {name: ((), x.ravel()) for name, x in last.stats.items()}
    return posterior, labelled.dataset(stats, {}, CHAINS), verdict


def _by_engine(
    density: Density, starts: np.ndarray, reported: Any, seed: int, draws: int, shown: Progress
) -> tuple[Schedule, Any]:
    def from_points(points: np.ndarray) -> Any:
        with np.errstate(all="ignore"):
            return reported(density.values(points))

    is_warm = bool(density.coordinates and density.coordinates.warm)
    return FullRun(
        density, starts, seed=seed, draws=draws, shown=shown, is_warm=is_warm
    ), from_points


def _by_library(
    sampler: str, density: Density, starts: np.ndarray, reported: Any, **options: Any
) -> tuple[Schedule, Any]:
    from bayesfish.model import extension
    from bayesfish.model.build import build
    from bayesfish.sampling.libraries import LibraryRun

    assert density.coordinates is not None
    model, values = build(density.coordinates.problem), density.values(starts.T)
    added = extension.added(model, model.unobserved_RVs)

    def from_trace(trace: xr.Dataset) -> Any:
        draws = labelled.draws_last(trace)
        own = {x.name: (extension.dims_of(model, x), draws[x.name]) for x in added}
        return reported({name: x for name, x in draws.items() if name not in own}, own)

    by_chain = [{k: values[k][..., chain] for k in density.shapes} for chain in range(CHAINS)]
    return LibraryRun(sampler, model, by_chain, **options), from_trace


def _from_other_curve(problem: Problem, **options: Any) -> tuple[dict[str, np.ndarray], list[str]]:
    """Draws of parameters that another curve's fit supplies, and any doubt about that fit."""
    other = problem.model.snapshot()
    curve = other.production.borrows_from()
    if curve is None or not problem.is_whole:
        return {}, []
    other.production = curve
    fit = fit_problem(bind(other, problem.stock), warn=False, **options)
    names = list(problem.model.production.parameters)
    doubt = f"{', '.join(names)} comes from a {curve.name} fit that is {fit.convergence}"
    return {name: fit.state.p[name] for name in names}, [] if fit.converged else [doubt]


def require_a_posterior(problem: Problem, sampler: str | None) -> None:
    if sampler != LAPLACE and (names := problem.without_a_prior):
        raise InputError(
            f"these priors leave no posterior to sample, since they are flat on {listed(names)}. "
            f'Give a prior on each, or find the mode as SPiCT does, with sampler="{LAPLACE}" '
            f"(--sampler {LAPLACE})."
        )


def checked_seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else whole("the seed", seed, 0)


def checked_draws(draws: int, years: int = 10) -> int:
    draws = whole("draws", draws, 100)
    numbers = _NUMBERS_A_YEAR * CHAINS * draws * years
    fits_in_memory(f"{draws:,} draws a chain", numbers, "The usual 1,000 are enough for most fits.")
    return draws


def checked_sampler(sampler: str | None) -> str:
    if sampler is not None and sampler not in SAMPLERS:
        raise InputError(unknown_name("sampler", sampler, SAMPLERS))
    if sampler == "nutpie" and importlib.util.find_spec("nutpie") is None:
        raise InputError("the sampler nutpie is not installed: pip install nutpie.")
    return sampler or SAMPLERS[0]
