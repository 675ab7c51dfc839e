"""``bayesfish batch``: assess every stock in a long table or a folder."""

import argparse
from typing import Any

from bayesfish.assessment.data import OF_ONE_STOCK
from bayesfish.cli import flags
from bayesfish.cli.output import NOT_CONVERGED, add_running_arguments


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
    group = flags.add_flags(parser, "data", without=OF_ONE_STOCK)
    group.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table with a stock column, CMSY's catch and ID files, or a folder of stocks",
    )
    group.add_argument("--stock", action="append", metavar="NAME", help="only this; repeatable")
    flags.add_several_models(parser)
    add = add_running_arguments(parser).add_argument
    add("--save-fits", action="store_true", help="keep each fit.nc, of 10 to 30 MB")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.batch.run import batch
    from bayesfish.batch.table import tally

    settings, names = flags.settings_from(args), args.models or []
    model, reading = settings.model, settings.data.reading_options(settings.model.columns())
    if args.stock:
        reading["stock"] = args.stock
    summary = batch(
        args.files,
        args.out,
        models=[model.changed(model=name).build(among=names) for name in names or [None]],
        seed=model.seed,
        draws=model.draws,
        sampler=model.sampler,
        workers=args.workers,
        scheduler=args.scheduler,
        save_fits=args.save_fits,
        progress=not args.quiet,
        **reading,
    )
    print(tally(summary), f"Written to {args.out}: summary.csv and overview.html", sep="\n")
    return 0 if summary["converged"].all() else NOT_CONVERGED
