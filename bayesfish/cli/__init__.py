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
from bayesfish.core.folders import NotReplacedError
from bayesfish.core.version import __version__
from bayesfish.errors import AssessmentWarning, InputError
from bayesfish.sampling.progress import make_way

__all__ = ["main"]

_COMMANDS = (
    "assess",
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
        epilog="Exit status: 0 done; 2 bad input, nothing written; 3 finished but not converged; "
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
    arguments = _parser().parse_args(argv)
    if argv is None and not getattr(arguments, "scheduler", None):
        _hide_dask_from_old_xarray()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A console's code page may lack some characters.
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", AssessmentWarning)
        warnings.showwarning = _show_warning
        try:
            return arguments.run(arguments)
        except BrokenPipeError:  # The reader, such as `head`, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except (InputError, OSError) as error:
            print(f"bayesfish: error: {error}", file=sys.stderr)
            return WRITTEN_ELSEWHERE if isinstance(error, NotReplacedError) else 2
        except KeyboardInterrupt:
            print("bayesfish: interrupted", file=sys.stderr, flush=True)
            if argv is None:  # Do not wait for a thread that is still compiling.
                sys.stdout.flush()
                os._exit(130)
            return 130


def _hide_dask_from_old_xarray() -> None:
    """It spends half a second importing Dask if it can. Later ones do not, and this breaks them."""
    from importlib.metadata import version

    if [int(part) for part in version("xarray").split(".")[:2]] <= [2026, 9]:
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    make_way()
    print(f"warning: {message}", file=sys.stderr)
