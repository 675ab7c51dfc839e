import os
import subprocess
import sys

from bayesfish.sampling.engine import cache, native

PROBE = """
import sys, numpy as np
from bayesfish.sampling.engine import evaluator, lowering
from bayesfish.sampling.engine.layout import Code
from bayesfish.sampling.engine.tape import Tape
tape = Tape(1)
program = lowering.program(tape, tape.of_one(Code.EXP, 0))
_, gradients = evaluator.Evaluator(program, [])(np.ones((1, 1)))
is_compiled = "bayesfish.sampling.engine.kernel" in sys.modules
print(f"{gradients.item():.4f}", "compiled" if is_compiled else "reused")
"""


def start(folder):
    environment = os.environ | {"BAYESFISH_CACHE": str(folder)}
    return subprocess.Popen(
        [sys.executable, "-c", PROBE],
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


def run(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def test_a_cached_sampler_is_loaded_without_numba():
    cache.compiled("walnuts")
    code = (
        f"import sys, {cache.__name__} as x; x.compiled('walnuts'); print('numba' in sys.modules)"
    )
    assert run(code) == str(sys.platform != "linux")


def test_code_that_does_call_numba_finds_it():
    body = b"f\n" + native.optimised(
        "declare void @NRT_Free(ptr)\n"
        "define i64 @f() { call void @NRT_Free(ptr null) \n ret i64 7 }"
    )
    call = f"ctypes.CFUNCTYPE(ctypes.c_int64)((f := x._loaded({body!r})).address)()"
    assert run(f"import ctypes, {cache.__name__} as x; print({call})") == "7"
