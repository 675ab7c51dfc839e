"""Beverton and Holt's dynamic pool model: yield per recruit, with its uncertainty."""

from bayesfish.per_recruit.cohort import cohort_table
from bayesfish.per_recruit.equations import relative_yield
from bayesfish.per_recruit.growth import GrowthFit, fit_growth
from bayesfish.per_recruit.pool import DynamicPool

__all__ = ["DynamicPool", "GrowthFit", "cohort_table", "fit_growth", "relative_yield"]
