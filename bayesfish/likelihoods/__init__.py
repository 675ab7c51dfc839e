"""Kinds of observation. Subclass ``Likelihood`` to add one."""

from bayesfish.likelihoods.base import At, Likelihood
from bayesfish.likelihoods.evidence import Evidence

__all__ = ["At", "Evidence", "Likelihood"]
