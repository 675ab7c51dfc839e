"""Bayesian fish stock assessment with surplus-production models."""

import sys
from types import ModuleType
from typing import Any

import lazy_loader

from bayesfish.core.version import __version__ as __version__

# The names of __init__.pyi are imported on first use, so that `--help` does not wait for PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        # Importing `bayesfish.report` binds that module here, which would hide the function.
        if not (name in ("report", "batch") and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
