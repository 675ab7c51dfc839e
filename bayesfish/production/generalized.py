"""The curves of Magnusson (2011). They are one family, and differ in what ``r`` means."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from bayesfish import math as xp
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.production.base import Production
from bayesfish.production.conversions import depletion_at_msy

_LARGEST = np.float64(1e300)


class _Generalized(Production):
    """g(P) = s·P·(1 − P^(m−1)) / (m − 1), where P = B/K and s is a multiple of r."""

    _fixed_shape: ClassVar[float | None] = None

    def _polacheck_factor(self, m: Array) -> Array:
        return 1.0

    def fixed_parameters(self) -> dict[str, float]:
        return {} if self._fixed_shape is None else {"m": self._fixed_shape}

    def _terms(self, p: Parameters) -> tuple[Array, Array]:
        """The multiple s of r, and m."""
        m = p["m"] if self._fixed_shape is None else self._fixed_shape
        return p["r"] * self._polacheck_factor(m), m

    def _is_closed_form(self) -> bool:
        """A subclass with an equation of its own gets the numerical methods."""
        return not self.overrides("surplus", "recruitment")

    def _growth(self, log_depletion: Array, p: Parameters) -> Array:
        rate, m = self._terms(p)
        return -rate * _box_cox(log_depletion, m - 1)

    def per_capita_growth(self, log_depletion: Array, p: Parameters) -> Array:
        if not self._is_closed_form():
            return super().per_capita_growth(log_depletion, p)
        return self._growth(log_depletion, p)

    def surplus(self, depletion: Array, p: Parameters) -> Array:
        return depletion * self._growth(xp.log(depletion), p)

    def peak(self, p: Parameters) -> tuple[Array, Array]:
        if not self._is_closed_form():
            return super().peak(p)
        rate, m = self._terms(p)
        return depletion_at_msy(m), rate / m

    def steps_under_F(self) -> int:
        return 1 if self._is_closed_form() else super().steps_under_F()

    def fished_at(self, states: Sequence[Array], F: Array, years: float, p: Parameters) -> Array:
        if not self._is_closed_form():
            return super().fished_at(states, F, years, p)
        # Bernoulli's equation is linear in w = (P^(1−m) − 1)/(m − 1): dw/dt = F − decay·w.
        rate, m = self._terms(p)
        decay = (rate - (m - 1) * F) * years
        w = -_box_cox(states[0], 1 - m) * xp.exp(-decay) + F * years * xp.exprel(-decay)
        if not isinstance(m, float):  # Under a large shape, w overflows as the stock dies out.
            w = xp.minimum(w, _LARGEST)
        return _inverse_box_cox(-w, 1 - m)


def _box_cox(log_x: Array, power: Array) -> Array:
    """(x^power − 1) / power. A constant power needs no guard, and so compiles to less."""
    if isinstance(power, float):
        return (xp.exp(power * log_x) - 1) / power if abs(power) > 1e-12 else log_x
    return log_x * xp.exprel(power * log_x)


def _inverse_box_cox(y: Array, power: Array) -> Array:
    if isinstance(power, float):
        return xp.log1p(power * y) / power if abs(power) > 1e-12 else y
    return y * xp.logrel(power * y)


class Schaefer(_Generalized):
    """g(B) = r·B·(1 − B/K). B_MSY = K/2 and F_MSY = r/2."""

    _fixed_shape = 2.0


class Fox(_Generalized):
    """Gompertz growth, g(B) = r·B·log(K/B). B_MSY = K/e and F_MSY = r."""

    _fixed_shape = 1.0


class _Shaped(_Generalized):
    parameters: ClassVar[dict[str, Any]] = {"m": None}

    def __init__(self, m: Any = None, *, B_MSY_over_K: Any = None) -> None:
        if m is not None and B_MSY_over_K is not None:
            raise InputError("give the shape as m or as B_MSY_over_K, not both.")
        self.m = m
        self.B_MSY_over_K = B_MSY_over_K

    def stated_priors(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


class PellaTomlinson(_Shaped):
    """Polacheck's form, g(B) = r·B·(1 − (B/K)^(m−1)) / (m − 1). F_MSY = r/m.

    Parameters
    ----------
    m : float or prior, optional
        The shape: 2 is Schaefer and 1 is Fox. Estimated under the priors file if not given.
    B_MSY_over_K : float or prior, optional
        The shape, stated as the depletion at which production peaks.
    """


class PellaTomlinsonFixedHeight(_Shaped):
    """Pella-Tomlinson rescaled so that MSY = r·K/4 whatever the shape.

    Takes the same arguments as ``PellaTomlinson``.
    """

    def _polacheck_factor(self, m: Array) -> Array:
        return m / (4 * depletion_at_msy(m))


class Fletcher(PellaTomlinsonFixedHeight):
    """g(B) = γ·MSY·(B/K − (B/K)^m), with γ = m^(m/(m−1)) / (m − 1) and MSY = r·K/4.

    Algebraically this is ``PellaTomlinsonFixedHeight``, and it takes the same arguments.
    """


class ThetaLogistic(_Shaped):
    """g(B) = r·B·(1 − (B/K)^θ) with θ = m − 1, so that r is the growth rate of a sparse stock.

    Takes the same arguments as ``PellaTomlinson``. The shape must be above 1.
    """

    lowest_shape = 1.0

    def _polacheck_factor(self, m: Array) -> Array:
        return m - 1
