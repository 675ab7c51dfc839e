"""Each runs in a process of its own, since one with other threads does not fork."""

import os
import subprocess
import sys

import pandas as pd
import pytest

import bayesfish as bf

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
START = """
import os, signal, time, warnings
from bayesfish.sampling.forks import in_background
parent = os.getpid()
def after_a_copy_has_begun(work):
    source, sink = os.pipe()
    with in_background([lambda: os.write(sink, b"1") and work()]) as finish:
        os.read(source, 1)
        return finish("")[0]
"""


def printed(code, cores="3", **more):
    environment = os.environ | {"BAYESFISH_CORES": cores} | more
    return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip()


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("print(after_a_copy_has_begun(os.getpid) != parent)", "True"),
        (
            "with in_background([lambda i=i: i * i for i in range(300)]) as finish:\n"
            "    print(finish('') == [i * i for i in range(300)])",
            "True",
        ),
        ("print(after_a_copy_has_begun(lambda: os.getpid() == parent or os.abort()))", "True"),
        ("try: after_a_copy_has_begun(lambda: 1 / 0)\nexcept ZeroDivisionError: print(1)", "1"),
        (
            "with warnings.catch_warnings(record=True) as raised:\n"
            "    after_a_copy_has_begun(lambda: warnings.warn('careful'))\n"
            "print(*(x.message for x in raised))",
            "careful",
        ),
        (
            "signal.signal(2, signal.default_int_handler)\n"
            "try: after_a_copy_has_begun(lambda: os.kill(parent, 2) or time.sleep(600))\n"
            "except KeyboardInterrupt:\n"
            "    try: os.wait()\n"
            "    except ChildProcessError: print('none left')",
            "none left",
        ),
    ],
    ids=["a copy works", "order", "a copy dies", "errors", "warnings", "ctrl-c"],
)
def test_work_in_the_background(code, expected):
    assert printed(START + code) == expected


def test_a_report_is_the_same_from_any_cache_and_on_any_number_of_cores(tmp_path):
    code = """
import sys
from bayesfish.cli import main
sys.argv[1:] = "assess --example albacore --seed 1 --peels 2 --out {}".split()
main()
print([name for name in ("pymc", "arviz", "numba") if sys.modules.get(name)])
"""
    folders = tmp_path / "one", tmp_path / "two"
    printed(code.format(folders[0]), cores="1")
    assert printed(code.format(folders[1]), cores="2").splitlines()[-1] == "[]"
    names = [x.relative_to(folders[0]) for x in folders[0].rglob("*.*") if x.suffix != ".nc"]
    assert len(names) > 80
    for name in names:
        assert (folders[0] / name).read_bytes() == (folders[1] / name).read_bytes(), name

    # `assess` begins this refit before it has the fit.
    checks = pd.read_csv(folders[1] / "checks.csv", index_col="check")
    shifts = bf.checks.starting_points(bf.load(folders[1] / "fit.nc"))["shift"]
    assert checks.loc["starting points", "value"] == pytest.approx(shifts.abs().max())
