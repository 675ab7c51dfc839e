"""Assembling the report from what has been found. Nothing is fitted or projected in this room."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bayesfish.advice.outcomes import COLLAPSE
from bayesfish.advice.request import USUAL_RISK, Request
from bayesfish.advice.rules import B_LIM, ICESRule
from bayesfish.advice.states import LimitSpec
from bayesfish.core.progress import STAGES, display
from bayesfish.data import what_was_read
from bayesfish.errors import InputError
from bayesfish.findings import Findings, findings_of
from bayesfish.fit import Fit, pool
from bayesfish.fit.files import identity, marks
from bayesfish.mse import Evaluation
from bayesfish.report import (
    advice_sentences,
    assumptions,
    closed_loop,
    evidence,
    files,
    methods,
    sentences,
)
from bayesfish.report import figures as drawn
from bayesfish.report import since as since_last_year
from bayesfish.report import tables as build
from bayesfish.report.images import Gallery, images_of
from bayesfish.report.rendering import Page, rendered
from bayesfish.yearly.since import SinceLastYear


def report(
    fit: pool.Assessment | Evaluation,
    path: str | os.PathLike[str],
    *,
    checks: Any = True,
    framework: str | None = None,
    previous_advice: float | None = None,
    max_change: float | None = None,
    discard_share: float | None = None,
    p_star: float | None = None,
    risk: float | None = None,
    catch: Any = None,
    years: int = 10,
    probability: float | None = None,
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
        An earlier report there is replaced, once the new one is complete. No other file is.
    checks : bool, or the result of ``check`` or ``checks.run_all``
        ``True`` runs the checks, which refits the model several times. ``False`` skips them and
        the table of ``bf.advice.what_if``, and the report says so.
    framework : {"precautionary", "kobe", "ices", "pstar"}, optional
        Whose rule gives the advised catch. By default ``"precautionary"``, but a stated
        ``probability`` implies ``"kobe"`` and a stated ``p_star`` implies ``"pstar"``.
    previous_advice : float, optional
        From which the change is reckoned, in catch units. By default the last catch.
    max_change : float, optional
        The largest change from that, as a fraction.
    discard_share : float, optional
        Splits the advice into landings and discards. By default that of the last three years for
        which the stock has discards.
    p_star : float, optional
        The probability of overfishing under ``"pstar"``, by default 0.4.
    risk : float, optional
        The accepted probability of breaching the limit. By default 0.05, or 1 − ``probability``
        where that and a limit are stated.
    catch : sequence of float, optional
        The catch options, in catch units. By default about ten, from none to beyond MSY.
    years : int
        How many years are projected, from the advice year on.
    probability : float, optional
        ``"kobe"`` advises the largest catch with this probability of green in the last year. By
        default 0.6.
    limit : float or dict, optional
        As in ``status``. Without one, the advice gives its risk of falling below 0.3 B_MSY.
    intermediate, advice_season, conditions
        As in ``project``. By default every rule starts from the last catch again, or under
        ``"ices"`` from the last F.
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
        catch=catch,
        years=years,
        probability=probability,
        limit=limit,
        intermediate=intermediate,
        advice_season=advice_season,
        ices_rule=ices_rule,
        conditions=conditions,
        framework=framework,
        p_star=p_star,
        risk=risk,
        previous_advice=previous_advice,
        max_change=max_change,
        discard_share=discard_share,
    )
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's file name must end in .html.")
    if isinstance(fit, Evaluation):
        if request != Request(limit=limit) or not isinstance(checks, bool):
            raise InputError(
                "the report of a closed loop takes no options but limit, tables and figures."
            )
        places = files.Places(path, tables, figures, kind="mse")
        level = B_LIM if limit is None else limit
        places.write(closed_loop.compose(fit, level, USUAL_RISK, png=figures is not None))
    else:
        pool.warn_about(fit)
        places = files.Places(path, tables, figures, kind="report", fit=identity(fit))
        with display(STAGES[1:]):
            places.write(compose(findings_of(fit, request, checks), png=figures is not None))
    return Path(path)


def compose(
    found: Findings,
    png: bool = True,
    about_scenarios: Iterable[str] = (),
    since: SinceLastYear | None = None,
) -> Page:
    fit, request, ahead = found.fit, found.request, found.outlook
    said = {"status": sentences.status(fit, request.limit), "basis": sentences.basis(fit)}
    if not fit.converged:
        said["advice"] = ["None is given, because the fit has not converged."]
    elif ahead:
        said["advice"] = advice_sentences.advice(fit, ahead, request)
    else:
        said["advice"] = [str(found.why_unprojected)]
    verdict, said["checks"] = "none", ["The checks were not run."]
    if found.checks:
        verdict, said["checks"] = sentences.checks(found.checks.table)
    every_table = _tables(found)
    if found.what_if:
        more, said["what_if"] = assumptions.of_alternatives(found.what_if, fit)
        every_table += more
    if found.mode_and_posterior is not None:
        more, said["mode"] = assumptions.of_the_mode(found.mode_and_posterior, fit)
        every_table += more
    if found.of_scenarios:
        more, said["scenarios"] = assumptions.of_scenarios(found.of_scenarios, found.scenarios, fit)
        said["scenarios"] += about_scenarios
        every_table += more
    gallery = _gallery(found)
    if since:
        assert isinstance(fit, Fit)
        said["since"] = since.sentences
        every_table += since_last_year.tables(since, fit)
        gallery |= since_last_year.gallery(since, fit, ahead.advice if ahead else None)
    tables = {table.name: table for table in every_table if table}
    sections = drawn.by_section(images_of(gallery, png))
    html = rendered(
        "report",
        fit=fit,
        marks=marks(fit),
        is_pool=not isinstance(fit, Fit),
        request=request,
        ahead=ahead,
        no_projection=found.why_unprojected,
        cautions=list(ahead.usual.notes if ahead else pool.cautions(fit)),
        said=said,
        read=what_was_read(fit.stock),
        verdict=verdict,
        tally=found.checks and sentences.tally(found.checks.table),
        about_effort=sentences.about_effort(fit),
        methods=methods.paragraphs(fit, ahead),
        tables=tables,
        gallery=sections,
        collapse=COLLAPSE,
    )
    images = [one for section in sections.values() for one in section]
    return Page(html, marks(fit), tables, images, said)


def _gallery(found: Findings) -> Gallery:
    fit = found.fit
    gallery = drawn.of_the_stock(fit)
    if isinstance(fit, Fit):
        gallery |= drawn.of_the_model(fit)
    if found.checks and found.checks.results:
        gallery |= drawn.of_the_checks(found.checks.results)
    if found.outlook:
        gallery |= drawn.of_the_future(found.outlook, found.request.limit)
    if len(found.scenarios) > 1:
        gallery["scenarios"] = assumptions.gallery(found.scenarios)
    return gallery


def _tables(found: Findings) -> list[build.Table | None]:
    fit, request, checks, ahead = found.fit, found.request, found.checks, found.outlook
    tables: list[build.Table | None] = [
        build.reference_points(fit),
        build.status(fit, request.limit),
        build.estimates(fit),
        build.trajectories(fit),
        build.data(fit),
        build.priors(fit) if isinstance(fit, Fit) else build.members(fit),
    ]
    if isinstance(fit, Fit):
        tables += [
            evidence.process_deviations(fit),
            evidence.residuals(fit, checks.results if checks else None),
            evidence.catch_residuals(checks.results if checks else None),
        ]
    if checks:
        tables += [evidence.checks(checks.table), evidence.ices_checklist(checks.table)]
    if ahead:
        tables += [
            build.advice(ahead.advice),
            build.catch_advice(ahead.largest, request),
            build.scenarios(ahead.usual, request.limit, ahead.advice and ahead.advised_scenario),
            *build.matrices(ahead.options, request.limit),
            build.rebuilding(ahead.options, request.probability),
            build.projected(ahead.usual, ahead.options),
        ]
    return tables
