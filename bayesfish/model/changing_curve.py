"""Any production curve, under a K that changes and under depensation."""

from collections.abc import Sequence
from typing import Any

from bayesfish import math as xp
from bayesfish.core.by_year import RELATIVE_K
from bayesfish.math import Array, Parameters
from bayesfish.production import Production

DEPENSATION = "depensation_depletion"
"""The B/K below which productivity falls."""


def changing(curve: Production, depensates: bool) -> Production:
    return _Changing(curve, depensates)


class _Changing(Production):
    """The model's states are over the status year's K, and the curve's over that of each year."""

    def __init__(self, curve: Production, depensates: bool) -> None:
        self.curve, self.depensates = curve, depensates

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        return dict.fromkeys([*self.curve.parameters, *[DEPENSATION] * self.depensates])

    def fixed_parameters(self) -> dict[str, float]:
        return self.curve.fixed_parameters()

    def state_lags(self) -> tuple[int, ...]:
        return self.curve.state_lags()

    def steps_under_F(self) -> int:
        return self.curve.steps_under_F()

    def _in_its_year(self, p: Parameters) -> tuple[Array, Parameters]:
        """What to take from a state, and the parameters."""
        if RELATIVE_K not in p:
            return 0.0, p
        return xp.log(p[RELATIVE_K]), {**p, "K": p["K"] * p[RELATIVE_K]}

    def _at(self, log_depletion: Array, p: Parameters) -> Parameters:
        if not self.depensates:
            return p
        share = xp.minimum(xp.exp(log_depletion) / p[DEPENSATION], 1.0)
        return {**p, **{name: p[name] * share for name in self.curve.productivity_parameters}}

    def per_capita_growth(self, log_depletion: Array, p: Parameters) -> Array:
        shift, p = self._in_its_year(p)
        own = log_depletion - shift
        return self.curve.per_capita_growth(own, self._at(own, p))

    def surplus(self, depletion: Array, p: Parameters) -> Array:
        return depletion * self.per_capita_growth(xp.log(depletion), p)

    def fished_at(self, states: Sequence[Array], F: Array, years: float, p: Parameters) -> Array:
        shift, p = self._in_its_year(p)
        own = [state - shift for state in states]
        if len(own) > 1:  # The spawners behind this year's recruits.
            typical = (own[0] + own[1]) / 2
        elif self.depensates:
            typical = self.curve.fished_at(own, F, years / 2, self._at(own[0], p))
        else:
            typical = None
        return self.curve.fished_at(own, F, years, self._at(typical, p)) + shift
