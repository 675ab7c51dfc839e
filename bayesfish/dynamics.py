"""Population dynamics: a stock's states, their yearly shocks, and how they change under fishing.

Every production curve is one kind, with biomass as its only state. Subclass ``Dynamics`` for a
stock with more.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from bayesfish import math as xp
from bayesfish.core.component import Component
from bayesfish.math import Array, Parameters

__all__ = ["Dynamics", "State"]

LOG_DEPLETION = "log_depletion"
"""Log B/K, where B is the biomass that the fishery takes from and the indices follow."""
States: TypeAlias = dict[str, Array]
"""A value for each state, by name."""


class State(NamedTuple):
    """One number that is carried from each year to the next. Keep it on a log scale.

    Attributes
    ----------
    name : str
    shock : str, optional
        The parameter that is the SD of the process error added to this state at the end of each
        year. The model's ``process`` gives that error its distribution.
    starts_as : str, optional
        Another state, whose first value this one shares, with its shock. It suits a lag.
    """

    name: str
    shock: str | None = None
    starts_as: str | None = None


class Dynamics(Component):
    """Base of all dynamics. A subclass gives ``states`` and the four methods below.

    The parameters ``K`` (catch units) and ``initial_depletion`` belong to every model. List any
    others in ``parameters``, with their default priors, or with ``None`` where the priors file has
    one. Write the methods with arithmetic and ``bayesfish.math``.

    Attributes
    ----------
    states : tuple of State
    productivity_parameters : tuple of str
        Those that multiply MSY by a factor when each is multiplied by it. Effects on MSY and the
        closed loop's test of productivity need them.
    """

    kind = "model"

    states: ClassVar[tuple[State, ...]] = (State(LOG_DEPLETION, shock="sigma_process"),)
    productivity_parameters: ClassVar[tuple[str, ...]] = ()

    drivers: ClassVar[tuple[str, ...]] = ("catch", "effort")
    """What may drive the dynamics; the first is the default."""
    default_process: ClassVar[str | None] = "lognormal"
    rate_names: ClassVar[tuple[str, ...]] = ()
    """The parameters of which any one sets the stock's speed."""
    has_optimum: ClassVar[bool] = True
    is_proportional: ClassVar[bool] = True
    has_dynamics: ClassVar[bool] = True
    prior_only_parameters: ClassVar[tuple[str, ...]] = ()
    """Those that the data cannot inform. ``drawn_from_priors`` supplies them after the fit."""
    lowest_shape: ClassVar[float] = 0.0

    def initial(self, p: Parameters) -> States:
        """Each state in the first year, before its shock, where B/K is ``p["initial_depletion"]``.

        Parameters
        ----------
        p : mapping
            The parameters by name.
        """
        raise NotImplementedError(f"{type(self).__name__} must define initial")

    def step(self, state: States, F: Array, years: float, p: Parameters) -> States:
        """Each state after fishing, before any shock.

        Parameters
        ----------
        state : mapping
            The states by name.
        F : array or PyTensor variable
            Fishing mortality, per year.
        years : float
            The length of the step: 1, unless the model has seasons or several steps a year.
        p : mapping
            The parameters by name.
        """
        raise NotImplementedError(f"{type(self).__name__} must define step")

    def observables(self, state: States, p: Parameters) -> dict[str, Array]:
        """What can be seen of the stock, by name. It must include ``"log_depletion"``, log B/K.

        Any others are reported by year, and a ``Likelihood`` finds them in ``at.observables``.
        By default there is only the state of that name.

        Parameters
        ----------
        state, p : mapping
            The states and the parameters by name.
        """
        return {LOG_DEPLETION: state[LOG_DEPLETION]}

    def reference_points(self, p: Parameters) -> tuple[Array, Array]:
        """B_MSY / K, and F_MSY (per year). They may not depend on ``K``.

        Parameters
        ----------
        p : mapping
            The parameters by name.
        """
        raise NotImplementedError(f"{type(self).__name__} must define reference_points")

    def mean_depletion(self, start: Array, end: Array, years: float, p: Parameters) -> Array:
        """Mean B/K in a step, from its log at both ends. It is exact for exponential change."""
        return xp.exp(start) * xp.exprel(end - start)

    def steps_under_F(self) -> int:
        """Steps a year that ``step`` needs to be accurate."""
        return 1

    def stated_priors(self) -> dict[str, Any]:
        """Priors or fixed values that were given to the constructor."""
        return {}

    def fixed_parameters(self) -> dict[str, float]:
        return {}

    def derived_quantities(self, p: Parameters) -> dict[str, Array]:
        """Further quantities to report, in the user's units."""
        return {}

    def drawn_from_priors(
        self, priors: Mapping[str, Any], p: Parameters, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        return {}

    def posterior_cautions(self, priors: Mapping[str, Any], p: Parameters) -> list[str]:
        return []

    def borrows_from(self) -> "Dynamics | None":
        """A model whose fit to the same data supplies the draws of this one's own parameters."""
        return None

    def refusals(self, *, steps: int, has_process: bool) -> list[str]:
        """Why these dynamics cannot be used with these options."""
        if has_process and not any(state.shock for state in self.states):
            return [f"no state of {self.name} has a shock, so give process=None."]
        return []

    def model_notes(self) -> list[str]:
        return []
