"""Fishing: whether the catch is taken as known, or fishing mortality is estimated."""

from bayesfish.fishing.random_walk import RandomWalk
from bayesfish.fishing.reverting import Reverting

__all__ = ["RandomWalk", "Reverting"]
