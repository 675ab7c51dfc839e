"""From settings to fits, checks, advice and a report: ``assess`` and ``run``."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from bayesfish import errors
from bayesfish.advice import Ensemble
from bayesfish.advice.request import Request
from bayesfish.assessment import file, scenarios
from bayesfish.assessment.options import errors_in
from bayesfish.assessment.results import Results
from bayesfish.assessment.scenarios import Case
from bayesfish.assessment.settings import BASE, Settings
from bayesfish.checks.peel_indices import peel_data
from bayesfish.core.checked import whole
from bayesfish.core.folders import ResultsFolder
from bayesfish.core.own_files import FIT_FILES, REPORT_FILES
from bayesfish.core.progress import FIT, STAGES, display
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.findings import Scenarios, findings_of, status_and_advice
from bayesfish.fit import Fit, Model, files
from bayesfish.fit.refits import kept_in
from bayesfish.fit.run import checked_seed
from bayesfish.model.binding import bind
from bayesfish.priors.sets import read_toml
from bayesfish.workers.executor import worker_count
from bayesfish.yearly.bridge import Assessed
from bayesfish.yearly.since import SinceLastYear

_ENSEMBLE = "weighted ensemble"
_OF_AN_ASSESSMENT = ("fit", "report", "project")
"""The kinds of result that a new fit makes outdated."""
Data = Stock | str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class Update(NamedTuple):
    """What a yearly update adds to an assessment."""

    files: Mapping[str, bytes]
    """They are written with the fit."""
    compared_with: Callable[[Assessed], SinceLastYear]


def assess(
    stock: Data,
    out: str | os.PathLike[str] | None = None,
    *,
    model: str | Model | None = None,
    checks: bool = True,
    fit_only: bool = False,
    progress: bool | None = None,
    **options: Any,
) -> Results:
    """Fit a model to a stock, check it and work out the advice, as ``bayesfish assess`` does.

    Parameters
    ----------
    stock : Stock, path or list of paths
    out : str or path, optional
        The folder for the fit, the report and the ``assessment.toml`` that repeats the run. Without
        it nothing is written.
    model : str or Model, optional
        A curve's name, or a whole model. By default the recommended one.
    checks : bool
        ``False`` skips the checks, whose refits take most of the time.
    fit_only : bool
        Stop after the fit and its summary.
    progress : bool, optional
        By default it is shown on a terminal and in Jupyter.
    **options
        Any flag of the command, with underscores: ``seed=1``, ``priors="low-resilience"``,
        ``horizon=5``, ``limit={"depletion": 0.2}``. Values are written as in an assessment file.

    Returns
    -------
    Results
        With the ``fit``, the ``checks`` and the ``advice``.

    Examples
    --------
    >>> result = bf.assess(bf.example("albacore"), out="2026", seed=1)
    >>> result.advice["catch"]
    """
    options |= {"model": model} | ({} if checks else {"no_checks": True})
    settings = with_arguments(Settings(), options, stock)
    return carry_out(settings, out, fit_only=fit_only, progress=progress)


def with_arguments(settings: Settings, options: Mapping[str, Any], stock: Data) -> Settings:
    """Python's arguments can be whole objects, as flags cannot."""
    options = dict(options)
    if isinstance(stock, Stock):
        settings = replace(settings, data=replace(settings.data, ready_made=stock))
    elif isinstance(stock, str | os.PathLike | list | tuple):
        options["files"] = stock
    else:
        raise InputError("give a Stock, or the paths of its files. Stock.from_frame reads a frame.")
    if isinstance(options.get("model"), Model):
        settings = replace(settings, model=settings.model.with_whole(options.pop("model")))
    if "priors" in options:
        tables = (dict(options.pop("priors")),) if isinstance(options["priors"], Mapping) else ()
        settings = replace(settings, model=replace(settings.model, prior_tables=tables))
    return settings.changed(**options)


def carry_out(
    settings: Settings,
    out: str | os.PathLike[str] | None,
    *,
    fit_only: bool,
    progress: bool | None = None,
    once_read: Callable[[Stock], Update | None] = lambda stock: None,
) -> Results:
    """One stock under one model. All that can be refused is, before the fit."""
    folder = None if out is None else ResultsFolder(out, settings.files_read())
    if folder:
        folder.check(_file_names(with_report=not fit_only), replaces=_OF_AN_ASSESSMENT)
    request = settings.advice.request()
    case = Case.of(settings)
    update = once_read(case.stock)
    if not fit_only:
        _check_advice(settings, request, case)
    with display(() if fit_only else STAGES, progress) as shown:
        shown.stage(FIT)
        fit = case.model.fit(case.stock, seed=case.seed, draws=case.draws, sampler=case.sampler)
        if folder:
            # The user may have made the first name their own, by adding scenarios to that file.
            name = "assessment.toml"
            if not folder.is_free(name):
                name = "assessment-repeat.toml"
                errors.warn(f"Your own assessment.toml is as it was; {name} repeats this run.")
            own = {name: file.text_of(settings, fit, folder.path).encode()}
            own |= update.files if update else {}
            _write_fits(folder, own | {"fit.nc": files.netcdf(fit)} | files.summaries(fit), fit)
        if fit_only:
            return Results({BASE: fit}, {})
        return _reported(fit, settings, request, folder, update=update)


