"""The options that describe a model and its sampling, for every command that fits one."""

import argparse
from typing import TYPE_CHECKING, Any

from bayesfish.cli import effects
from bayesfish.errors import InputError

if TYPE_CHECKING:
    from bayesfish.fit import Model

MODEL_NAMES = (
    "schaefer, fox, pella-tomlinson, pella-tomlinson-fixed-height, theta-logistic, fletcher, "
    "jensen-logistic, jensen-asymptotic, jensen-recruitment, jensen-lagged, jensen-ricker, "
    "equilibrium"
)
_PASSED_ON = (
    "process",
    "observation",
    "priors",
    "fishing",
    "driver",
    "steps",
    "min_index_sd",
    "catch_sd",
    "reference",
)
_OF_THE_CURVE = {"shape": "m", "bmsy_over_k": "B_MSY_over_K"} | {
    name: name
    for name in (
        "age_at_maturity",
        "c_from",
        "year_classes",
        "averaging",
        "weights",
        "earlier_effort",
    )
}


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
    add(
        "--fishing",
        metavar="KIND",
        help="random-walk (default): F is estimated and the catch has an error; or known: the "
        "catch is exact",
    )
    add(
        "--observe-effort",
        action="store_true",
        help="fit the effort as an observation of F, in place of its CPUE; it may have gaps",
    )
    add(
        "--reference-points",
        dest="reference",
        metavar="KIND",
        help="deterministic (default), or stochastic: at the highest long-run mean yield",
    )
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
    add("--catch-sd", type=float, metavar="X", help="log-SD of error in a known catch (default: 0)")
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
    effects.add_effect_arguments(parser)
    add = parser.add_argument_group("Jensen's models").add_argument
    add(
        "--age-at-maturity",
        type=int,
        metavar="YEARS",
        help="lag of jensen-lagged and jensen-ricker",
    )
    add("--c-from", metavar="SOURCE", help="for jensen-recruitment: prior (default) or asymptotic")
    add = parser.add_argument_group("the equilibrium method").add_argument
    add(
        "--year-classes",
        type=whole_numbers,
        metavar="K",
        help="year classes in the catch; or one number for each year, with commas",
    )
    add("--averaging", metavar="NAME", help="weighted (default), mid-season, gulland or none")
    add("--weights", type=numbers, metavar="W,W", help="your own weights, from this year back")
    add("--earlier-effort", type=float, metavar="F", help="effort before the first year")
    group = parser.add_argument_group("sampling")
    group.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same draws")
    group.add_argument(
        "--sampler", metavar="NAME", help="walnuts (default, and much the fastest), pymc or nutpie"
    )
    group.add_argument(
        "--draws",
        type=int,
        default=1000,
        metavar="N",
        help="draws kept from each of the four chains (default: 1000)",
    )


def whole_numbers(text: str) -> int | list[int]:
    return [int(part) for part in text.split(",")] if "," in text else int(text)


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def model_from_arguments(args: argparse.Namespace, name: str | None) -> "Model":
    from bayesfish.fishing import RandomWalk
    from bayesfish.fit import Model

    options = {key: getattr(args, key) for key in _PASSED_ON if getattr(args, key) is not None}
    for key in ("share_q", "share_variance"):
        options[key] = [
            [index.strip() for index in group.split(",")] for group in getattr(args, key)
        ]
    if args.observe_effort:
        if args.fishing not in (None, "random-walk"):
            raise InputError("--observe-effort needs F as a random walk: leave out --fishing.")
        options["fishing"] = RandomWalk(observe_effort=True)
    options |= {"effects": effects.effects_from(args), "likelihoods": effects.evidence_from(args)}
    return Model(_curve(args, name or "schaefer"), **options)


def _curve(args: argparse.Namespace, name: str) -> Any:
    import inspect

    from bayesfish.production import Production

    kinds = Production.shipped_kinds()
    if name.lower() not in kinds:
        return name  # Model reports it, together with any other fault.

    def takes(model: str, option: str) -> bool:
        return (
            model.lower() in kinds and option in inspect.signature(kinds[model.lower()]).parameters
        )

    given = {flag: value for flag in _OF_THE_CURVE if (value := getattr(args, flag)) is not None}
    # Among several models, an option goes to those that it applies to.
    models = args.model if isinstance(args.model, list) else [name]
    for flag in given:
        if not any(takes(model, _OF_THE_CURVE[flag]) for model in models):
            raise InputError(f"--{flag.replace('_', '-')} does not apply to {' or '.join(models)}.")
    options = {_OF_THE_CURVE[flag]: value for flag, value in given.items()}
    return kinds[name.lower()](**{key: value for key, value in options.items() if takes(name, key)})
