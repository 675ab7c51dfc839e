"""Fitting the base case and the scenarios of an assessment file, and only those that changed."""

import sys
import warnings
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bayesfish import errors
from bayesfish.advice import Ensemble, ensemble
from bayesfish.assessment.settings import BASE, Settings
from bayesfish.batch.job import fit_key
from bayesfish.batch.store import finished_in, plain_name
from bayesfish.core.checked import fits_in_memory
from bayesfish.core.files import read_json
from bayesfish.data import Stock
from bayesfish.errors import AssessmentWarning, InputError
from bayesfish.fit import Fit, Model, files, load
from bayesfish.fit.run import checked_draws, checked_sampler, checked_seed, fit_problem
from bayesfish.model.binding import bind
from bayesfish.workers.executor import executor

_NUMBERS_A_YEAR = 100
"""For each of a chain's draws, in a finished fit and in its file."""


class Case(NamedTuple):
    """One fit that is ready to be made."""

    stock: Stock
    model: Model
    seed: int
    draws: int
    sampler: str

    @classmethod
    def of(cls, settings: Settings, seed: int | None = None) -> "Case":
        """``seed`` is for settings that have none. Whatever can be refused now, is."""
        own = settings.model
        stock, model = settings.data.read(own.columns()), own.build()
        bind(model, stock)
        draws = checked_draws(own.draws, len(stock.years))
        seed = checked_seed(seed if own.seed is None else own.seed)
        return cls(stock, model, seed, draws, checked_sampler(own.sampler))

    def fitted_quietly(self) -> Fit | str:
        """The fit, or why there is none."""
        options: dict[str, Any] = {"seed": self.seed, "draws": self.draws, "sampler": self.sampler}
        try:
            return fit_problem(bind(self.model, self.stock), progress=False, warn=False, **options)
        except InputError as error:
            return str(error)
        except (ArithmeticError, LookupError, RuntimeError, ValueError) as error:
            return f"unexpected {type(error).__name__}: {error}"


def subfolder(name: str) -> str:
    return f"scenarios/{plain_name(name)}"


def earlier_seed(out: Path) -> int | None:
    return read_json(out / subfolder(BASE) / "summary.json").get("seed")


def cases_of(settings: Settings, seed: int) -> dict[str, Case | str]:
    """Each case, or why it cannot be fitted. A fault in the base case is an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AssessmentWarning)  # Each fit keeps its own.
        base = Case.of(settings, seed)
        count = len(settings.scenarios)
        numbers = _NUMBERS_A_YEAR * count * base.draws * len(base.stock.years)
        fits_in_memory(f"{count:,} scenarios", numbers, "Split them among several files.")
        cases: dict[str, Case | str] = {BASE: base}
        for name, scenario in settings.scenarios.items():
            try:
                cases[name] = Case.of(scenario, seed)
            except InputError as error:
                cases[name] = str(error)
    return cases


def without_effect(cases: Mapping[str, Case | str]) -> list[str]:
    """A sentence for each scenario that has the base case's data, model and sampling."""
    keys = {name: fit_key(*case) for name, case in cases.items() if isinstance(case, Case)}
    return [
        f"The scenario {name!r} changes nothing in the base case. The value false only unsets a "
        'key; to do without something, write "none", as in process = "none".'
        for name, key in keys.items()
        if name != BASE and key and key == keys[BASE]
    ]


def fitted(
    cases: Mapping[str, Case | str], out: Path, workers: int, progress: bool
) -> dict[str, Fit | str]:
    """Each case's fit, or why there is none. Nothing is written."""
    found: dict[str, Fit | str] = {}

    def record(name: str, result: Fit | str, how: str = "") -> None:
        found[name] = result
        if isinstance(result, str):
            errors.warn(f"The scenario {name!r} failed: {result}")
        elif progress:
            print(f"{name}: {how}{'' if result.converged else ', NOT CONVERGED'}", file=sys.stderr)

    names = {}
    for name, case in cases.items():
        if isinstance(case, str):
            record(name, case)
            continue
        if finished_in(folder := out / subfolder(name), fit_key(*case), needs_draws=True):
            with suppress(InputError):  # A damaged file is fitted again.
                record(name, load(folder / "fit.nc"), "unchanged")
        if name not in found:
            names[partial(Case.fitted_quietly, case)] = name
    with (
        executor(min(workers, len(names)), on_threads=True) as execute,
        closing(execute(iter(names))) as outcomes,
    ):
        for job, result in outcomes:
            record(names[job], result, "fitted")
    return {name: found[name] for name in cases}


def files_of(fits: Mapping[str, Fit], cases: Mapping[str, Any]) -> dict[str, bytes]:
    """Each scenario's in its subfolder, and the base case's at the top too."""
    every: dict[str, bytes] = {}
    for name, fit in fits.items():
        own = {"fit.nc": files.netcdf(fit)}
        own |= files.summaries(fit, batch={"key": fit_key(*cases[name])})
        every |= {f"{subfolder(name)}/{file}": content for file, content in own.items()}
        every |= own if name == BASE else {}
    return every


def pooled(results: Mapping[str, Fit | str], weights: Any) -> Ensemble | str:
    """Leaving out a member that failed would change the weights without a word."""
    is_stated = isinstance(weights, Mapping)
    names = [name for name in weights if weights[name]] if is_stated else list(results)
    fits = {name: fit for name in names if isinstance(fit := results[name], Fit) and fit.converged}
    try:
        if lacking := [name for name in names if name not in fits]:
            raise InputError(f"it needs a converged fit of {', '.join(lacking)}.")
        return ensemble(fits, weights={x: weights[x] for x in names} if is_stated else weights)
    except InputError as error:
        errors.warn(f"There is no ensemble: {error}")
        return str(error)
