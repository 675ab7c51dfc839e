"""What every production curve provides, with numerical defaults for a user's own."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from bayesfish import math as xp
from bayesfish.core.component import Component
from bayesfish.math import Array, Parameters

_GRID = np.linspace(0.004, 0.996, 125)


class Production(Component):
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

    kind = "model"

    drivers: ClassVar[tuple[str, ...]] = ("catch", "effort")
    """What may drive the dynamics; the first is the default."""
    default_process: ClassVar[str | None] = "lognormal"
    rate_names: ClassVar[tuple[str, ...]] = ("r", "F_MSY")
    productivity_parameters: ClassVar[tuple[str, ...]] = ("r",)
    """Multiplying these by one factor multiplies the surplus by it."""
    has_optimum: ClassVar[bool] = True
    is_proportional: ClassVar[bool] = True
    has_dynamics: ClassVar[bool] = True
    prior_only_parameters: ClassVar[tuple[str, ...]] = ()
    """Those that the data cannot inform. ``drawn_from_priors`` supplies them after the fit."""
    lowest_shape: ClassVar[float] = 0.0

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
        """Steps a year that ``fished_at`` needs to be accurate."""
        return 8

    def stated_priors(self) -> dict[str, Any]:
        """Priors or fixed values that were given to the constructor."""
        return {}

    def fixed_parameters(self) -> dict[str, float]:
        return {}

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

    def derived_quantities(self, p: Parameters) -> dict[str, Array]:
        """Further quantities to report, in the user's units."""
        return {}

    def drawn_from_priors(
        self, priors: Mapping[str, Any], p: Parameters, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        return {}

    def posterior_cautions(self, priors: Mapping[str, Any], p: Parameters) -> list[str]:
        return []

    def borrows_from(self) -> "Production | None":
        """A curve whose fit to the same data supplies the draws of this one's own parameters."""
        return None

    def refusals(self, *, steps: int, has_process: bool) -> list[str]:
        """Why this curve cannot be used with these options."""
        return []

    def model_notes(self) -> list[str]:
        return []
