"""The ways of writing one prior."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from bayesfish.errors import InputError, unknown_name
from bayesfish.priors.families import DISTRIBUTIONS, FAMILIES, FIXED, FLAT, FLAT_IN_LOG

_STYLES = ("median", "range", "fixed", "flat", "distribution")
_BOUNDS = ("lower", "upper", "soft_lower", "soft_upper")
_MODIFIERS = (*_BOUNDS, "on", "relative_to", "early_catch_slope", "note")
_ARGUMENTS = {name for family in FAMILIES.values() for name in family.parameters} | {"tau", "scale"}
KEYWORDS = (*_STYLES, "cv", "log_sd", *_MODIFIERS, *sorted(_ARGUMENTS))


def parse(spec: Any) -> dict[str, Any]:
    """The fields of the ``Prior`` that is meant."""
    if hasattr(spec, "owner"):
        spec = _from_pymc(spec)
    elif spec is False:
        spec = {"flat": "log"}
    elif isinstance(spec, list | tuple):
        spec = {"range": spec}
    elif not isinstance(spec, Mapping):
        spec = {"fixed": spec}
    rest = dict(spec)
    for key in rest:
        if key not in KEYWORDS:
            raise InputError(unknown_name("setting", key, KEYWORDS))
    styles = [style for style in _STYLES if style in rest]
    if len(styles) != 1:
        raise InputError(f"give exactly one of {', '.join(_STYLES)}.")
    modifiers = _modifiers({key: rest.pop(key) for key in _MODIFIERS if key in rest})
    family, parameters = _READERS[styles[0]](rest.pop(styles[0]), rest)
    if rest:
        raise InputError(f"{', '.join(rest)} cannot be used with {styles[0]}.")
    if family == FIXED and (modifiers["on_variance"] or any(key in modifiers for key in _BOUNDS)):
        raise InputError("a fixed value takes no bounds and is not stated on the variance.")
    if styles == ["distribution"] and family == FLAT and not {"upper", "soft_upper"} & {*modifiers}:
        raise InputError("Uniform needs lower and upper.")
    if modifiers["on_log"] and (family != "Gamma" or any(key in modifiers for key in _BOUNDS)):
        raise InputError("only a Gamma prior with no bounds can be stated on the log.")
    if modifiers["early_catch_slope"] and family != "LogNormal":
        raise InputError("only a lognormal prior takes early_catch_slope.")
    return {"family": family, "parameters": parameters, **modifiers}


def _number(key: str, value: Any, *, positive: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{key} must be a finite number; got {value!r}.")
    if positive and value <= 0:
        raise InputError(f"{key} must be above 0; got {value}.")
    return float(value)


def _modifiers(given: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {
        key: _number(key, given[key], positive=key.startswith("soft"))
        for key in _BOUNDS
        if key in given
    }
    for low, high in (("lower", "upper"), ("soft_lower", "soft_upper")):
        if found.get(low, -math.inf) >= found.get(high, math.inf):
            raise InputError(f"{low} ({found[low]:g}) must be below {high} ({found[high]:g}).")
    for key, allowed in (
        ("on", ["variance", "log"]),
        ("relative_to", ["max_catch", "mean_catch", "max_cpue"]),
    ):
        if key in given and given[key] not in allowed:
            raise InputError(unknown_name(f"value of {key}", given[key], allowed))
    return found | {
        "on_variance": given.get("on") == "variance",
        "on_log": given.get("on") == "log",
        "relative_to": given.get("relative_to"),
        "early_catch_slope": _number("early_catch_slope", given.get("early_catch_slope", 0)),
        "note": " ".join(str(given.get("note", "")).split()),
    }


_Read = tuple[str, tuple[float, ...]]


def _median(median: Any, rest: dict[str, Any]) -> _Read:
    spreads = [key for key in ("cv", "log_sd") if key in rest]
    if len(spreads) != 1:
        raise InputError("a median needs either cv or log_sd.")
    spread = _number(spreads[0], rest.pop(spreads[0]), positive=True)
    log_sd = math.sqrt(math.log1p(spread**2)) if spreads == ["cv"] else spread
    return "LogNormal", (math.log(_number("median", median, positive=True)), log_sd)


def _range(ends: Any, rest: dict[str, Any]) -> _Read:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"a range is two numbers, [low, high]; got {ends!r}.")
    low, high = (math.log(_number("each end of a range", end, positive=True)) for end in ends)
    if low >= high:
        raise InputError(f"a range runs from low to high; got {list(ends)}.")
    return "LogNormal", ((low + high) / 2, (high - low) / 4)


def _flat(scale: Any, rest: dict[str, Any]) -> _Read:
    if scale not in ("log", "linear"):
        raise InputError(unknown_name("value of flat", scale, ["log", "linear"]))
    return (FLAT_IN_LOG if scale == "log" else FLAT), ()


def _distribution(given: Any, rest: dict[str, Any]) -> _Read:
    name = {name.lower(): name for name in DISTRIBUTIONS}.get(str(given).lower())
    if name is None:
        raise InputError(unknown_name("distribution", given, DISTRIBUTIONS))
    if name == "Uniform":
        return FLAT, ()
    name = name.removeprefix("Truncated")
    names = FAMILIES[name].parameters
    arguments = {key: _number(key, value, positive=key != "mu") for key, value in rest.items()}
    rest.clear()
    if set(arguments) != set(names):
        arguments = _by_pymc(name, arguments)
    return name, tuple(_number(key, arguments[key], positive=key != "mu") for key in names)


def _by_pymc(name: str, arguments: dict[str, float]) -> dict[str, Any]:
    """Let PyMC translate its other parameterisations, such as a Gamma's mu and sigma."""
    import pymc as pm

    wanted = FAMILIES[name].parameters
    try:
        if len(arguments) != len(wanted):
            raise TypeError
        return _from_pymc(getattr(pm, name).dist(**arguments))
    except (TypeError, ValueError):
        raise InputError(
            f"{name} takes {' and '.join(wanted)}; got {', '.join(arguments) or 'nothing'}."
        ) from None


