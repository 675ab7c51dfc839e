"""A results folder is replaced whole, or stays whole."""

import os
import re
import stat
from pathlib import Path

import pytest

from bayesfish.cli import main
from bayesfish.core.folders import NotReplacedError, staged

OLD = {name: f"old {name}" for name in ("fit.nc", "summary.csv", "summary.json", "report.html")}
NEW = {name: f"new {name}" for name in ("fit.nc", "summary.csv", "summary.json")}
MINE = {"notes.txt": "mine"}


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def fill(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def lock(monkeypatch, locked, error=None):
    """As on Windows, where a file that is open can be neither moved nor replaced."""
    replace = os.replace

    def refuse(source, target):
        if locked in (Path(source), Path(target)):
            raise error or PermissionError(13, "The file is in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse)


def write_new(out):
    with staged(out, outdated=["report.html"]) as scratch:
        fill(scratch, NEW)


def test_results_are_replaced_and_other_files_stay(tmp_path):
    write_new(out := fill(tmp_path / "out", OLD | MINE))
    assert contents(out) == NEW | MINE


@pytest.mark.parametrize("name", OLD)
def test_a_locked_file_leaves_the_old_results_whole_and_keeps_the_new(tmp_path, monkeypatch, name):
    out = fill(tmp_path / "out", OLD | MINE)
    lock(monkeypatch, out / name)
    for kept in ("out-new", "out-new-2"):
        with pytest.raises(NotReplacedError, match=rf"{name}: cannot be replaced.* in .*{kept}\.$"):
            write_new(out)
        assert (contents(out), contents(tmp_path / kept)) == (OLD | MINE, NEW)


def test_a_failure_after_some_files_have_arrived_is_undone(tmp_path, monkeypatch):
    old = {name: OLD[name] for name in ("fit.nc", "report.html")}
    out = fill(tmp_path / "out", old)
    lock(monkeypatch, out / "summary.json")
    with pytest.raises(NotReplacedError):
        write_new(out)
    assert (contents(out), contents(tmp_path / "out-new")) == (old, NEW)


def test_an_interruption_is_undone(tmp_path, monkeypatch):
    out = fill(tmp_path / "out", OLD)
    lock(monkeypatch, out / "summary.csv", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_new(out)
    assert contents(out) == OLD


def test_a_folder_in_a_files_place_is_not_deleted(tmp_path):
    inner = fill(fill(tmp_path / "out", {}) / "summary.csv", MINE)
    with pytest.raises(NotReplacedError, match="it is a folder"):
        write_new(tmp_path / "out")
    assert contents(inner) == MINE


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_results_are_made_in_a_folder_with_the_usual_permissions(tmp_path):
    usual = fill(tmp_path / "usual", {})
    with staged(tmp_path / "out") as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == stat.S_IMODE(usual.stat().st_mode)


def test_the_command_says_where_the_results_are_and_exits_4(tmp_path, monkeypatch, capsys):
    out = fill(tmp_path / "out", OLD)
    lock(monkeypatch, out / "summary.csv")
    life = ["--w-inf", "1", "--k", "0.2", "--t0", "0", "--m", "0.2", "--tr", "1", "--tc", "3"]
    assert main(["ypr", *life, "--out", str(out)]) == 4
    kept = Path(re.search(r"new results are in (.*)\.$", capsys.readouterr().err)[1])
    assert contents(out) == OLD and '"dynamic-pool"' in (kept / "summary.json").read_text()
