"""The options for what changes over time, and for other kinds of evidence."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from bayesfish.assessment.options import Options, key_of, option
from bayesfish.errors import InputError, unknown_name

_effect = partial(option, group="effects, and other evidence")


@dataclass(frozen=True)
class EffectSettings(Options):
    regimes: str | None = _effect("YEAR,...", "productivity shifts at the start of these years")
    varying: str | None = _effect(
        None,
        "how productivity changes from year to year",
        choices=["trend", "random-walk", "mean-reverting"],
    )
    covariate: tuple[str, ...] = _effect("COLUMN[:LAG]", "productivity follows it; repeatable", ())
    changing: str | None = _effect(
        "PARAMETER", "what those three change: MSY, with K fixed (default); K; or the curve's own"
    )
    creep: tuple[str, ...] = _effect(
        "[INDEX=]RATE",
        "yearly rise in catchability, as 0.01, a 95%% range, as 0:0.03, or 'estimate'; repeatable",
        (),
    )
    q_blocks: tuple[str, ...] = _effect(
        "[INDEX=]YEAR,...", "catchability shifts at the start of these years; repeatable", ()
    )
    hyperstability: tuple[str, ...] = _effect(
        "[INDEX=]X",
        "the power of biomass that an index follows, a range, or 'estimate'; repeatable",
        (),
    )
    depensation: str | None = _effect(
        "X", "productivity falls below this multiple of B_MSY; a range, or 'estimate'"
    )
    underreporting: tuple[str, ...] = _effect(
        "YEARS=X",
        "the real catch over the reported one, as 1990:1995=1.3, or a 95%% range, as "
        "1990:1995=1.1:1.6; repeatable",
        (),
    )
    evidence: tuple[str, ...] = _effect(
        "QUANTITY=COLUMN,se=X",
        "a column that observes depletion, B_over_B_MSY, F_over_F_MSY or Z; se is a number or a "
        "column; add ,lag=N and for Z ,M=X; repeatable",
        (),
    )

    def effects(self) -> list[Any]:
        from bayesfish import effects

        target = self.changing or "MSY"
        if self.changing and not (self.regimes or self.varying or self.covariate):
            raise InputError("--changing needs --regimes, --varying or --covariate.")

        def varying(kind: str) -> Any:
            if kind == "trend":
                return effects.Trend(target)
            return effects.RandomWalk(target, mean_reverting=kind == "mean-reverting")

        def covariate(text: str) -> Any:
            column, lag = _column_and_lag(text)
            return effects.Covariate(target, column, lag=lag)

        def hyperstability(text: str) -> Any:
            return effects.Hyperstability(_index(text), exponent=_amount(_value(text)))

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
            "hyperstability": hyperstability,
            "depensation": lambda x: effects.Depensation(_amount(x)),
            "underreporting": underreporting,
        }
        return [one for name, read in readers.items() for one in self._each(name, read)]

    def likelihoods(self) -> list[Any]:
        from bayesfish.likelihoods import Evidence

        return list(self._each("evidence", lambda text: Evidence(**_evidence_options(text))))

    def columns(self) -> list[str]:
        """Those that the data must be read with."""
        columns = [_column_and_lag(text)[0] for text in self.covariate]
        for options in self._each("evidence", _evidence_options):
            columns += [x for x in (options["column"], options["se"]) if isinstance(x, str)]
        return columns

    def _each(self, name: str, read: Callable[[str], Any]) -> Iterator[Any]:
        given = getattr(self, name) or []
        for text in [given] if isinstance(given, str) else given:
            flag = f"--{key_of(name)} {text}"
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
