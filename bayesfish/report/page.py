"""Assembling the report."""

import os
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bayesfish.advice import pool
from bayesfish.advice.outcomes import COLLAPSE
from bayesfish.advice.outlook import Outlook, Request, outlook
from bayesfish.advice.population import refusal
from bayesfish.advice.rules import ICESRule
from bayesfish.advice.states import LimitSpec
from bayesfish.checks import run_all
from bayesfish.core import own_files
from bayesfish.core.files import write_text
from bayesfish.core.folders import staged
from bayesfish.data import what_was_read
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.mse import Evaluation
from bayesfish.mse.performance import B_LIM, USUAL_RISK
from bayesfish.report import assumptions, closed_loop, evidence, files, methods, sentences
from bayesfish.report import figures as drawn
from bayesfish.report import tables as build
from bayesfish.report.images import drawing
from bayesfish.report.rendering import Page, rendered
from bayesfish.sampling.forks import in_background
from bayesfish.sampling.progress import ADVICE, CHECKS, REPORT, display, stage

_CHECK_COLUMNS = {"check", "series", "status", "value", "threshold", "advice"}


class _Checks(NamedTuple):
    table: pd.DataFrame | None = None
    results: Any = None
    absence: str = "The checks were not run."


def report(
    fit: pool.Assessment | Evaluation,
    path: str | os.PathLike[str],
    *,
    checks: Any = True,
    catch: Any = None,
    years: int = 10,
    probability: float = 0.6,
    limit: LimitSpec = None,
    intermediate: Any = "default",
    advice_season: int = 1,
    ices_rule: ICESRule | None = None,
    conditions: Any = "current",
    tables: str | os.PathLike[str] | None = None,
    figures: str | os.PathLike[str] | None = None,
) -> Path:
    """Write the assessment as one HTML file that works offline, and give its path.

    Parameters
    ----------
    fit : Fit, Ensemble or bf.mse.Evaluation
        The report of a closed loop takes only ``limit``, as a multiple of B_MSY, and the folders.
    path : str or path
        Replaced only once the new file is complete.
    checks : bool, or the result of ``check`` or ``checks.run_all``
        ``True`` runs the checks, which refits the model several times. ``False`` skips them and
        the table of ``bf.advice.what_if``, and the report says so.
    catch : sequence of float, optional
        The catch options, in catch units. By default about ten, from none to beyond MSY.
    years : int
        How many years are projected, from the advice year on.
    probability : float
        The headline advice is the largest catch with this probability of green in the last year.
    limit : float or dict, optional
        As in ``status``.
    intermediate, advice_season, conditions
        As in ``project``.
    ices_rule : ICESRule, optional
        With other fractiles than the usual ones.
    tables : str or path, optional
        A folder to write every table to, as CSV and in ``tables.xlsx``.
    figures : str or path, optional
        A folder to write every figure to, as PNG and SVG.

    Examples
    --------
    >>> bf.report(fit, "report.html", limit=0.4, tables="tables")
    """
    request = Request(
        catch, years, probability, limit, intermediate, advice_season, ices_rule, conditions
    )
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's file name must end in .html.")
    if not isinstance(fit, Evaluation):
        pool.warn_about(fit)
        page = compose(fit, request, checks, png=figures is not None)
    elif request != Request(limit=limit) or not isinstance(checks, bool):
        raise InputError(
            "the report of a closed loop takes no options but limit, tables and figures."
        )
    else:
        page = closed_loop.compose(
            fit, B_LIM if limit is None else limit, USUAL_RISK, png=bool(figures)
        )
    if tables is not None:
        with staged(Path(tables)) as scratch:
            files.write_tables(page, scratch, Path(tables))
    if figures is not None:
        earlier = own_files.in_folder(Path(figures), "*.png", "*.svg")
        with staged(Path(figures), outdated=earlier) as scratch:
            files.write_figures(page, scratch, Path(figures))
    write_text(path, page.html)
    return Path(path)


