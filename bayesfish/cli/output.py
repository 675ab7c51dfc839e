"""Where a command runs, and the folder that it writes to."""

import argparse
from pathlib import Path
from typing import Any

NOT_CONVERGED = 3
WRITTEN_ELSEWHERE = 4


def add_running_arguments(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("running")
    add = group.add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--quiet", action="store_true", help="print no progress")
    add("--out", type=Path, required=True, metavar="DIR", help="folder to write to")
    return group
