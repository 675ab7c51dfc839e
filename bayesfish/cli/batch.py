"""``bayesfish batch``: assess every stock in a long table or a folder."""

import argparse
from typing import Any

from bayesfish.cli.data import add_reading_arguments, reading_options
from bayesfish.cli.model import add_model_arguments, model_from_arguments
from bayesfish.cli.output import NOT_CONVERGED, add_running_arguments, check_folder


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "batch",
        help="assess many stocks",
        description="Assess every stock in a long table or a folder. Writes summary.csv, "
        "overview.html and each stock's results. Repeat the command to resume it.",
        epilog="Exit status: 0 all converged; 2 bad input, nothing written; "
        "3 finished, but some stock failed or did not converge; "
        "4 finished, but a file was in use, so the summary is in another folder.",
    )
    group = parser.add_argument_group("data")
    group.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table with a stock column, CMSY's catch and ID files, or a folder of stocks",
    )
    group.add_argument("--stock", action="append", metavar="NAME", help="only this; repeatable")
    add_reading_arguments(group)
    add_model_arguments(parser, several=True)
    add = add_running_arguments(parser).add_argument
    add("--save-fits", action="store_true", help="keep each fit.nc, of 10 to 30 MB")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.batch.run import batch
    from bayesfish.batch.table import tally

    check_folder(args.out)
    summary = batch(
        args.files,
        args.out,
        models=[model_from_arguments(args, name) for name in args.model or [None]],
        seed=args.seed,
        draws=args.draws,
        sampler=args.sampler,
        workers=args.workers,
        scheduler=args.scheduler,
        save_fits=args.save_fits,
        progress=not args.quiet,
        **reading_options(args),
    )
    print(tally(summary), f"Written to {args.out}: summary.csv and overview.html", sep="\n")
    return 0 if summary["converged"].all() else NOT_CONVERGED
