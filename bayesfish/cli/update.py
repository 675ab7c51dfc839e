"""``bayesfish update``: last year's settings on new data."""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

from bayesfish.cli import flags
from bayesfish.cli.data import print_what_was_read
from bayesfish.cli.output import NOT_CONVERGED
from bayesfish.errors import InputError


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "update",
        help="run last year's settings on new data, and say what changed",
        description="Assess new data with last year's settings, changed by any flags. Writes what "
        "assess does, with the bridge from last year's advice and the history of the stock.",
    )
    parser.add_argument("last_year", type=Path, metavar="LAST_YEAR_DIR", help="it is never changed")
    for section in ("data", "model", "advice"):
        flags.add_flags(parser, section, without=["example"])
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder to write to")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.assessment.updating import carry_out

    options = flags.stated_in(args)
    if not (files := options.pop("files", None)):
        raise InputError("give this year's data files after last year's folder.")
    say_what_was_read = partial(print_what_was_read, stream=sys.stdout)
    results = carry_out(args.last_year, files, args.out, options, once_read=say_what_was_read)
    print(results, f"Written to {args.out}", sep="\n")
    return 0 if results.fit.converged else NOT_CONVERGED
