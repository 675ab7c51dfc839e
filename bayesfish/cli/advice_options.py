"""The options that say what advice is wanted, and from which saved fits."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesfish.errors import InputError
from bayesfish.sampling.progress import CHECKS, stage

if TYPE_CHECKING:
    from bayesfish.advice.outlook import Request
    from bayesfish.advice.pool import Assessment


def add_fit_arguments(parser: argparse.ArgumentParser, *, needed: bool = True) -> None:
    add, count = parser.add_argument, "+" if needed else "*"
    add("fits", nargs=count, type=Path, metavar="FIT", help="a fit.nc; several are pooled")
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


def add_advice_arguments(parser: argparse.ArgumentParser, *, report: bool) -> None:
    add = parser.add_argument_group("advice").add_argument
    add("--horizon", type=int, default=10, metavar="N", help="years to project (default: 10)")
    add(
        "--probability",
        type=float,
        default=0.6,
        metavar="P",
        help="wanted of green, of staying above the limit and of rebuilding (default: 0.6)",
    )
    add(
        "--limit",
        metavar="X",
        help="a limit on biomass: a multiple of B_MSY, depletion=X or biomass=X",
    )
    add(
        "--intermediate",
        nargs="+",
        metavar="X",
        help="each year between the data and the advice: 'catch' for the last catch again, 'F' "
        "for the last F, or a catch; or 'none' (default: catch, but F for the ICES rule)",
    )
    add(
        "--advice-season",
        type=int,
        default=1,
        metavar="N",
        help="with --seasons, the one with which the advice year starts (default: 1)",
    )
    add(
        "--conditions",
        nargs="+",
        default=["current"],
        metavar="X",
        help="the future of what changes by year: current (default), average, continue, a past "
        "year, or COVARIATE=VALUE",
    )
    add(
        "--ices-fractiles",
        nargs=3,
        type=float,
        metavar=("CATCH", "F", "B"),
        help="the ICES rule's fractiles of catch, F/F_MSY and B/B_MSY (default: 0.35 0.5 0.5)",
    )
    if report:
        add("--catch-options", nargs="+", type=float, metavar="C", help="catches to compare")
        add("--no-checks", action="store_true", help="skip the checks, which refit the model")
        add(
            "--peels",
            type=int,
            metavar="N",
            help="refits for the retrospective and the hindcast (default: 5; 0 skips both)",
        )


def checks_from_arguments(args: argparse.Namespace, fit: "Assessment") -> Any:
    """What ``report`` takes as its ``checks``."""
    from bayesfish.checks import run_all
    from bayesfish.fit import Fit

    if args.no_checks or not isinstance(fit, Fit):
        return not args.no_checks
    stage(CHECKS)
    return run_all(fit, peels=args.peels)


def request_from_arguments(args: argparse.Namespace, catch: Any) -> "Request":
    from bayesfish.advice import ICESRule
    from bayesfish.advice.outlook import Request

    limit: Any = None
    if args.limit is not None:
        measure, _, level = args.limit.rpartition("=")
        limit = {measure: number("--limit", level)} if measure else number("--limit", level)
    intermediate: Any = "default"
    if args.intermediate:
        stated = [] if args.intermediate == ["none"] else args.intermediate
        intermediate = [x if x.isalpha() else number("--intermediate", x) for x in stated]
    rule = None
    if args.ices_fractiles:
        on_catch, on_F, on_B = args.ices_fractiles
        rule = ICESRule(catch_fractile=on_catch, F_fractile=on_F, B_fractile=on_B)
    options = args.horizon, args.probability, limit, intermediate, args.advice_season, rule
    return Request(catch, *options, _conditions(args.conditions))


def _conditions(given: list[str]) -> Any:
    if all("=" in text for text in given):
        pairs = (text.rsplit("=", 1) for text in given)
        return {name: number("--conditions", value) for name, value in pairs}
    if len(given) > 1:
        raise InputError("--conditions takes one word or year, or values as COVARIATE=VALUE.")
    return int(given[0]) if given[0].isdecimal() else given[0]


def number(option: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a number.") from None
