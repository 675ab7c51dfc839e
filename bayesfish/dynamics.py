"""Population dynamics: a stock's states, their yearly shocks, and how they change under fishing.

Every production curve is one kind, with biomass as its only state. Subclass ``Dynamics`` for a
stock with more.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from bayesfish import math as xp
from bayesfish.core.by_year import SUFFIX
from bayesfish.core.component import Component
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters

__all__ = ["Dynamics", "State"]

LOG_DEPLETION = "log_depletion"
"""Log B/K, where B is the biomass in which status is measured."""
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
    exploitable: ClassVar[str | None] = None
    """The observable that the fishery takes from, in catch units, where that is not B itself."""
    solved_for: ClassVar[tuple[str, ...]] = ()
    """Those of ``solved`` that the other methods read."""
    takes_effects: ClassVar[bool] = True
    """Whether its parameters can change from year to year."""
    default_fishing: ClassVar[str] = "random-walk"
    default_observation: ClassVar[str] = "lognormal"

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

    def solved(self, p: Parameters) -> dict[str, Array]:
        """B_MSY and MSY as shares of K, F_MSY, and whatever else follows from the parameters."""
        top, F_MSY = self.reference_points(p)
        F_MSY = p.get("F_MSY", F_MSY)
        return {"B_MSY": top, "F_MSY": F_MSY, "MSY": top * F_MSY}

    def step_means(self, state: States, F: Array, p: Parameters) -> dict[str, Array]:
        """Means over a step that its two ends do not give. They include any ``exploitable``."""
        return {}

    def followed_by(self, index: str) -> str | None:
        """The observable that an index follows, in catch units, where that is not B itself."""
        return self.exploitable

    def settled(self, F: Array, p: Parameters) -> States:
        """The states in equilibrium under a constant F."""
        raise InputError(
            f"the production of {self.name} depends on more than biomass, so it has no curve "
            "to draw. Project it under constant F to see its long-run yield."
        )

    def of_fishing(self, F: Array, p: Parameters) -> dict[str, Array]:
        """Further quantities to report by year, given draws of each year's F."""
        return {}

    def proxy_points(self, proxy: str, p: Parameters) -> tuple[Array, Array, Array]:
        """The catch, biomass and F that stand in for those of MSY, given draws."""
        raise NotImplementedError

    def with_productivity(self, factor: float, p: Parameters) -> dict[str, Array]:
        """The draws of the parameters, for a stock that is so many times as productive."""
        names = (*self.productivity_parameters, "MSY", "F_MSY", "Y_0.1", "F_0.1")
        return {k: x * factor if k.removesuffix(SUFFIX) in names else x for k, x in p.items()}

    def steps_under_F(self) -> int:
        """Steps a year that ``step`` needs to be accurate."""
        return 1

    def stated_priors(self) -> dict[str, Any]:
        """Priors or fixed values that were given to the constructor."""
        return {}

    def default_priors(self) -> dict[str, Any]:
        """Priors that replace the shipped defaults, and give way to the user's own."""
        return {}

    def structure(self) -> Any:
        """Whatever of its options shapes the PyMC graph."""
        return self.states, self.has_optimum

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

    def check_stock(self, stock: Any) -> None:
        """Refuse a stock that its options do not fit."""

    def model_notes(self) -> list[str]:
        return []
