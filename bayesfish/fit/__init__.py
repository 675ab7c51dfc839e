"""Fitting a model to a stock, and the result."""

from bayesfish.fit.loading import load
from bayesfish.fit.model import Model
from bayesfish.fit.result import Fit

__all__ = ["Fit", "Model", "load"]
