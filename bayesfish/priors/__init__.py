"""Priors: the shipped sets, users' files and single distributions."""

from bayesfish.priors.prior import Prior
from bayesfish.priors.sets import Priors, available, load

__all__ = ["Prior", "Priors", "available", "load"]
