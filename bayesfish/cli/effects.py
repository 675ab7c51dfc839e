"""The options for what changes over time, and for other kinds of evidence."""

import argparse
from collections.abc import Callable, Iterator
from typing import Any

from bayesfish.errors import InputError, unknown_name


def add_effect_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("effects, and other evidence").add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--regimes", metavar="YEAR,...", help="productivity shifts at the start of these years")
    add(
        "--varying",
        choices=["trend", "random-walk", "mean-reverting"],
        help="how productivity changes from year to year",
    )
    add(
        "--covariate",
        metavar="COLUMN[:LAG]",
        help="productivity follows it; repeatable",
        **repeated,
    )
    add(
        "--changing",
        metavar="PARAMETER",
        help="what those three change: MSY, with K fixed (default); K; or the curve's own",
    )
    add(
        "--creep",
        metavar="[INDEX=]RATE",
        help="yearly rise in catchability, as 0.01, a 95%% range, as 0:0.03, or 'estimate'; "
        "repeatable",
        **repeated,
    )
    add(
        "--q-blocks",
        metavar="[INDEX=]YEAR,...",
        help="catchability shifts at the start of these years; repeatable",
        **repeated,
    )
    add(
        "--hyperstability",
        metavar="[INDEX=]X",
        help="the power of biomass that an index follows, a range, or 'estimate'; repeatable",
        **repeated,
    )
    add(
        "--depensation",
        metavar="X",
        help="productivity falls below this multiple of B_MSY; a range, or 'estimate'",
    )
    add(
        "--underreporting",
        metavar="YEARS=X",
        help="the real catch over the reported one, as 1990:1995=1.3, or a 95%% range, as "
        "1990:1995=1.1:1.6; repeatable",
        **repeated,
    )
    add(
        "--evidence",
        metavar="QUANTITY=COLUMN,se=X",
        help="a column that observes depletion, B_over_B_MSY, F_over_F_MSY or Z; se is a number or "
        "a column; add ,lag=N and for Z ,M=X; repeatable",
        **repeated,
    )


def effects_from(args: argparse.Namespace) -> list[Any]:
    from bayesfish import effects

    target = args.changing or "MSY"
    if args.changing and not (args.regimes or args.varying or args.covariate):
        raise InputError("--changing needs --regimes, --varying or --covariate.")

    def varying(kind: str) -> Any:
        if kind == "trend":
            return effects.Trend(target)
        return effects.RandomWalk(target, mean_reverting=kind == "mean-reverting")

    def covariate(text: str) -> Any:
        column, lag = _column_and_lag(text)
        return effects.Covariate(target, column, lag=lag)

    def underreporting(text: str) -> Any:
        years, factor = text.split("=")
        first, last = map(int, years.split(":") if ":" in years else [years, years])
        return effects.Underreporting(first, last, factor=_amount(factor))

    readers: dict[str, Callable[[str], Any]] = {
        "regimes": lambda x: effects.Regimes(target, _years(x)),
        "varying": varying,
        "covariate": covariate,
        "creep": lambda x: effects.Trend("q", index=_index(x), per_year=_amount(_value(x))),
        "q_blocks": lambda x: effects.Regimes("q", _years(_value(x)), index=_index(x)),
        "hyperstability": lambda x: effects.Hyperstability(_index(x), exponent=_amount(_value(x))),
        "depensation": lambda x: effects.Depensation(_amount(x)),
        "underreporting": underreporting,
    }
    return [one for name, read in readers.items() for one in _each(args, name, read)]


def evidence_from(args: argparse.Namespace) -> list[Any]:
    from bayesfish.likelihoods import Evidence

    return list(_each(args, "evidence", lambda text: Evidence(**_evidence_options(text))))


def columns_named(args: argparse.Namespace) -> list[str]:
    """Those that the data must be read with."""
    columns = [_column_and_lag(text)[0] for text in getattr(args, "covariate", ())]
    for options in _each(args, "evidence", _evidence_options):
        columns += [x for x in (options["column"], options["se"]) if isinstance(x, str)]
    return columns


def _each(args: argparse.Namespace, name: str, read: Callable[[str], Any]) -> Iterator[Any]:
    given = getattr(args, name, None) or []
    for text in [given] if isinstance(given, str) else given:
        flag = f"--{name.replace('_', '-')} {text}"
        try:
            yield read(text)
        except InputError as error:
            raise InputError(f"{flag}: {error}") from None
        except ValueError:
            raise InputError(f"{flag}: not understood. --help shows how to write it.") from None


def _evidence_options(text: str) -> dict[str, Any]:
    (quantity, column), *rest = (item.split("=") for item in text.split(","))
    options: dict[str, Any] = dict(rest)
    for key in options.keys() - {"se", "lag", "M"}:
        raise InputError(unknown_name("setting", key, ["se", "lag", "M"]))
    if "se" not in options:
        raise InputError("give its standard error, as in ,se=0.3.")
    is_number = options["se"].replace(".", "", 1).isdecimal()
    return {
        "quantity": quantity,
        "column": column,
        "se": float(options["se"]) if is_number else options["se"],
        "lag": int(options.get("lag", 0)),
        "M": _amount(options["M"]) if "M" in options else None,
    }


def _column_and_lag(text: str) -> tuple[str, int]:
    column, _, lag = text.rpartition(":")
    return (column, int(lag)) if column and lag.isdecimal() else (text, 0)


def _index(text: str) -> str | None:
    return text.rpartition("=")[0] or None


def _value(text: str) -> str:
    return text.rpartition("=")[2]


def _years(text: str) -> list[int]:
    return [int(year) for year in text.split(",")]


def _amount(text: str) -> float | list[float] | None:
    if text == "estimate":
        return None
    return [float(end) for end in text.split(":", 1)] if ":" in text else float(text)
