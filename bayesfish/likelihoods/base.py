"""What a kind of observation provides."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from bayesfish.core.component import Component
from bayesfish.data import Index, Stock
from bayesfish.math import Array, Parameters
from bayesfish.observation import LogNormal, Observation


class At(NamedTuple):
    """The stock at the time of each observation, as arrays or PyTensor variables.

    Attributes
    ----------
    log_depletion
        Log B/K at that time, or of the year's mean for an ``Index`` with ``timing="average"``.
    F
        Fishing mortality in that year, per year.
    se, sd_factor
        As given in the ``Index``.
    series
        The position of the observation's series among all that are fitted.
    row
        The position of its year in any parameter that changes, such as ``p["F_MSY_by_year"]``.
    observables
        By name, whatever else the model's ``Dynamics`` declare, at that time or as a year's mean.
    typical
        The mean of the observation's series.
    """

    log_depletion: Array
    F: Array
    se: Array
    sd_factor: Array
    series: Array
    row: Array = None
    observables: Mapping[str, Array] = MappingProxyType({})
    typical: Array = None


class Likelihood(Component):
    """Base of the kinds of observation. A subclass gives ``series`` and ``log_expected``.

    Its series are fitted, checked, peeled and drawn like any index. List any parameters of its
    own in ``parameters``. Attributes are stored with the fit, so keep them to numbers, text and
    lists.

    Examples
    --------
    >>> class Mortality(Likelihood):
    ...     def series(self, stock):
    ...         return [bf.Index("tagging", [1980, 1985], [0.15, 0.25], se=[0.3, 0.3])]
    ...     def log_expected(self, at, p):
    ...         return bf.math.log(at.F)
    >>> bf.Model(likelihoods=[Mortality()])
    """

    kind = "kind of observation"
    lag = 0
    """Each value tells of the stock so many years before its own year."""
    years_ahead = 0
    """Its values may tell of so many years after the last catch."""

    @property
    def label(self) -> str:
        """The name of its variable in the PyMC model."""
        return self.name

    @property
    def dim(self) -> str:
        return "observation" if self.label == "observed" else f"{self.label}_observation"

    def series(self, stock: Stock) -> Sequence[Index]:
        """The times, values and standard errors, within the years of the catch."""
        raise NotImplementedError(f"{type(self).__name__} must define series")

    def takes(self) -> Sequence[str]:
        # Those of the stock's indices that it fits, which are then no indices of biomass.
        return ()

    def may_outrun_the_catch(self) -> bool:
        # Whether values outside the years of the catch are left out with a note, and not refused.
        return False

    def refusals(self, dynamics: Any) -> list[str]:
        # Why it cannot be fitted with these dynamics.
        return []

    def check(self, series: Index, dynamics: Any) -> None:
        # Refuse a series that these dynamics could not have given.
        pass

    def log_expected(self, at: At, p: Parameters) -> Array:
        """The log of the model's value for each observation. Write it with ``bayesfish.math``."""
        raise NotImplementedError(f"{type(self).__name__} must define log_expected")

    def sd(self, at: At, p: Parameters) -> Array:
        """Each observation's unitless error; by default its standard error."""
        return at.se

    def error(self) -> Observation:
        """How the observations scatter; by default lognormally."""
        return LogNormal()
