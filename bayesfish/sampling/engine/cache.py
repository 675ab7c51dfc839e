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
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba

from bayesfish.core import cache
from bayesfish.sampling.cores import usable_cores

_SOURCES = {
    "kernel": ("kernel", "instructions", "lanes", "elementary", "layout"),
    "walnuts": ("walnuts", "_pointers", "layout"),
}
_SLOWEST = "walnuts"
_ONE_AT_A_TIME = threading.Lock()
_ahead: dict[str, subprocess.Popen[bytes]] = {}


class Function(NamedTuple):
    address: int
    owner: Any
    """Keeps the code alive."""


_ready: dict[str, Function] = {}


def compiled(module: str) -> Function:
    """The kernel of that module of this package. Its code lives as long as the process."""
    with _ONE_AT_A_TIME:
        if module not in _ready:
            if helper := _ahead.pop(module, None):
                helper.wait()
            _ready[module] = _fetch(path := _entry(module)) or _compile(module, path)
        return _ready[module]


def compile_ahead() -> None:
    """On first use, let another process compile the sampler while this one imports PyMC."""
    if usable_cores() < 2 or _SLOWEST in _ahead or _entry(_SLOWEST).exists():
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
    processor = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    return cache.entry(module, sources, numba.__version__, sys.version, sys.platform, processor)


def _compile(module: str, path: Path) -> Function:
    source = importlib.import_module(f"{__package__}.{module}")
    if module == "kernel":
        name, machine_code = source.NAME, optimised(source.assembly())
        function = loaded(name, machine_code)
    else:
        compiled = source.compile_kernel()
        function = Function(compiled.address, compiled)
    # A fit never fails for want of a cache, which rests on the disk and on numba's private names.
    with contextlib.suppress(Exception):
        if module != "kernel":
            name, library = compiled.native_name, compiled._library
            machine_code = library.codegen._tm.emit_object(library._final_module)
        cache.write(path, name.encode() + b"\n" + machine_code)
    return function


def _machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_default_triple().create_target_machine(
        llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), jit=True
    )


def optimised(assembly: str) -> bytes:
    machine, module = _machine(), llvm.parse_assembly(assembly)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options())
    builder.getModulePassManager().run(module, builder)
    return machine.emit_object(module)


def loaded(name: str, machine_code: bytes) -> Function:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    return Function(engine.get_function_address(name), engine)


def _fetch(path: Path) -> Function | None:
    """The entry, or ``None`` if it is absent or damaged, or this numba cannot load it."""
    if not (body := cache.read(path)):
        return None
    name, _, machine_code = body.partition(b"\n")
    try:
        from numba.core.registry import cpu_target
        from numba.core.runtime import rtsys

        rtsys.initialize(cpu_target.target_context)  # Registers the symbols that the code calls.
    except (ImportError, AttributeError, TypeError):
        return None
    return loaded(name.decode(), machine_code)
