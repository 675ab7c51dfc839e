"""Assembling components into a model, and a model with a stock into a posterior density."""

from bayesfish.model.spec import Model

__all__ = ["Model"]
