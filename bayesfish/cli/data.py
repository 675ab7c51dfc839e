"""``bayesfish data``: print a stock's data as they are understood."""

import argparse
import sys
from typing import TYPE_CHECKING, Any, TextIO

from bayesfish.cli import flags

if TYPE_CHECKING:
    from bayesfish.data import Stock


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "data",
        help="print the data as understood, as tidy CSV",
        description="Print a stock's data as bayesfish understands them, one value to a row. "
        "The output reads back as the same stock.",
    )
    flags.add_flags(parser, "data")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.core.tables import csv_text

    stock = flags.settings_from(args).data.read()
    print_what_was_read(stock, sys.stderr)
    text = csv_text(stock.to_frame())
    # Redirected output would otherwise take a code page that may lack the series' names.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)
    return 0


def print_what_was_read(stock: "Stock", stream: TextIO) -> None:
    """Say how the data were understood."""
    from bayesfish.data import what_was_read

    lines = [f"  {label}: {text}" for label, text in what_was_read(stock)]
    print(f"Read {stock.name}:", *lines, sep="\n", file=stream, flush=True)
