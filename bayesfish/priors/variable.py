"""Priors as named PyMC distributions."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array
from bayesfish.priors.families import FAMILIES, FIXED, FLAT, FLAT_IN_LOG, soft_bounds
from bayesfish.priors.prior import Prior

_UNREACHED = 50.0
"""A prior flat over all of a log is a Uniform this wide on each side, so that it has draws."""


class Form(NamedTuple):
    """All about a prior that shapes the PyMC graph. The rest is numbers."""

    family: str
    in_log: bool
    """The random variable is the parameter's log."""
    on_variance: bool
    relative_to: str | None
    """The random variable is the parameter over this."""
    is_proper: bool
    is_truncated: bool
    has_lower: bool
    has_upper: bool
    is_soft: bool


def stated(prior: Prior, scale: float = 1.0, level: float = 0.0) -> tuple[Form, dict[str, float]]:
    """The form and numbers of a prior's random variable.

    ``scale`` is the value of ``relative_to``, and ``level`` the rough log of a parameter whose
    prior is improper.
    """
    prior = prior.in_units(scale)
    in_log = prior.on_log or prior.family == FLAT_IN_LOG or not prior.is_proper
    on_variance = prior.on_variance and not in_log
    lower, upper = prior.limits
    if not prior.is_proper:
        lower, upper = level - _UNREACHED, level + _UNREACHED
    elif prior.family == FLAT_IN_LOG:
        lower, upper = math.log(lower), math.log(upper)
    elif on_variance:
        lower, upper = lower**2, upper**2
    family = FAMILIES[prior.family]
    numbers = dict(zip(family.parameters, prior.parameters, strict=True))
    if not prior.is_fixed:
        numbers |= {key: x for key, x in (("lower", lower), ("upper", upper)) if math.isfinite(x)}
    if prior.is_soft:
        numbers["log_soft_lower"], numbers["log_soft_upper"] = prior.log_soft_limits
    if prior.relative_to:
        numbers["scale"] = scale
    form = Form(
        prior.family,
        in_log,
        on_variance,
        prior.relative_to,
        prior.is_proper,
        is_truncated=(lower, upper) != family.support,
        has_lower="lower" in numbers,
        has_upper="upper" in numbers,
        is_soft=prior.is_soft,
    )
    return form, numbers


class Variable:
    """The random variable behind a parameter, or behind several whose priors share a form.

    Methods that take ``data`` look their numbers up there, under the keys of ``self.data``.
    """

    def __init__(
        self,
        label: str,
        priors: Prior | Sequence[Prior],
        scale: float = 1.0,
        levels: Sequence[float] | None = None,
    ) -> None:
        self.priors = [priors] if isinstance(priors, Prior) else list(priors)
        self.shape = () if isinstance(priors, Prior) else (len(self.priors),)
        self.scale = scale
        pairs = zip(self.priors, levels or [0.0] * len(self.priors), strict=True)
        forms, numbers = zip(*(stated(prior, scale, level) for prior, level in pairs), strict=True)
        self.form: Form = forms[0]
        self.label = label
        self.name = "log_" * self.form.in_log + label + "_squared" * self.form.on_variance
        self.name += f"_over_{self.form.relative_to}" if self.form.relative_to else ""
        self.data = {
            f"{label}_{key}": np.reshape([row[key] for row in numbers], self.shape) * 1.0
            for key in numbers[0]
        }

    @property
    def is_free(self) -> bool:
        return self.form.family != FIXED

    def number(self, key: str, data: Mapping[str, Array]) -> Array:
        """``None`` for a number that this form lacks."""
        key = f"{self.label}_{key}"
        return data[key] if key in self.data else None

    def declare(self, data: Mapping[str, Array], dims: str | None = None) -> Any:
        """Add it to the open PyMC model."""
        from bayesfish.core.stacks import pymc as pm

        form, name = self.form, self.name
        arguments = {key: self.number(key, data) for key in FAMILIES[form.family].parameters}
        bounds = {key: self.number(key, data) for key in ("lower", "upper")}
        if not form.is_proper:
            variable = pm.Uniform(name, **bounds, default_transform=None, dims=dims)
            if form.family == FLAT:
                pm.Potential(f"{self.label}_is_flat", variable.sum())
        elif form.family in (FLAT, FLAT_IN_LOG):
            variable = pm.Uniform(name, **bounds, dims=dims)
        elif form.is_truncated:
            whole = getattr(pm, form.family).dist(**arguments)
            variable = pm.Truncated(name, whole, **bounds, dims=dims)
        else:
            variable = getattr(pm, form.family)(name, **arguments, dims=dims)
        if form.is_soft:
            limits = (self.number(f"log_soft_{end}", data) for end in ("lower", "upper"))
            penalty = soft_bounds(xp.log(self._unscaled(variable)), *limits)
            pm.Potential(f"{self.label}_soft_bounds", penalty.sum())
        return variable

    def _unscaled(self, x: Array) -> Array:
        return xp.exp(x) if self.form.in_log else xp.sqrt(x) if self.form.on_variance else x

    def parameter(self, values: Mapping[str, Array], data: Mapping[str, Array]) -> Array:
        """The parameter in the user's units, from the values of the random variables."""
        if not self.is_free:
            return self.number("value", data)
        value = self._unscaled(values[self.name])
        return value * self.number("scale", data) if self.form.relative_to else value

    def value(self, parameter: np.ndarray) -> np.ndarray:
        """The inverse of ``parameter``."""
        x = parameter / self.scale if self.form.relative_to else parameter
        return np.log(x) if self.form.in_log else x**2 if self.form.on_variance else x

    def level(self, data: Mapping[str, Array]) -> Array:
        """The rough log of a parameter whose prior is improper."""
        return self.number("lower", data) + _UNREACHED

    def draw(self, rng: np.random.Generator, n: int) -> np.ndarray:
        """Draws from the prior, on the last axis. An improper one stays at its level."""
        shares = rng.random((len(self.priors), n))
        if not self.form.is_proper:
            return self.level(self.data)[..., None] + np.zeros(n)
        draws = [prior.quantile(row) for prior, row in zip(self.priors, shares, strict=True)]
        return self.value(self.scale * np.reshape(draws, (*self.shape, n)))

    def log_prior(self, parameter: np.ndarray) -> np.ndarray:
        """By draw, the log density on the unbounded scale, up to a constant."""
        rows = parameter.reshape(len(self.priors), -1) / self.scale
        return np.sum([p.log_density(x) for p, x in zip(self.priors, rows, strict=True)], axis=0)
