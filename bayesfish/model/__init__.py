"""Assembling components into a model, and a model with a stock into a PyMC model."""

import importlib
from typing import Any


def __getattr__(name: str) -> Any:
    """``bayesfish.model.Model`` is a released path. The class lives above, beside ``Fit``."""
    if name == "Model":
        return importlib.import_module("bayesfish").Model
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
