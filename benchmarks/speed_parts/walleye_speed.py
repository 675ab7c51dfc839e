"""The time of the walleye simulator, compiled and as plain Python."""

import argparse
import os
import timeit
from functools import partial
from unittest.mock import patch

from common.options import add_count
from common.processes import in_new_process

from bayesfish.walleye import Population


def seconds(years: int, repeats: int) -> float:
    population = Population("size-mortality")
    population.simulate(0.3, years=1)
    simulation = partial(population.simulate, 0.3, years=years)
    return min(timeit.repeat(simulation, number=1, repeat=repeats))


def add_options(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--years", 100, "simulated")


def run(options: argparse.Namespace) -> None:
    compiled = seconds(options.years, 10)
    with patch.dict(os.environ, NUMBA_DISABLE_JIT="1"):
        plain = in_new_process(seconds, options.years, 1)
    gain = plain / compiled
    print(f"{options.years} years take {compiled:.3f} s, {gain:.0f} times faster than Python.")
