"""``bayesfish run``: a whole assessment, with its scenarios, from one file."""

import argparse
from pathlib import Path
from typing import Any

from bayesfish.cli.output import NOT_CONVERGED


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "run",
        help="run an assessment file, with its scenarios",
        description="Fit the base case and the scenarios of an assessment file, and write one "
        "report. Its keys are the options of `assess`, which writes such a file. A second run "
        "refits only what has changed.",
        epilog="Exit status: 0 done; 2 bad input; 3 finished, but some scenario failed or did not "
        "converge; 4 finished, but a file was in use, so the results are in another folder.",
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="such as assessment.toml")
    add("--seed", type=int, metavar="N", help="for a file that has none")
    add("--no-checks", action="store_true", help="skip the checks, which refit the model")
    add("--workers", type=int, metavar="N", help="fits at once (default: one for each core)")
    add("--out", type=Path, required=True, metavar="DIR", help="folder to write to")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.assessment import running

    options = {"seed": args.seed, "checks": not args.no_checks, "workers": args.workers}
    results = running.run(args.file, args.out, **options)
    print(results, f"Written to {args.out}", sep="\n")
    is_sound = not results.failures and all(fit.converged for fit in results.fits.values())
    return 0 if is_sound else NOT_CONVERGED
