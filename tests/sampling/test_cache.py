import os
import subprocess
import sys

from bayesfish.sampling.engine import cache

PROBE = """
import ctypes, sys, numpy as np
from bayesfish.sampling.engine import cache, lowering
from bayesfish.sampling.engine.layout import Code
from bayesfish.sampling.engine.tape import Tape
{before}
tape = Tape(1)
program, room = lowering.program(tape, tape.of_one(Code.EXP, 0)), np.empty(99)
addresses = (x.ctypes.data for x in (*program[:3], room))
arrays = [np.ones(1), np.zeros(1), np.array([1, 1, len(program.codes), 0, *addresses, 0])]
call = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 3)
call(cache.compiled("kernel").address)(*(x.ctypes.data for x in arrays))
is_compiled = "bayesfish.sampling.engine.kernel" in sys.modules
print(f"{arrays[1][0]:.4f}", "compiled" if is_compiled else "reused")
"""


def start(folder, before=""):
    environment = os.environ | {"BAYESFISH_CACHE": str(folder)}
    return subprocess.Popen(
        [sys.executable, "-c", PROBE.replace("{before}", before)],
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
    )


def test_the_cache_survives_concurrent_processes_and_damage(tmp_path):
    for process in [start(tmp_path), start(tmp_path)]:
        assert process.communicate()[0].startswith("2.7183")
    assert start(tmp_path).communicate()[0] == "2.7183 reused\n"
    (entry,) = tmp_path.iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 0xFF
    entry.write_bytes(content)
    assert start(tmp_path).communicate()[0] == "2.7183 compiled\n"
    assert start(tmp_path).communicate()[0] == "2.7183 reused\n"


def test_the_cache_is_skipped_if_numba_lacks_a_private_name(tmp_path):
    # numba needs the name itself, so it is hidden from the cache alone.
    no_library = """
import types
from bayesfish.sampling.engine import kernel
function = kernel.compile_kernel()
kernel.compile_kernel = lambda: types.SimpleNamespace(address=function.address)
"""
    assert start(tmp_path, no_library).communicate()[0] == "2.7183 compiled\n"
    assert not list(tmp_path.iterdir())


def test_an_entry_is_passed_over_if_numba_cannot_load_it(monkeypatch):
    cache.compiled("kernel")
    assert cache._fetch(cache._entry("kernel"))
    monkeypatch.delattr("numba.core.runtime.rtsys")
    assert cache._fetch(cache._entry("kernel")) is None
