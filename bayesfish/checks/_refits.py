"""Fits with observations held back. Each is made once, and shared by the checks that need it."""

from collections.abc import Iterable, Mapping
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from bayesfish import errors
from bayesfish.checks import _series
from bayesfish.core import checked
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.refits import threads_for, warm_fit
from bayesfish.model.binding import bind
from bayesfish.model.problem import Problem
from bayesfish.workers.executor import in_parallel

PEELS = 5
_FEWEST_YEARS, _FEWEST_CATCHES = 5, 3
_USUAL_ATTEMPTS = 2
_made: WeakKeyDictionary[Fit, dict[tuple[object, ...], Fit]] = WeakKeyDictionary()


def peel_years(fit: Fit, peels: int | None) -> list[int]:
    """The last catch year of each peel, latest first."""
    observed = np.unique(_series.observations_of(fit).year)
    end = min(int(observed[-1]), fit.status_year)
    most = end - int(observed[_FEWEST_YEARS - 1]) if len(observed) > _FEWEST_YEARS else 0
    most = min(most, len(fit.stock.years) - _FEWEST_CATCHES)
    if most < 1:
        raise InputError(f"too few years to peel: {_FEWEST_YEARS} observed years must remain.")
    count = min(PEELS, most) if peels is None else checked.whole("peels", peels, 1, most)
    return [fit.status_year - back for back in range(1, count + 1)]


def peeled(
    fit: Fit, peels: int | None, escalate: bool, stocks: Mapping[int, Stock] | None = None
) -> dict[int, Fit]:
    """``stocks`` holds each peel's own data, where they are not the fit's."""
    years, model = peel_years(fit, peels), fit.held_back().model
    problems = [
        bind(model, stocks[year] if stocks else fit.stock, last_year=year) for year in years
    ]
    return dict(zip(years, refitted(fit, "Peels", problems, escalate), strict=True))


def refitted(fit: Fit, label: str, problems: list[Problem], escalate: bool) -> list[Fit]:
    """The sampler's last attempt can take minutes, so it has to be called for."""
    from bayesfish.sampling.schedules import ATTEMPTS

    needed = len(fit.convergence.attempts) if fit.converged else 0
    most = len(ATTEMPTS) if escalate else max(needed, _USUAL_ATTEMPTS)
    made = _made.setdefault(fit, {})
    keys = [(problem.observations.names, problem.last_year, problem.stock) for problem in problems]

    def is_settled(known: Fit | None) -> bool:
        return known is not None and (known.converged or len(known.convergence.attempts) >= most)

    work = {
        key: partial(warm_fit, fit, problem, most)
        for key, problem in zip(keys, problems, strict=True)
        if not is_settled(made.get(key))
    }
    made.update(zip(work, in_parallel(label, list(work.values()), threads_for(fit)), strict=True))
    return [made[key] for key in keys]


def unconverged_notes(fit: Fit, kind: str, refits: Iterable[tuple[object, Fit]]) -> list[str]:
    notes = [] if fit.converged else ["The fit itself has not converged."]
    if failed := [str(label) for label, one in refits if not one.converged]:
        remedy = "escalate=True samples them for longer if that has not been tried"
        if fit.is_approximate:
            remedy = "with fewer data, more parameters need a prior"
        notes.append(f"The {kind} {', '.join(failed)} did not converge and are left out; {remedy}.")
    return notes


def announce(notes: Iterable[str]) -> None:
    for note in notes:
        errors.warn(note)
