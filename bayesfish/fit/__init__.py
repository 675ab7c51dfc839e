"""The result of fitting a model to a stock."""

from bayesfish.fit.result import Fit, load

__all__ = ["Fit", "load"]
