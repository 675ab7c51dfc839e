"""What becomes of a command whose output cannot be written."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

# A command that prints more than a buffer holds, or less, and then finishes its work.
COMMAND = """
import pathlib, sys
from bayesfish.cli import main, priors

def run(arguments):
    for stream in (sys.stdout, sys.stderr):
        print("x" * int(sys.argv[1]), file=stream)
    pathlib.Path("finished").touch()
    return 3

priors.run = run
sys.exit(main(["priors"]))
"""


def python(*arguments, **options):
    usual = {name: x for name, x in os.environ.items() if name != "PYTHONUNBUFFERED"}
    return subprocess.run([sys.executable, *arguments], env=usual, timeout=120, **options)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("characters", ["10", "100000"])
def test_a_closed_pipe_changes_neither_the_work_nor_the_status(tmp_path, closed_pipe, characters):
    run = python("-c", COMMAND, characters, cwd=tmp_path, stdout=closed_pipe, stderr=closed_pipe)
    assert run.returncode == 3 and (tmp_path / "finished").exists()


def test_help_into_a_closed_pipe_is_no_error(closed_pipe):
    run = python("-m", "bayesfish", "--help", stdout=closed_pipe, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a device that is always full")
def test_output_to_a_full_disk_is_an_error(tmp_path):
    with Path("/dev/full").open("w") as full:
        run = python("-c", COMMAND, "10", cwd=tmp_path, stdout=full, stderr=subprocess.PIPE)
    assert run.returncode == 2 and run.stderr.endswith(b"No space left on device\n")
