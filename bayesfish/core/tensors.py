"""PyTensor, without PyMC, which takes seconds to import."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import pytensor

_FLAGS = threading.RLock()
"""They are shared by all threads."""


@contextmanager
def without_c_compiler() -> Iterator[None]:
    """PyTensor would otherwise spend seconds compiling C code just to fold constants."""
    flags = pytensor.config.change_flags(cxx="", mode="FAST_COMPILE")
    with _FLAGS, flags, warnings.catch_warnings():
        # These are about the speed of code that the user did not write.
        warnings.filterwarnings("ignore", "Loop fusion failed|Numba will use object mode")
        yield
