"""The compiled kernels on disk, so that only the first process ever compiles them.

An entry holds the function's name and its machine code. numba's own cache has no checksum, and
would run a damaged entry.
"""

import contextlib
import importlib
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from bayesfish.core import cache
from bayesfish.core.version import versions
from bayesfish.sampling.cores import usable_cores
from bayesfish.sampling.engine import native

_SOURCES = {
    "kernel": ("kernel", "instructions", "lanes", "elementary", "layout", "native"),
    "walnuts": ("walnuts", "_pointers", "layout", "native"),
}
_SLOWEST = "walnuts"
_ONE_AT_A_TIME = threading.Lock()
_ahead: dict[str, subprocess.Popen[bytes]] = {}
_ready: dict[str, native.Function] = {}


def compiled(module: str) -> native.Function:
    """The kernel of that module of this package. Its code lives as long as the process."""
    with _ONE_AT_A_TIME:
        if module not in _ready:
            if helper := _ahead.pop(module, None):
                helper.wait()
            _ready[module] = _loaded(cache.read(path := _entry(module)) or _compile(module, path))
        return _ready[module]


def is_compiled() -> bool:
    return _SLOWEST in _ready or _entry(_SLOWEST).exists()


def compile_ahead() -> None:
    """On first use, let another process compile the sampler while this one imports PyMC."""
    if usable_cores() < 2 or _SLOWEST in _ahead or is_compiled():
        return
    code = (
        f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as x; x.compiled('{_SLOWEST}')"
    )
    quiet: dict[str, Any] = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
    with contextlib.suppress(OSError):
        _ahead[_SLOWEST] = subprocess.Popen([sys.executable, "-c", code], **quiet)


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
