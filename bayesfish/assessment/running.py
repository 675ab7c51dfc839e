"""From an assessment file to its fits and one report."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfish import errors
from bayesfish.advice import Ensemble, ensemble
from bayesfish.assessment import fitting
from bayesfish.assessment.plan import BASE, plan_of
from bayesfish.cli import advice_files
from bayesfish.cli.advice_options import checks_from_arguments, request_from_arguments
from bayesfish.cli.output import check_folder, staged, write_page
from bayesfish.core.checked import whole
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.refits import kept_in
from bayesfish.priors.sets import read_toml
from bayesfish.sampling.cores import usable_cores
from bayesfish.sampling.progress import STAGES, display

_ENSEMBLE = "weighted ensemble"


@dataclass(frozen=True)
class Results:
    """What ``run`` found.

    Attributes
    ----------
    fits : dict of Fit
        By scenario, with ``"base"`` first.
    failures : dict of str
        By scenario, why it has no fit; and why there is no ensemble, if one was asked for.
    ensemble : Ensemble or None
    table : pandas.DataFrame
        Each one's status and advice, as ``bf.advice.what_if`` gives them.
    headline : list of str
        The report's first sentences.
    report : pathlib.Path
    """

    fits: dict[str, Fit]
    failures: dict[str, str]
    ensemble: Ensemble | None
    table: pd.DataFrame
    headline: list[str]
    report: Path

    def __repr__(self) -> str:
        table = self.table.drop(columns="note").to_string(float_format="{:,.3g}".format)
        return "\n".join([*self.headline, table])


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
        Processes, by default one for each core. Results do not depend on it.
    progress : bool
        Print a line for each fit as it ends.

    Examples
    --------
    >>> content = {"data": {"example": "albacore"}, "scenarios": {"fox": {"model": "fox"}}}
    >>> bf.run(content, "out").table
    """
    from bayesfish.fit.run import checked_seed
    from bayesfish.report.page import compose

    out = Path(out).expanduser()
    if isinstance(assessment, Mapping):
        origin, plan = "the assessment", plan_of(assessment, "the assessment", Path())
    else:
        path = Path(assessment).expanduser()
        if not path.is_file():
            raise InputError(f"{path}: no such file.")
        origin, plan = str(path), plan_of(read_toml(path), str(path), path.parent)
    count = usable_cores() if workers is None else whole("workers", workers, 1)
    plan.advice.no_checks |= not checks
    if seed is not None and plan.cases[BASE].model.get("seed", seed) != seed:
        raise InputError(f"{origin} has a seed of its own. Change it there.")
    check_folder(out)
    advice_files.refuse_to_overwrite(out, advice_files.REPORT_TABLES)
    try:
        request = request_from_arguments(plan.advice, plan.advice.catch_options)
        seed = checked_seed(fitting.earlier_seed(out) if seed is None else seed)
        jobs = fitting.jobs_of(plan.cases, seed, request)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    results: dict[str, Any] = fitting.fitted(jobs, out, count, progress)
    if not isinstance(base := results[BASE], Fit):
        raise InputError(f"{origin}: the base case failed, so there is no report: {base}")
    for note in base.notes:
        errors.warn(note)
    fits = {name: fit for name, fit in results.items() if isinstance(fit, Fit)}
    with kept_in(out / ".refits"), display(STAGES[1:], None if progress else False):
        if plan.weights is not None:
            results[_ENSEMBLE] = _pooled(results, plan.weights)
        page = compose(base, request, checks_from_arguments(plan.advice, base), results)
    tables = (*advice_files.REPORT_TABLES, *advice_files.PROJECT_TABLES)
    with staged(out, outdated=advice_files.left_by_a_report(out, tables)) as folder:
        for name in fitting.FILES:
            shutil.copyfile(fitting.folder_of(out, BASE) / name, folder / name)
        write_page(page, folder, out)
    failures = {name: reason for name, reason in results.items() if isinstance(reason, str)}
    pool = results.get(_ENSEMBLE) if _ENSEMBLE not in failures else None
    table = page.tables["scenario_fits"].numbers.set_index("assumption").rename_axis("scenario")
    return Results(fits, failures, pool, table, page.headline, out / "report.html")


def _pooled(results: Mapping[str, Fit | str], weights: Any) -> Ensemble | str:
    """Leaving out a member that failed would change the weights without a word."""
    names = [x for x in weights if weights[x]] if isinstance(weights, Mapping) else list(results)
    fits = {name: fit for name in names if isinstance(fit := results[name], Fit) and fit.converged}
    try:
        if lacking := [name for name in names if name not in fits]:
            raise InputError(f"it needs a converged fit of {', '.join(lacking)}.")
        is_stated = isinstance(weights, Mapping)
        return ensemble(fits, weights={x: weights[x] for x in names} if is_stated else weights)
    except InputError as error:
        errors.warn(f"There is no ensemble: {error}")
        return str(error)
