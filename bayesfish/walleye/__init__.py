"""Jensen's (1991) walleye simulator, and its use as a test of production models."""

from bayesfish.walleye.analyses import against_beverton_holt, sample_reference_points, sensitivity
from bayesfish.walleye.fishery import simulate_stock
from bayesfish.walleye.parameters import default_parameters
from bayesfish.walleye.population import Population

__all__ = [
    "Population",
    "against_beverton_holt",
    "default_parameters",
    "sample_reference_points",
    "sensitivity",
    "simulate_stock",
]
