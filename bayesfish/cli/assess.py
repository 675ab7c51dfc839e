"""``bayesfish assess``: from data files to a fit, its summary and a report."""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

from bayesfish.cli import flags
from bayesfish.cli.data import print_what_was_read
from bayesfish.cli.output import NOT_CONVERGED

_MOST_NEEDED = (
    "files",
    "example",
    "catch",
    "effort",
    "index",
    "priors",
    "model",
    "framework",
    "seed",
)


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "assess",
        help="fit a model to a stock and write the results",
        usage="%(prog)s [FILE ...] --out DIR [options]",
        description="Fit a model to a stock. Writes fit.nc, summary.json, summary.csv and the "
        "assessment.toml that repeats it. Then, unless --fit-only is given, runs the checks and "
        "projections, and writes report.html with its tables and figures. "
        "Try: bayesfish assess --example albacore --out out",
        add_help=False,  # It would come first.
    )
    leading = parser.add_argument_group("what most people need")
    for name in _MOST_NEEDED:
        flags.add_flag(leading, name)
    add = leading.add_argument
    add("--fit-only", action="store_true", help="stop after the fit and its summary")
    add("--out", type=Path, required=True, metavar="DIR", help="folder to write to")
    for section in ("data", "model", "advice"):
        flags.add_flags(parser, section, without=_MOST_NEEDED)
    parser.add_argument_group("help").add_argument("-h", "--help", action="help", help="show this")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.assessment.running import carry_out

    say_what_was_read = partial(print_what_was_read, stream=sys.stdout)
    settings = flags.settings_from(args)
    results = carry_out(settings, args.out, fit_only=args.fit_only, once_read=say_what_was_read)
    print(results, f"Written to {args.out}", sep="\n")
    return 0 if results.fit.converged else NOT_CONVERGED
