"""The ``bayesfish`` command: parse arguments, call the library, print."""

import argparse
import atexit
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from bayesfish.cli.output import WRITTEN_ELSEWHERE
from bayesfish.cli.streams import tolerant_streams
from bayesfish.core.files import NotReplacedError
from bayesfish.core.progress import make_way
from bayesfish.core.version import __version__
from bayesfish.errors import AssessmentWarning, InputError

__all__ = ["main"]

_COMMANDS = (
    "assess",
    "update",
    "run",
    "batch",
    "compare",
    "report",
    "project",
    "mse",
    "data",
    "priors",
    "ypr",
    "walleye",
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bayesfish",
        description="Bayesian fish stock assessment. "
        "Try: bayesfish assess --example albacore --out out",
        epilog="Exit status: 0 done; 2 bad input or a full disk; 3 finished but not converged; "
        "4 finished, but a file was in use, so the results are in another folder.",
    )
    parser.add_argument("--version", action="version", version=f"bayesfish {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        importlib.import_module(f"bayesfish.cli.{name}").register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments; by default those of the process.
    """
    if argv is None:  # The process is ours. Sweeping PyMC's many objects would take a second.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    with tolerant_streams(), warnings.catch_warnings():
        arguments = _parser().parse_args(argv)
        warnings.simplefilter("always", AssessmentWarning)
        warnings.showwarning = _show_warning
        try:
            status = arguments.run(arguments)
            print(end="", flush=True)  # Output that is sent to a full disk fails only now.
            return status
        except (InputError, OSError) as error:
            _say(f"error: {error}", error)
            return WRITTEN_ELSEWHERE if isinstance(error, NotReplacedError) else 2
        except MemoryError as error:
            _say("error: there is not enough memory for this run.", error)
            return 2
        except KeyboardInterrupt as error:
            _say("interrupted", error)
            if argv is None:  # Do not wait for a thread that is still compiling.
                sys.stdout.flush()
                os._exit(130)
            return 130


def _say(message: str, error: BaseException) -> None:
    notes = getattr(error, "__notes__", [])
    print(f"bayesfish: {message}", *notes, sep="\n", file=sys.stderr, flush=True)


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    make_way()
    print(f"warning: {message}", file=sys.stderr)
