"""PyTensor, without PyMC, which takes seconds to import."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# PyTensor 2 warns that it will be slow without a C compiler, which bayesfish never uses.
logging.getLogger("pytensor.configdefaults").addFilter(
    lambda record: not record.getMessage().startswith("g++ not")
)
import pytensor as pytensor  # noqa: E402

_FLAGS = threading.RLock()
"""They are shared by all threads."""


@contextmanager
def without_c_compiler() -> Iterator[None]:
    """PyTensor would otherwise spend seconds compiling C code just to fold constants."""
    with _FLAGS, pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield
