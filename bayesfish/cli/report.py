"""``bayesfish report``: the report and its tables, from saved fits."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesfish.cli import advice_files, advice_options
from bayesfish.cli.output import NOT_CONVERGED, check_folder, staged, write_page
from bayesfish.core.files import write_text
from bayesfish.errors import InputError
from bayesfish.sampling.progress import STAGES, display, make_way

if TYPE_CHECKING:
    from bayesfish.advice.outlook import Request
    from bayesfish.advice.pool import Assessment
    from bayesfish.report.rendering import Page


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "report",
        help="write the report of a saved fit",
        description="Write report.html, with its tables and figures, from saved fits.",
    )
    advice_options.add_fit_arguments(parser)
    advice_options.add_advice_arguments(parser, report=True)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="folder to write to, or an .html file to write alone (default: the fit's folder)",
    )
    parser.set_defaults(run=run)


@display(STAGES[1:])
def run(args: argparse.Namespace) -> int:
    from bayesfish.advice.pool import warn_about

    if args.out is None and len(args.fits) > 1:
        raise InputError("the report of several fits needs its own folder: give --out.")
    request = advice_options.request_from_arguments(args, args.catch_options)
    fit = advice_options.fit_from_arguments(args)
    out = args.out or (args.fits[0] if args.fits[0].is_dir() else args.fits[0].parent)
    warn_about(fit)
    if out.suffix.lower() in (".html", ".htm"):
        check_folder(out.parent)
        page = page_of(fit, request, args, png=False)
        with staged(out.parent) as folder:
            write_text(folder / out.name, page.html)
    else:
        advice_files.refuse_to_overwrite(out, advice_files.REPORT_TABLES)
        earlier = advice_files.left_by_a_report(out, advice_files.REPORT_TABLES)
        with staged(out, outdated=earlier) as folder:
            write_page(page := page_of(fit, request, args), folder, out)
        out = out / "report.html"
    make_way()
    print(*page.headline, f"Written to {out}", sep="\n")
    return 0 if fit.converged else NOT_CONVERGED


def page_of(
    fit: "Assessment", request: "Request", args: argparse.Namespace, png: bool = True
) -> "Page":
    from bayesfish.report.page import compose

    return compose(fit, request, advice_options.checks_from_arguments(args, fit), png=png)
