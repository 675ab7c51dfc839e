"""What the kernel gains by its own exp and log, over calling C's for each chain in turn."""

import argparse
import timeit
from unittest.mock import patch

import numpy as np

import bayesfish as bf
from bayesfish.model.binding import bind
from bayesfish.sampling.density import Density
from bayesfish.sampling.engine import kernel, lanes, native
from bayesfish.sampling.engine.evaluator import C_DENSITY
from bayesfish.sampling.starts import chain_starts

NAMES = ("exp", "expm1", "log", "log1p")


def with_those_of_c() -> str:
    theirs = {name: lambda x, name=name: x._one_at_a_time(name, x) for name in NAMES}
    with patch.multiple(lanes.Lanes, **theirs):
        return kernel.assembly() + "".join(f"\ndeclare double @{name}(double)" for name in NAMES)


def run(options: argparse.Namespace) -> None:
    density = Density(bind(bf.Model("schaefer"), bf.example("albacore")))
    density.at_each(chain_starts(density, np.random.default_rng(1)))
    versions = [
        native.loaded(kernel.NAME, native.optimised(x))
        for x in (kernel.assembly(), with_those_of_c())
    ]
    calls = [C_DENSITY(x.address) for x in versions]
    addresses = density.evaluator.addresses
    rounds = [
        [timeit.timeit(lambda f=f: f(*addresses), number=200) for f in calls] for _ in range(50)
    ]
    ours, theirs = np.median(rounds, axis=0)
    print(f"With C's functions, albacore's gradient takes {theirs / ours:.2f} times as long.")
