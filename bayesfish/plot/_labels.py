"""Axis labels for the quantities of a fit."""

from collections.abc import Iterable
from typing import Any

from bayesfish.errors import InputError, unknown_name
from bayesfish.fit import Fit, wording
from bayesfish.plot.style import plain, with_unit
from bayesfish.priors.sets import split_name


def subscripted(label: str) -> str:
    return wording.subscripted(label, r"\1$_\\mathrm{\2}$")


def symbol(name: str) -> str:
    return subscripted(plain(wording.written(name)))


def axis_label(fit: Any, quantity: str) -> str:
    return with_unit(symbol(split_name(quantity)[0]), wording.unit(fit, quantity))


def chosen(kind: str, wanted: Any, known: Iterable[str], default: Any = None) -> list[str]:
    """One name, several, or by default all."""
    known = list(known)
    if wanted is None:
        wanted = known if default is None else default
    names = [wanted] if isinstance(wanted, str) else list(wanted)
    for name in names:
        if name not in known:
            raise InputError(unknown_name(kind, name, known))
    if not names:
        raise InputError(f"there is no {kind} to draw.")
    return names


def single(fit: Any) -> Fit:
    if not isinstance(fit, Fit):
        raise InputError(
            f"this figure is of one fit, not of a {type(fit).__name__}. An ensemble's own fits "
            "are in its .fits."
        )
    return fit
