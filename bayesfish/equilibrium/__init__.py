"""Fox's (1975) equilibrium method: CPUE against effort averaged over the year classes caught."""

from bayesfish.equilibrium.averaging import average_effort
from bayesfish.equilibrium.classical import prodfit
from bayesfish.equilibrium.method import Equilibrium, from_pairs

__all__ = ["Equilibrium", "average_effort", "from_pairs", "prodfit"]
