"""Figures. Each function returns its matplotlib Figure, and draws on ``ax`` if that is given."""

from bayesfish.plot.curves import equilibrium_yield, production, spawner_recruit
from bayesfish.plot.distributions import posteriors, priors
from bayesfish.plot.management import kobe, projection, risk
from bayesfish.plot.series import data, fits, trajectories

__all__ = [
    "data",
    "equilibrium_yield",
    "fits",
    "kobe",
    "posteriors",
    "priors",
    "production",
    "projection",
    "risk",
    "spawner_recruit",
    "trajectories",
]