def run(
    assessment: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    seed: int | None = None,
    checks: bool = True,
    workers: int | None = None,
    progress: bool = True,
) -> Results:
    """Fit the base case and the scenarios of an assessment file, and write one report.

    A scenario that fails is named with its reason, and the rest go on. A second run into the same
    folder refits only what has changed.

    Parameters
    ----------
    assessment : str, path or dict
        A TOML file, or the same content. Paths are relative to the file, or to the current folder.
    out : str or path
        The folder for the report, the base case's results, and ``scenarios/NAME``.
    seed : int, optional
        For a file that has none. By default that of the earlier run in ``out``, or a new one.
    checks : bool
        ``False`` skips the base case's checks and its refits, as ``no-checks`` in the file does.
    workers : int, optional
        Fits at once, by default one for each core. Results do not depend on it.
    progress : bool
        Print a line for each fit as it ends.

    Examples
    --------
    >>> content = {"version": "0.3.0", "data": {"example": "albacore"}}
    >>> bf.run(content | {"scenarios": {"fox": {"model": "fox"}}}, "out").table
    """
    if isinstance(assessment, Mapping):
        origin, content, beside, inputs = "the assessment", assessment, Path(), []
    else:
        path = Path(assessment).expanduser()
        if not path.is_file():
            raise InputError(f"{path}: no such file.")
        origin, content, beside, inputs = str(path), read_toml(path), path.parent, [str(path)]
    with errors_in(origin):
        settings = file.settings_from(content, beside)
    settings = settings if checks else settings.changed(no_checks=True)
    if seed is not None and settings.model.seed not in (None, seed):
        raise InputError(f"{origin} has a seed of its own. Change it there.")
    workers = worker_count(workers)
    folder = ResultsFolder(out, [*inputs, *settings.files_read()])
    subfolders = [scenarios.subfolder(name) for name in (BASE, *settings.scenarios)]
    names = [f"{subfolder}/{name}" for subfolder in subfolders for name in FIT_FILES]
    folder.check([*_file_names(with_report=True), *names], replaces=_OF_AN_ASSESSMENT)
    with errors_in(origin):
        request = settings.advice.request()
        seed = checked_seed(scenarios.earlier_seed(folder.path) if seed is None else seed)
        cases = scenarios.cases_of(settings, seed)
        _check_advice(settings, request, cases[BASE])
    notes = scenarios.without_effect(cases)
    for note in notes:
        errors.warn(note)

    results = scenarios.fitted(cases, folder.path, workers, progress)
    if not isinstance(base := results[BASE], Fit):
        raise InputError(f"{origin}: the base case failed, so there is no report: {base}")
    for note in base.notes:
        errors.warn(note)
    fits = {name: fit for name, fit in results.items() if isinstance(fit, Fit)}
    _write_fits(folder, scenarios.files_of(fits, cases), base)
    with kept_in(folder.path / ".refits"), display(STAGES[1:], None if progress else False):
        compared: dict[str, Any] = dict(results)
        if settings.weights is not None:
            compared[_ENSEMBLE] = scenarios.pooled(results, settings.weights)
        return _reported(base, settings, request, folder, compared, notes)


def _file_names(*, with_report: bool) -> list[str]:
    return [*FIT_FILES, *REPORT_FILES] if with_report else list(FIT_FILES)


def _check_advice(settings: Settings, request: Request, case: Any) -> None:
    request.check_against(problem := bind(case.model, case.stock))
    if settings.advice.peels is not None:
        whole("peels", settings.advice.peels, 0, len(case.stock.years))
    if settings.advice.peel_indices is not None:
        peel_data(problem, settings.advice.peel_indices, settings.advice.peels)


def _write_fits(folder: ResultsFolder, own: Mapping[str, bytes], base: Fit) -> None:
    """They take the place of the earlier run at once, so that nothing that follows loses them."""
    folder.write("fit", own, files.identity(base), outdated=folder.names_of(*_OF_AN_ASSESSMENT))


def _reported(
    fit: Fit,
    settings: Settings,
    request: Request,
    folder: ResultsFolder | None,
    compared: Scenarios | None = None,
    notes: Iterable[str] = (),
    update: Update | None = None,
) -> Results:
    from bayesfish.report import sheet  # They import matplotlib.
    from bayesfish.report.files import every_file
    from bayesfish.report.page import compose

    with _saying_where_the_fit_is(folder):
        advice = settings.advice
        found = findings_of(
            fit, request, not advice.no_checks, advice.peels, compared, advice.peel_indices
        )
        since = update.compared_with(Assessed(fit, request)) if update else None
        page = compose(found, png=folder is not None, about_scenarios=notes, since=since)
        if folder:
            folder.write("report", every_file(page) | sheet.files(found, page), files.identity(fit))
    cases = compared or {BASE: fit}
    return Results(
        fits={name: one for name, one in cases.items() if isinstance(one, Fit)},
        failures={name: one for name, one in cases.items() if isinstance(one, str)},
        ensemble=next((one for one in cases.values() if isinstance(one, Ensemble)), None),
        table=status_and_advice(found, BASE).rename_axis("scenario"),
        headline=page.headline,
        report=folder.path / "report.html" if folder else None,
        checks=found.checks,
        bridge=since.bridge if since else None,
        advice=found.outlook.advice.row() if found.outlook and found.outlook.advice else None,
    )


@contextmanager
def _saying_where_the_fit_is(folder: ResultsFolder | None) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if folder:
            error.add_note(
                f"The fit is in {folder.path}; `bayesfish report {folder.path}` finishes."
            )
        raise
