"""The command line of an entry point: one study by name, or all of them at a tiny size.

A study is a module with a docstring, ``run(options)`` and, if it has any, ``add_options(parser)``.
"""

import argparse
import contextlib
import importlib
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from common.data import NoDataError
from common.processes import silence_warnings


@dataclass(frozen=True)
class EntryPoint:
    description: str
    studies: Mapping[str, str]
    """The module of each."""
    quick: Sequence[str]
    """The command lines that ``--quick`` runs, in order, in one temporary folder."""
    left_out: Mapping[str, str]
    """The command lines that it only parses, each with the reason."""

    def main(self, arguments: Sequence[str]) -> None:
        # A study imports no other, which would add to the time and memory that it measures.
        named = [name for name in arguments[:1] if name in self.studies]
        parser = self._parser(named or self.studies)
        options = parser.parse_args(arguments)
        if options.quick == bool(options.study):
            parser.error("give either a study or --quick")
        silence_warnings()
        if options.quick:
            self._run_quickly(parser)
            return
        try:
            options.run(options)
        except NoDataError as error:
            sys.exit(f"This study cannot run, because {error}.")

    def _parser(self, names: Iterable[str]) -> argparse.ArgumentParser:
        parser = argparse.ArgumentParser(description=self.description)
        parser.add_argument("--quick", action="store_true", help="run the studies at a tiny size")
        commands = parser.add_subparsers(dest="study", metavar="STUDY")
        for name in names:
            study = importlib.import_module(self.studies[name])
            own = commands.add_parser(
                name,
                help=study.__doc__.splitlines()[0],
                description=study.__doc__,
                formatter_class=argparse.RawDescriptionHelpFormatter,
            )
            own.set_defaults(run=study.run, refuse=own.error)
            if hasattr(study, "add_options"):
                study.add_options(own)
        return parser

    def _run_quickly(self, parser: argparse.ArgumentParser) -> None:
        parsed = {line: parser.parse_args(line.split()) for line in (*self.quick, *self.left_out)}
        if forgotten := set(self.studies) - {options.study for options in parsed.values()}:
            sys.exit(f"The quick mode neither runs nor leaves out {', '.join(sorted(forgotten))}.")
        print("These runs show that the studies work. They are too small to measure anything.")
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            for line in self.quick:
                print(f"\n# {line}", flush=True)
                started = time.perf_counter()
                try:
                    with warnings.catch_warnings():
                        parsed[line].run(parsed[line])
                except NoDataError as error:
                    print(f"Skipped, because {error}.")
                else:
                    print(f"Ran in {time.perf_counter() - started:.0f} s.")
        for line, reason in self.left_out.items():
            print(f"\n# {line}\nLeft out, because {reason}.")
