"""Kinds of observation. Subclass ``Likelihood`` to add one."""

from bayesfish.likelihoods.base import At, Likelihood

__all__ = ["At", "Likelihood"]
