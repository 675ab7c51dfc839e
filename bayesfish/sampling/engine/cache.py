"""The compiled kernels on disk, so that only the first process ever compiles them.

An entry holds the function's name and its machine code. numba's own cache has no checksum, and
would run a damaged entry.
"""

import importlib
import sys
import threading
from pathlib import Path

from bayesfish.core import cache
from bayesfish.core.version import versions
from bayesfish.errors import InputError
from bayesfish.sampling.engine import native

_SOURCES = {
    "kernel": ("kernel", "instructions", "lanes", "elementary", "layout", "native"),
    "walnuts": ("walnuts", "_pointers", "layout", "native"),
}
_ONE_AT_A_TIME = threading.Lock()
_ready: dict[str, native.Function] = {}


class NoKernelError(InputError):
    """This machine cannot compile or load the sampler's machine code."""


def compiled(module: str) -> native.Function:
    """The kernel of that module of this package. Its code lives as long as the process."""
    with _ONE_AT_A_TIME:
        if module not in _ready:
            try:
                path = _entry(module)
                _ready[module] = _loaded(cache.read(path) or _compile(module, path))
            except Exception as error:
                raise NoKernelError(
                    f"bayesfish's own sampler cannot be built on this machine ({error}). Use "
                    'sampler="pymc" (--sampler pymc), which is slower and gives the same posterior.'
                ) from error
        return _ready[module]


def _entry(module: str) -> Path:
    """The file's name digests everything that the machine code depends on."""
    sources = [Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SOURCES[module]]
    identity = versions()["numba"], sys.version, sys.platform, native.processor()
    return cache.entry(module, sources, *identity)


def _compile(module: str, path: Path) -> bytes:
    name, machine_code = importlib.import_module(f"{__package__}.{module}").machine_code()
    cache.write(path, body := name.encode() + b"\n" + machine_code)
    return body


def _loaded(body: bytes) -> native.Function:
    name, _, machine_code = body.partition(b"\n")
    if sys.platform != "linux" or b"numba_" in machine_code or b"NRT_" in machine_code:
        import numba

        numba.njit(lambda: 0)()  # Registers the symbols that the code may call.
    return native.loaded(name.decode(), machine_code)
