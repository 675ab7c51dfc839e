"""The rules that ``bayesfish mse --rule`` takes."""

from collections.abc import Callable
from typing import Any, NamedTuple

from bayesfish.assessment.options import number
from bayesfish.errors import InputError, unknown_name

_KINDS = {
    "precautionary": "precautionary[=TARGET_F_OVER_F_MSY]",
    "pstar": "pstar[=P_STAR]",
    "ices": "ices[=CATCH_FRACTILE]",
    "hockey-stick": "hockey-stick[=TARGET_F_OVER_F_MSY]",
    "fmsy": "fmsy[=MULTIPLE]",
    "largest-catch": "largest-catch[=PROBABILITY]",
    "catch": "catch=AMOUNT",
    "index": "index[=MULTIPLIER]",
    "perfect": "perfect[=TARGET_F_OVER_F_MSY]",
}
FORMS = ", ".join(_KINDS.values())


class Stated(NamedTuple):
    text: str
    at: Callable[..., Any]
    """The rule at a value of its parameter, or with none at the usual one."""
    values: tuple[float, ...]
    """None, one, or the two between which it is tuned."""


def stated(text: str, model: Any, sampler: str | None) -> Stated:
    """``model`` is that of the reassessments, or ``None`` for the usual one."""
    from bayesfish import advice, mse

    def reassessed(rule: Any) -> Any:
        return mse.Reassess(rule, model, sampler=sampler)

    rules: dict[str, Callable[..., Any]] = {
        "precautionary": lambda *x: reassessed(advice.PrecautionaryRule(*x)),
        "pstar": lambda *x: reassessed(advice.PStarRule(*x)),
        "ices": lambda x=0.35: reassessed(advice.ICESRule(catch_fractile=x)),
        "hockey-stick": lambda x=1.0: reassessed(advice.HockeyStick(target=x)),
        "fmsy": lambda x=1.0: reassessed(advice.FishingMortality(x, relative_to="MSY")),
        "largest-catch": lambda x=0.6: reassessed(mse.LargestCatch(x)),
        "catch": advice.Catch,
        "index": mse.IndexRule,
        "perfect": lambda x=1.0: mse.PerfectInformation(advice.HockeyStick(target=x)),
    }
    kind, equals, given = (part.strip() for part in text.partition("="))
    option = f"--rule {text}"
    if (kind := kind.lower()) not in rules:
        raise InputError(f"{option}: {unknown_name('rule', kind, rules)}")
    values = tuple(number(option, x) for x in given.split("..")) if equals else ()
    if len(values) > 2 or (kind == "catch" and not values):
        raise InputError(f"{option}: write it as {_KINDS[kind]}, or with LOW..HIGH to tune it.")
    for value in values:
        try:
            rules[kind](value)
        except InputError as error:
            raise InputError(f"{option}: {error}") from None
    return Stated(text, rules[kind], values)