@display([CHECKS, ADVICE, REPORT])
def compose(
    fit: pool.Assessment,
    request: Request,
    checks: Any,
    scenarios: assumptions.Scenarios | None = None,
    png: bool = True,
) -> Page:
    said = {"status": sentences.status(fit, request.limit)}
    stage(CHECKS)
    checked = _checks(fit, checks)
    stage(ADVICE)
    no_projection = refusal(fit)
    gallery = drawn.of_the_checks(checked.results) if checked.results else {}
    gallery |= drawn.of_the_stock(fit) | (drawn.of_the_model(fit) if isinstance(fit, Fit) else {})
    gallery["scenarios"] = (
        assumptions.gallery(scenarios) if scenarios and len(scenarios) > 1 else []
    )
    comparisons = {}
    if checked.table is not None and isinstance(fit, Fit) and fit.converged and not no_projection:
        comparisons["what_if"] = partial(assumptions.under_alternatives, fit, request)
    if scenarios:
        comparisons["scenarios"] = partial(assumptions.of_scenarios, scenarios, fit, request)
    work: list[Any] = [*comparisons.values(), *chain(*gallery.values())]
    with drawing(png), in_background(work) as finish:
        ahead = None if no_projection else outlook(fit, request)
        found = _tables(fit, request, ahead, checked)
        stage(REPORT)
        future = drawn.of_the_future(ahead, request.limit) if ahead else {}
        done: dict[Any, Any] = {one: one() for one in chain(*future.values())}
        done.update(zip(work, finish(""), strict=True))

    if not fit.converged:
        said["advice"] = ["None is given, because the fit has not converged."]
    else:
        said["advice"] = sentences.advice(fit, ahead, request) if ahead else [str(no_projection)]
    verdict, said["checks"] = (
        ("none", [checked.absence]) if checked.table is None else sentences.checks(checked.table)
    )
    for name, comparison in comparisons.items():
        result = done[comparison]
        if name == "what_if" and ahead:
            result = assumptions.of_the_usual(result, ahead, request)
        more, said[name] = result
        found += more
    tables = {table.name: table for table in found if table}
    sections = drawn.by_section(gallery | future, done)
    cautions = list(ahead.usual.notes if ahead else pool.cautions(fit))
    html = rendered(
        "report",
        fit=fit,
        is_pool=not isinstance(fit, Fit),
        request=request,
        ahead=ahead,
        no_projection=no_projection,
        cautions=cautions,
        said=said,
        read=what_was_read(fit.stock),
        verdict=verdict,
        tally=checked.table is not None and sentences.tally(checked.table),
        about_effort=sentences.about_effort(fit),
        methods=methods.paragraphs(fit, ahead),
        tables=tables,
        gallery=sections,
        collapse=COLLAPSE,
    )
    images = [one for section in sections.values() for one in section]
    return Page(html, fit.converged, tables, images, [x for part in said.values() for x in part])


def _checks(fit: pool.Assessment, checks: Any) -> _Checks:
    if checks is False or checks is None:
        return _Checks()
    if checks is True:
        if not isinstance(fit, Fit):
            return _Checks(absence="Checks are of single fits: see the report of each pooled fit.")

        checks = run_all(fit)
    table = checks if isinstance(checks, pd.DataFrame) else getattr(checks, "table", None)
    if not isinstance(table, pd.DataFrame) or not set(table) >= _CHECK_COLUMNS:
        raise InputError("checks is True, False, or the result of bf.check or bf.checks.run_all.")
    return _Checks(table, None if checks is table else checks.results)


def _tables(
    fit: pool.Assessment, request: Request, ahead: Outlook | None, checked: _Checks
) -> list[build.Table | None]:
    found: list[build.Table | None] = [
        build.reference_points(fit),
        build.status(fit, request.limit),
        build.estimates(fit),
        build.trajectories(fit),
        build.data(fit),
        build.priors(fit) if isinstance(fit, Fit) else build.members(fit),
    ]
    if isinstance(fit, Fit):
        found += [evidence.process_deviations(fit), evidence.residuals(fit, checked.results)]
    if checked.table is not None:
        found += [evidence.checks(checked.table), evidence.ices_checklist(checked.table)]
    if ahead:
        found += [
            build.catch_advice(ahead.largest, request),
            build.scenarios(ahead.usual, request.limit),
            *build.matrices(ahead.options, request.limit),
            build.rebuilding(ahead.options, request.probability),
            build.projected(ahead.usual, ahead.options),
        ]
    return found
