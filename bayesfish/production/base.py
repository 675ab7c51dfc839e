"""Surplus production: dynamics in which the only state is biomass, as log B/K.

    dP/dt = surplus(P) − F·P,  where P = B/K

MSY is at the peak of the surplus. A curve of the user's own gets numerical methods for both.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from bayesfish import math as xp
from bayesfish.core.by_year import RELATIVE_K
from bayesfish.dynamics import LOG_DEPLETION, Dynamics, State, States
from bayesfish.math import Array, Parameters

_GRID = np.linspace(0.004, 0.996, 125)


class Production(Dynamics):
    """Base of the production curves. A subclass needs only ``surplus``.

    Every curve has the parameters ``r`` (per year) and ``K`` (catch units). List any others in
    ``parameters``, with their default priors. ``surplus`` must be proportional to ``r``, unless
    ``rate_for`` is also given or the priors are stated on ``r``.

    Examples
    --------
    >>> class Smith(Production):
    ...     parameters = {"drag": {"median": 1.0, "cv": 0.5}}
    ...     def surplus(self, depletion, p):
    ...         return p["r"] * depletion * (1 - depletion) / (1 + p["drag"] * depletion)
    """

    kind = Dynamics.kind
    rate_names: ClassVar[tuple[str, ...]] = ("r", "F_MSY")
    productivity_parameters: ClassVar[tuple[str, ...]] = ("r",)

    @property
    def states(self) -> tuple[State, ...]:  # type: ignore[override]
        """Biomass; and where recruitment has a lag, that of each year back to the lag."""
        earlier = (_years_back(count) for count in range(1, max(self.state_lags())))
        return *Dynamics.states, *(State(name, starts_as=LOG_DEPLETION) for name in earlier)

    def initial(self, p: Parameters) -> States:
        # Where K changes, the state is over the K of the status year.
        return {LOG_DEPLETION: xp.log(p["initial_depletion"] * p.get(RELATIVE_K, 1))}

    def step(self, state: States, F: Array, years: float, p: Parameters) -> States:
        lags = self.state_lags()
        following = self.fished_at([state[_years_back(lag - 1)] for lag in lags], F, years, p)
        aged = {_years_back(n): state[_years_back(n - 1)] for n in range(1, max(lags))}
        return {LOG_DEPLETION: following, **aged}

    def reference_points(self, p: Parameters) -> tuple[Array, Array]:
        return self.peak(p)

    def surplus(self, depletion: Array, p: Parameters) -> Array:
        """Surplus production over K, per year.

        Parameters
        ----------
        depletion : array or PyTensor variable
            Biomass over K. Use arithmetic and the functions of ``bayesfish.math`` on it.
        p : mapping
            The parameters by name.
        """
        raise NotImplementedError(f"{type(self).__name__} must define surplus")

    def peak(self, p: Parameters) -> tuple[Array, Array]:
        """B_MSY / K, and F_MSY (per year). Found numerically unless a subclass knows them."""
        p = {name: p[name] for name in ("r", "K", *self.parameters) if name in p}
        p |= self.fixed_parameters()
        grid = _GRID.reshape(-1, *[1] * max(getattr(x, "ndim", 0) for x in p.values()))
        heights = self.surplus(grid, p)
        top = xp.where(heights >= heights.max(axis=0), grid, 0.0).max(axis=0)
        # Newton steps polish the peak, and let gradients see it move with the parameters.
        for width in (1e-3, 1e-4):
            left, middle, right = (self.surplus(top + k * width, p) for k in (-1, 0, 1))
            move = width * (left - right) / (2 * (left - 2 * middle + right))
            top = top + xp.minimum(xp.maximum(move, -top / 2), 0.008)
        return top, self.surplus(top, p) / top

    def rate_for(self, F_MSY: Array, p: Parameters) -> Array:
        """The ``r`` (per year) at which this curve has the given F_MSY (per year)."""
        return F_MSY / self.peak({**p, "r": 1.0})[1]

    def steps_under_F(self) -> int:
        return 8

    def state_lags(self) -> tuple[int, ...]:
        """How many steps back the states lie that ``fished_at`` reads, oldest first."""
        return (1,)

    def per_capita_growth(self, log_depletion: Array, p: Parameters) -> Array:
        """Surplus production per unit of biomass."""
        depletion = xp.exp(log_depletion)
        return self.surplus(depletion, p) / depletion

    def fished_at(self, states: Sequence[Array], F: Array, years: float, p: Parameters) -> Array:
        """Log depletion after fishing at F in continuous time, by the midpoint rule."""
        (now,) = states
        halfway = now + years / 2 * (self.per_capita_growth(now, p) - F)
        return now + years * (self.per_capita_growth(halfway, p) - F)

    def mean_depletion(self, start: Array, end: Array, years: float, p: Parameters) -> Array:
        # Density dependence bends the path of log biomass away from a straight line.
        change_in_growth = self.per_capita_growth(start, p) - self.per_capita_growth(end, p)
        bend = change_in_growth * (years / 12)
        bounded_bend = bend / xp.sqrt(1 + bend**2)
        return xp.exp(start + bounded_bend) * xp.exprel(end - start)


def _years_back(count: int) -> str:
    return f"{LOG_DEPLETION}_{count}_years_back" if count else LOG_DEPLETION
