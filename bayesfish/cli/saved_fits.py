"""The arguments that name saved fits, and say how to pool them."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesfish.assessment.options import number
from bayesfish.errors import InputError

if TYPE_CHECKING:
    from bayesfish.fit.pool import Assessment


def add_fit_arguments(parser: argparse.ArgumentParser, *, needed: bool = True) -> None:
    add, count = parser.add_argument, "+" if needed else "*"
    add(
        "fits",
        nargs=count,
        type=Path,
        metavar="FIT",
        help="a saved fit or ensemble; several fits are pooled",
    )
    add(
        "--weights",
        nargs="+",
        metavar="W",
        help="for several fits: equal (default), predictive, or a number for each",
    )


def fit_from_arguments(args: argparse.Namespace) -> "Assessment":
    from bayesfish.advice import ensemble
    from bayesfish.fit import load

    paths = [path / "fit.nc" if path.is_dir() else path for path in args.fits]
    if len(paths) == 1:
        if args.weights:
            raise InputError("--weights is for several fits, and only one is given.")
        return load(paths[0])
    weights: Any = args.weights or ["equal"]
    weights = weights[0] if weights[0].isalpha() else [number("--weights", w) for w in weights]
    return ensemble([load(path) for path in paths], weights=weights)
