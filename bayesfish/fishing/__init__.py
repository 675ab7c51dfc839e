"""Fishing: whether the catch is taken as known, or fishing mortality is estimated."""

from bayesfish.fishing.random_walk import RandomWalk

__all__ = ["RandomWalk"]
