"""Fishing: whether the catch is taken as known, or fishing mortality is estimated."""

from bayesfish.fishing.random_walk import RandomWalk
from bayesfish.fishing.seasonal import SeasonalWalk  # noqa: F401 (so that its name is known)

__all__ = ["RandomWalk"]
