import os
import subprocess
import sys

PROBE = """
import ctypes, sys, numpy as np
from bayesfish.sampling.engine import cache, lowering
from bayesfish.sampling.engine.tape import Op, Tape
tape = Tape(1)
program, room = lowering.program(tape, tape.record(Op.EXP, 0, 0)), np.empty(99)
table = np.array([1, len(program.codes), *(x.ctypes.data for x in (*program, room))])
arrays = [np.ones(1), np.zeros(1), table]
call = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 3)
call(cache.compiled("kernel").address)(*(x.ctypes.data for x in arrays))
is_compiled = "bayesfish.sampling.engine.kernel" in sys.modules
print(f"{arrays[1][0]:.4f}", "compiled" if is_compiled else "reused")
"""


def start(folder):
    environment = os.environ | {"BAYESFISH_CACHE": str(folder)}
    return subprocess.Popen(
        [sys.executable, "-c", PROBE], env=environment, stdout=subprocess.PIPE, text=True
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