def _from_pymc(variable: Any) -> dict[str, Any]:
    """The table for an unnamed PyMC distribution, so that it can be stored without pickling."""
    from pytensor.graph.traversal import ancestors

    node = variable.owner
    if node is None or not hasattr(node.op, "dist_params") or variable.ndim:
        raise InputError("a PyMC prior is a scalar distribution, such as pm.Gamma.dist(2, 4).")
    op = getattr(node.op, "base_rv_op", node.op)
    called = getattr(op, "name", None) or type(op).__name__.removesuffix("RV")
    spelling = called.replace("_", "").replace("invgamma", "inversegamma")
    spelling = "studentt" if spelling == "t" else spelling
    name = next((name for name in DISTRIBUTIONS if name.lower() == spelling), None)
    if name is None:
        raise InputError(unknown_name("distribution", called, DISTRIBUTIONS))
    # A truncated distribution's inputs are its base's generator, size and parameters, then bounds.
    inputs = node.op.dist_params(node) if op is node.op else node.inputs[2:]
    numeric = [x for x in inputs if hasattr(x, "dtype")]
    if any(x.owner and hasattr(x.owner.op, "dist_params") for x in ancestors(numeric)):
        raise InputError(
            "a prior's own parameters must be numbers, not random variables. For a hierarchical "
            "prior, give a wide one here and add the hierarchy with extend=."
        )
    values = [float(np.ravel(x.eval(mode="FAST_COMPILE"))[0]) for x in numeric]
    bounds = {}
    if op is not node.op or op.name in ("uniform", "truncated_normal"):
        *values, lower, upper = values
        bounds = {k: v for k, v in (("lower", lower), ("upper", upper)) if math.isfinite(v)}
    if name in ("Gamma", "Exponential"):  # PyTensor keeps their scale, not their rate.
        values[-1] = 1 / values[-1]
    names = () if name == "Uniform" else FAMILIES[name.removeprefix("Truncated")].parameters
    own = values[len(values) - len(names) :]  # A half-normal's location comes first.
    return {"distribution": name, **dict(zip(names, own, strict=True)), **bounds}


_READERS = {
    "median": _median,
    "range": _range,
    "fixed": lambda value, rest: (FIXED, (_number("a fixed value", value),)),
    "flat": _flat,
    "distribution": _distribution,
}
