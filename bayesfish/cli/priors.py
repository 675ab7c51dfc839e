"""``bayesfish priors``: list the shipped priors, or show one set."""

import argparse
import textwrap
from typing import Any


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "priors",
        help="list the shipped priors, or show one set",
        description="List the shipped priors, or show a set or your own file with all it inherits.",
    )
    parser.add_argument("priors", nargs="?", metavar="NAME|FILE")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish import priors

    if args.priors is None:
        for name in priors.available():
            print(name, _indented(priors.load(name).description), sep="\n")
        return 0
    chosen = priors.load(args.priors)
    print(chosen.name)
    for text in filter(None, [chosen.description, chosen.source and f"Source: {chosen.source}"]):
        print(_indented(text))
    for name, prior in chosen.items():
        print(f"\n{name}: {prior}")
        if prior.note:
            print(_indented(prior.note))
    return 0


def _indented(text: str) -> str:
    return textwrap.fill(text, 96, initial_indent="    ", subsequent_indent="    ")
