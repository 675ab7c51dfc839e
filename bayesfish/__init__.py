"""Bayesian fish stock assessment with surplus-production models."""

import lazy_loader

from bayesfish.core import compiler_notice as _compiler_notice
from bayesfish.core.version import __version__ as __version__

# Here, because any of many modules may be the first to import PyTensor.
_compiler_notice.hide_compiler_notice()

# The names of __init__.pyi are imported on first use, so that `--help` does not wait for PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")
