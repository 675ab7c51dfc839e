"""Kinds of observation. Subclass ``Likelihood`` to add one."""

from bayesfish.likelihoods.base import At, Likelihood
from bayesfish.likelihoods.evidence import Evidence
from bayesfish.likelihoods.of_ages import MeanLength, MeanWeight, Recruits

__all__ = ["At", "Evidence", "Likelihood", "MeanLength", "MeanWeight", "Recruits"]
