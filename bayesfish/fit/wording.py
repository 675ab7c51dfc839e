"""How quantities and fits are named for people, and the quantities' units."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bayesfish.core.by_year import AVERAGE, SUFFIX
from bayesfish.errors import InputError
from bayesfish.fit.result import Fit
from bayesfish.model.reference import DETERMINISTIC
from bayesfish.priors.sets import split_name

_SUBSCRIPTED = re.compile(r"\b([BFYf])_(MSY|opt|0\.1|trigger|lim\b)")
_WORDS = {
    "biomass": "Biomass",
    "catch": "Catch",
    "effort": "Effort",
    "depletion": "B/K",
    "initial_depletion": "Initial B/K",
    "recruits": "Recruits",
    "relative_q": "q over its last value",
    "relative_sigma_index": "Error over its last value",
    "relative_catch_by_year": "Real over reported catch",
}
_IN_CATCH_UNITS = (
    *("K", "biomass", "catch", "missing_catch", "yield_asymptote"),
    *("B_maxR", "B_star", "R_c", "R_max", "R_msy", "R_star"),
)
_PER_YEAR = ("F", "r", "M", "c", "a", "growth", "initial_F", "F_0.1", "F_40%")


def written(name: str) -> str:
    """``B_over_B_MSY`` as ``B/B_MSY``."""
    for prefix in ("latest_", DETERMINISTIC, AVERAGE):
        name = name.replace(prefix, f"{prefix[:-1].capitalize()} ", name.startswith(prefix))
    return _WORDS.get(name, name.replace("_over_", "/").removesuffix(SUFFIX))


def subscripted(text: str, subscript: str) -> str:
    """``subscript`` is the markup of a letter and its suffix, as a template for ``re.sub``."""
    return _SUBSCRIPTED.sub(subscript, text)


def unit(fit: Any, quantity: str) -> str:
    """The unit of a row of the summary, such as ``f_opt[cpue]``; empty if none is known."""
    name, series = split_name(
        quantity.removeprefix(DETERMINISTIC).removeprefix(AVERAGE).removesuffix(SUFFIX)
    )
    stock, reference = fit.stock, fit.reference
    curve = fit.model.production if hasattr(fit, "model") else None
    if curve is not None and name in curve.parameters and not curve.is_shipped():
        return ""  # A user's own `c` need not be Jensen's.
    is_biomass = name.endswith("_biomass") or name.startswith("biomass_of_ages")
    if is_biomass or name in (reference.catch, reference.biomass, *_IN_CATCH_UNITS):
        return stock.catch_unit
    if name in ("recruits", "unfished_recruits"):
        return f"{stock.catch_unit or 'catch'} ÷ unit of weight"
    if name in (reference.F, *_PER_YEAR):
        return "per year"
    if name == "effort":
        return stock.effort_unit
    if name != reference.effort:
        return ""
    index = next((index for index in stock.indices if index.name == series), None)
    if index is None or index.from_effort:
        return stock.effort_unit
    if index.absolute:
        return "per year"
    return f"{stock.catch_unit or 'catch'} ÷ {index.unit or 'index'}"


def change(share: float) -> str:
    return "0%" if abs(share) < 0.005 else f"{share:+.0%}"


def listed(items: Iterable[str]) -> str:
    *others, last = [*items] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def percent(probability: float) -> str:
    """Whole percent. Draws cannot show that something is certain, so the ends are open."""
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else f"{probability:.0%}"


def named_fits(fits: Any) -> dict[str, Fit]:
    listed = list(fits.values()) if isinstance(fits, Mapping) else fits
    if not isinstance(listed, Sequence) or not listed or {type(fit) for fit in listed} != {Fit}:
        raise InputError("an ensemble takes a list of fits, or a dict of fits by name.")
    if isinstance(fits, Mapping):
        return {str(name): fit for name, fit in fits.items()}
    names = [fit.model_name for fit in listed]
    return {
        name if names.count(name) == 1 else f"{name} {names[: number + 1].count(name)}": fit
        for number, (name, fit) in enumerate(zip(names, listed, strict=True))
    }
