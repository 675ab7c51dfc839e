import os
import subprocess
import sys
from types import SimpleNamespace

from bayesfish.sampling.engine import cache, walnuts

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


def test_the_cache_is_skipped_if_numba_lacks_a_private_name(tmp_path, monkeypatch):
    monkeypatch.setattr(walnuts, "compile_kernel", lambda: SimpleNamespace(address=1))
    assert cache._compile("walnuts", tmp_path / "entry").address == 1
    assert not list(tmp_path.iterdir())


def test_an_entry_is_passed_over_if_numba_cannot_load_it(monkeypatch):
    cache.compiled("walnuts")
    assert cache._fetch(cache._entry("walnuts"))
    monkeypatch.delattr("numba.core.runtime.rtsys")
    assert cache._fetch(cache._entry("walnuts")) is None
