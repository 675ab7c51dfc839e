"""The options that several studies have."""

import argparse
from collections.abc import Iterable


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be 1 or more")
    return int(text)


def add_count(parser: argparse.ArgumentParser, flag: str, default: int, meaning: str) -> None:
    described = f"{meaning} (default: {default})"
    parser.add_argument(flag, type=count, default=default, metavar="N", help=described)


def add_every(parser: argparse.ArgumentParser, default: int = 1) -> None:
    add_count(parser, "--every", default, "only every Nth stock")


def add_workers(parser: argparse.ArgumentParser, default: int = 2) -> None:
    add_count(parser, "--workers", default, "processes")


def add_only(parser: argparse.ArgumentParser, names: Iterable[str], flag: str = "--only") -> None:
    """Its value is None where the user chooses none."""
    parser.add_argument(
        flag, nargs="+", action="extend", choices=list(names), help="by default all"
    )
