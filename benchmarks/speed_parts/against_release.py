"""Times as ratios to those of release 0.2.0, on the same libraries and in one run.

  cold         a whole `assess --model schaefer` of albacore, with an empty cache
  schaefer     a whole `assess --model schaefer` of each stock
  recommended  a whole `assess` of each stock: the recommended model, and the release's default
  notebook     a fit of `schaefer` to each stock and its report, in a new Jupyter kernel
  closed-loop  the ICES rule on albacore, as in `closed_loop.py cost`
  batch        every fourth of the 400 stocks of CMSY++

Each version first runs once untimed, to fill its cache. Then the two take turns, and the medians
of their times are compared. The closed loop and the batch get one turn each.
"""

import argparse
import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from closed_loop_parts.cost import REPLICATES, loop_command
from common.data import STOCKS, real_data, stock_arguments
from common.markdown import print_heading, print_row
from common.measuring import BAYESFISH, machine, measured, seconds_of
from common.options import add_count

from speed_parts.cmsy import listed_names
from speed_parts.notebook import seconds_in_kernel
from speed_parts.versions import Version

RELEASE = "53d3af7"
SCHAEFER = ["--model", "schaefer"]

Turns = list[list[float]]
"""By round, the release's seconds and ours."""
Rows = Iterator[tuple[str, Turns, float | None]]
"""Each has its name, its times, and our peak MB if that is measured."""
Versions = tuple[Version, Version]
"""The release and this checkout."""


def launch(measure: Callable, arguments: list[object], version: Version, is_cold: bool = False):
    if is_cold:
        version.cleared("cache")
    command = [*BAYESFISH, *arguments, "--seed", "1", "--out", version.cleared("out")]
    return measure(command, **version.process_options())


def in_turns(seconds: Callable[[Version], float], versions: Versions, rounds: int) -> Turns:
    return [[seconds(version) for version in versions] for _ in range(rounds)]


def whole_assessment(
    arguments: list[object], versions: Versions, rounds: int, is_cold: bool = False
) -> tuple[Turns, float]:
    release, ours = versions
    seconds = partial(launch, seconds_of, ["assess", *arguments], is_cold=is_cold)
    seconds(release)
    megabytes = launch(measured, ["assess", *arguments], ours, is_cold).megabytes
    return in_turns(seconds, versions, rounds), megabytes


def cold(versions: Versions, options: argparse.Namespace) -> Rows:
    arguments = [*stock_arguments("albacore"), *SCHAEFER]
    yield "albacore", *whole_assessment(arguments, versions, options.rounds, is_cold=True)


def each_stock(model: list[str], versions: Versions, options: argparse.Namespace) -> Rows:
    for stock in options.stock:
        yield stock, *whole_assessment([*stock_arguments(stock), *model], versions, options.rounds)


def notebook(versions: Versions, options: argparse.Namespace) -> Rows:
    for stock in options.stock:
        seconds = partial(seconds_in_kernel, stock=stock)
        _, *warm = in_turns(seconds, versions, 1 + options.rounds)
        yield stock, warm, None


def fit_of_albacore(version: Version) -> Path:
    launch(seconds_of, ["assess", *stock_arguments("albacore"), *SCHAEFER, "--fit-only"], version)
    return (version.folder / "out" / "fit.nc").replace(version.folder / "albacore.nc")


def closed_loop(versions: Versions, options: argparse.Namespace) -> Rows:
    """Each version starts from its own fit. Both are timed while their memory is watched."""
    runs = []
    for version in versions:
        fit = fit_of_albacore(version)
        for replicates in (2, options.replicates):  # The first fills the cache.
            command = loop_command(fit, replicates, version.cleared("out"))
            last = measured(command, **version.process_options())
        runs.append(last)
    release, ours = runs
    name = f"albacore, {options.replicates} replicates"
    yield name, [[release.seconds, ours.seconds]], ours.megabytes


def batch(versions: Versions, options: argparse.Namespace) -> Rows:
    names = listed_names()[:: options.every]
    arguments = ["batch", real_data("many"), *(f"--stock={name}" for name in names), *SCHAEFER]
    for version in versions:
        fit_of_albacore(version)  # It fills the cache.
    yield (
        f"{len(names)} stocks",
        in_turns(partial(launch, seconds_of, arguments), versions, 1),
        None,
    )


MEASURES = {
    "cold": cold,
    "schaefer": partial(each_stock, SCHAEFER),
    "recommended": partial(each_stock, []),
    "notebook": notebook,
    "closed-loop": closed_loop,
    "batch": batch,
}


def add_options(parser: argparse.ArgumentParser) -> None:
    for flag, choices, default in (
        ("--measure", list(MEASURES), ["cold", "schaefer"]),
        ("--stock", STOCKS, ["albacore", "bigeye", "white-marlin"]),
    ):
        described = f"default: {' '.join(default)}"
        parser.add_argument(flag, nargs="+", choices=choices, default=default, help=described)
    add_count(parser, "--rounds", 3, "turns of each version")
    add_count(parser, "--replicates", REPLICATES, "of the closed loop")
    add_count(parser, "--every", 4, "only every Nth stock of the batch")


def run(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        release = Version.of_commit(RELEASE, Path(scratch) / "release")
        versions = release, Version.of_checkout(Path(scratch) / "now")
        print(machine())
        print_heading("Measure", "Data", "Release", "Now", "Ratio", "Peak memory")
        for measure in options.measure:
            for name, turns, megabytes in MEASURES[measure](versions, options):
                then, now = map(statistics.median, zip(*turns, strict=True))
                ratios = [ours / theirs for theirs, ours in turns]
                ratio = f"{now / then:.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
                memory = "" if megabytes is None else f"{megabytes:.0f} MB"
                print_row(measure, name, f"{then:.1f} s", f"{now:.1f} s", ratio, memory)
