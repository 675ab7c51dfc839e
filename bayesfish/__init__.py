"""Bayesian fish stock assessment with surplus-production models."""

import importlib
import sys
from types import ModuleType
from typing import Any

from bayesfish._version import __version__ as __version__

# Names are imported on first use, so that reading data or `--help` does not wait for PyMC.
_HOMES = {
    "AssessmentWarning": "errors",
    "InputError": "errors",
    "Index": "data",
    "Stock": "data",
    "example": "data",
    "read_stock": "data",
    "Model": "model",
    "simulate": "model.simulation",
    "Fit": "fit",
    "load": "fit",
    "report": "report",
    "batch": "batch",
    "ensemble": "advice",
    "project": "advice",
    "status": "advice",
    "check": "checks",
    "compare": "checks",
    "retrospective": "checks",
}
_MODULES = (
    "equilibrium",
    "advice",
    "checks",
    "math",
    "observation",
    "plot",
    "priors",
    "process",
    "production",
    "per_recruit",
    "recruitment",
    "walleye",
)

__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"bayesfish.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"bayesfish.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'bayesfish' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        # Importing `bayesfish.report` binds that module here, which would hide the function.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
