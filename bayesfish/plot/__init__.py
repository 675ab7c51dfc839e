"""Figures. Each function returns its matplotlib Figure, and draws on ``ax`` if that is given."""

from bayesfish.plot.distributions import posteriors, priors
from bayesfish.plot.series import data, fits, trajectories

__all__ = ["data", "fits", "posteriors", "priors", "trajectories"]
