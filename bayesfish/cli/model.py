"""The options that describe a model and its sampling, for every command that fits one."""

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayesfish.model import Model

MODEL_NAMES = (
    "schaefer, fox, pella-tomlinson, pella-tomlinson-fixed-height, theta-logistic, fletcher"
)
_PASSED_ON = ("process", "observation", "priors", "driver", "steps", "min_index_sd", "catch_sd")
_OF_THE_CURVE = {"shape": "m", "bmsy_over_k": "B_MSY_over_K"}


def add_model_arguments(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """With ``several``, --model may be repeated and ``args.model`` is a list or None."""
    group = parser.add_argument_group("model")
    add = group.add_argument
    add(
        "--model",
        metavar="NAME",
        action="append" if several else "store",
        help=f"{MODEL_NAMES} (default: schaefer{'; may be repeated' if several else ''})",
    )
    add("--priors", metavar="NAME|FILE", help="see `bayesfish priors` (default: default)")
    add("--process", metavar="NAME", help="process error: none, lognormal, student-t or ar1")
    add(
        "--observation",
        metavar="NAME",
        help="observation error: lognormal (default), student-t, constant-cv or additive",
    )
    add(
        "--min-index-sd",
        type=float,
        metavar="X",
        help="fixed part of the index error: variance = se^2 + X^2 + sigma_index^2 (default: 0)",
    )
    add("--catch-sd", type=float, metavar="X", help="log-SD of error in the catch (default: 0)")
    add("--shape", type=float, metavar="M", help="fix the curve's shape m; 2 is Schaefer")
    add("--bmsy-over-k", type=float, metavar="X", help="fix the shape by B_MSY/K instead")
    add("--steps", type=int, metavar="N", help="steps a year")
    add("--driver", metavar="SERIES", help="the series taken as known: catch or effort")
    for name, what in (("q", "catchability"), ("variance", "sigma_index")):
        add(
            f"--share-{name}",
            action="append",
            default=[],
            metavar="A,B",
            help=f"indices with one {what}; may be repeated",
        )
    group = parser.add_argument_group("sampling")
    group.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same draws")
    group.add_argument(
        "--draws",
        type=int,
        default=1000,
        metavar="N",
        help="draws kept from each of the four chains (default: 1000)",
    )


def model_from_arguments(args: argparse.Namespace, name: str | None) -> "Model":
    from bayesfish.model import Model

    options = {key: getattr(args, key) for key in _PASSED_ON if getattr(args, key) is not None}
    for key in ("share_q", "share_variance"):
        options[key] = [
            [index.strip() for index in group.split(",")] for group in getattr(args, key)
        ]
    return Model(_curve(args, name or "schaefer"), **options)


def _curve(args: argparse.Namespace, name: str) -> Any:
    import inspect

    from bayesfish.errors import InputError
    from bayesfish.production import Production

    kind = Production._shipped().get(name.lower())
    if kind is None:
        return name  # Model reports it, together with any other fault.
    accepted, given = inspect.signature(kind).parameters, {}
    for flag, option in _OF_THE_CURVE.items():
        if getattr(args, flag) is None:
            continue
        if option not in accepted:
            raise InputError(f"--{flag.replace('_', '-')} does not apply to the {name} model.")
        given[option] = getattr(args, flag)
    return kind(**given)
