"""``bayesfish assess``: from data files to a fit, its summary and a report."""

import argparse
import importlib
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from bayesfish.cli import advice_files
from bayesfish.cli.advice_options import add_advice_arguments, request_from_arguments
from bayesfish.cli.data import add_stock_arguments, print_what_was_read, stock_from_arguments
from bayesfish.cli.model import add_model_arguments, model_from_arguments
from bayesfish.cli.output import NOT_CONVERGED, check_folder, staged, write_json, write_page
from bayesfish.cli.report import page_of
from bayesfish.core.files import write_text
from bayesfish.core.interrupts import held_back
from bayesfish.sampling.progress import FIT, STAGES, display


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "assess",
        help="fit a model to a stock and write the results",
        description="Fit a model to a stock. Writes fit.nc, summary.json, summary.csv and the "
        "assessment.toml that repeats it. Then, unless --fit-only is given, runs the checks and "
        "projections, and writes report.html with its tables and figures.",
    )
    add_stock_arguments(parser)
    add_model_arguments(parser)
    add_advice_arguments(parser, report=True)
    parser.add_argument(
        "--fit-only", action="store_true", help="stop after the fit and its summary"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder to write to")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.sampling.engine.cache import compile_ahead

    compile_ahead()  # Before the imports, which take seconds.
    from bayesfish.assessment import writing
    from bayesfish.core.tables import write_csv
    from bayesfish.model.binding import bind
    from bayesfish.sampling.forks import in_background

    check_folder(args.out)
    request = None
    if not args.fit_only:
        request = request_from_arguments(args, args.catch_options)
        advice_files.refuse_to_overwrite(args.out, advice_files.REPORT_TABLES)
    stock = stock_from_arguments(args)
    model = model_from_arguments(args, args.model)
    print_what_was_read(stock, sys.stdout)
    if request:
        problem = bind(model, stock)
        request.check_against(problem)
    tables = (*advice_files.REPORT_TABLES, *advice_files.PROJECT_TABLES)
    outdated = ("report.html", *advice_files.left_by_a_report(args.out, tables))
    repeating, page, is_interrupted = writing.file_name(args.out), None, False

    def write_fit(folder: Path) -> None:
        fit.save(folder / "fit.nc")
        write_json(folder / "summary.json", fit.summary_json())
        write_csv(fit.summary().assign(converged=fit.converged), folder / "summary.csv", index=True)
        write_text(folder / repeating, writing.text(args, fit.seed))

    with display(STAGES if request else ()) as shown, ExitStack() as last:
        shown.stage(FIT)
        seed = last.enter_context(_prepared(args, problem)) if request else args.seed
        fit = model.fit(stock, seed=seed, draws=args.draws, sampler=args.sampler)
        with (
            staged(args.out, outdated=outdated) as folder,
            in_background([partial(write_fit, folder)]) as finish,
        ):
            try:
                page = request and page_of(fit, request, args)
            except KeyboardInterrupt:
                is_interrupted = True
            last.enter_context(held_back())
            finish("Writing")
            if page:
                write_page(page, folder, args.out)
    if is_interrupted:
        print(f"The fit is in {args.out}; `bayesfish report {args.out}` finishes.", file=sys.stderr)
        raise KeyboardInterrupt
    print(*fit.heading(), fit.headline().to_string(), *(page.headline if page else ()), sep="\n")
    if repeating != "assessment.toml":
        print(f"Your own assessment.toml is as it was; {repeating} repeats this run.")
    print(f"Written to {args.out}")
    return 0 if fit.converged else NOT_CONVERGED


@contextmanager
def _prepared(args: argparse.Namespace, problem: Any) -> Iterator[int]:
    """Put the second core to work for the report, and give the seed."""
    from bayesfish.checks import starts
    from bayesfish.fit.run import checked_seed
    from bayesfish.sampling.engine.cache import is_compiled

    seed = checked_seed(args.seed)
    if is_cold := not is_compiled():  # It is compiling the sampler, for which the fit would wait.
        importlib.import_module("bayesfish.report.page")
    is_wanted = not (is_cold or args.no_checks or args.peels == 0)
    with starts.begun(problem, seed) if is_wanted else nullcontext():
        yield seed
