"""``bayesfish report``: the report and its tables, from saved fits."""

import argparse
from pathlib import Path
from typing import Any

from bayesfish.cli import flags, saved_fits
from bayesfish.cli.output import NOT_CONVERGED
from bayesfish.core.folders import ResultsFolder
from bayesfish.core.own_files import REPORT_FILES
from bayesfish.core.progress import STAGES, display
from bayesfish.errors import InputError


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "report",
        help="write the report of a saved fit",
        description="Write report.html, with its tables and figures, from saved fits.",
    )
    saved_fits.add_fit_arguments(parser)
    flags.add_flags(parser, "advice")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="folder to write to, or an .html file to write alone (default: the fit's folder)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.findings import findings_of
    from bayesfish.fit.files import identity
    from bayesfish.fit.pool import warn_about
    from bayesfish.report import sheet
    from bayesfish.report.files import every_file
    from bayesfish.report.page import compose

    if args.out is None and len(args.fits) > 1:
        raise InputError("the report of several fits needs its own folder: give --out.")
    advice = flags.settings_from(args).advice
    request, fit = advice.request(), saved_fits.fit_from_arguments(args)
    out = args.out or (args.fits[0] if args.fits[0].is_dir() else args.fits[0].parent)
    if is_alone := out.suffix.lower() in (".html", ".htm"):
        folder, name = ResultsFolder(out.parent), out.name
        folder.check_alone(name, identity(fit))
    else:
        folder, name = ResultsFolder(out), "report.html"
        folder.check(REPORT_FILES, replaces=["report"], fit=identity(fit))
    warn_about(fit)
    with display(STAGES[1:]):
        found = findings_of(
            fit, request, not advice.no_checks, advice.peels, peel_indices=advice.peel_indices
        )
        page = compose(found, png=not is_alone)
    if is_alone:
        folder.write_alone(name, page.html.encode())
    else:
        folder.write("report", every_file(page) | sheet.files(found, page), identity(fit))
    print(*page.headline, f"Written to {folder.path / name}", sep="\n")
    return 0 if fit.converged else NOT_CONVERGED
