"""Effects: ways in which a stock or a fleet departs from constant parameters.

``Regimes``, ``Trend``, ``Covariate`` and ``RandomWalk`` each multiply a named parameter by a factor
that differs by year. The parameter is ``"MSY"`` (productivity, with K fixed), ``"K"``, one of the
curve's own, or an index's ``"q"`` or ``"sigma_index"``.
"""

from bayesfish.effects.covariate import Covariate
from bayesfish.effects.depensation import Depensation
from bayesfish.effects.hyperstability import Hyperstability
from bayesfish.effects.random_walk import RandomWalk
from bayesfish.effects.regimes import Regimes
from bayesfish.effects.trend import Trend
from bayesfish.effects.underreporting import Underreporting

__all__ = [
    "Covariate",
    "Depensation",
    "Hyperstability",
    "RandomWalk",
    "Regimes",
    "Trend",
    "Underreporting",
]
