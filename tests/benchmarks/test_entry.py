"""The entry points' command line, with a made-up study."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from common import data
from common.entry import EntryPoint


@pytest.fixture
def ran(monkeypatch, tmp_path):
    """The tasks that the made-up study has begun."""
    begun = []
    tasks = {
        "write": lambda: Path("result.txt").write_text("1"),
        "break": lambda: 1 / 0,
        "read": lambda: data.real_data("assessed"),
    }

    def run(options):
        begun.append(options.task)
        tasks[options.task]()

    def add_options(parser):
        parser.add_argument("task", choices=tasks)

    study = SimpleNamespace(__doc__="Made up.", __spec__=None, run=run, add_options=add_options)
    monkeypatch.setitem(sys.modules, "made_up_study", study)
    monkeypatch.setattr(data, "DATA", tmp_path / "absent")
    monkeypatch.chdir(tmp_path)
    return begun


def entry(quick=(), left_out=None):
    return EntryPoint("", {"study": "made_up_study"}, quick, left_out or {})


def test_the_quick_mode_says_what_it_did_not_run_and_leaves_no_file(ran, tmp_path, capsys):
    entry(["study read", "study write"], {"study break": "it is slow"}).main(["--quick"])
    printed = capsys.readouterr().out
    assert ran == ["read", "write"]
    assert "# study read\nSkipped, because the real stocks are not in" in printed
    assert "# study break\nLeft out, because it is slow." in printed
    assert not list(tmp_path.iterdir())


def test_the_quick_mode_fails_with_a_broken_study(ran):
    with pytest.raises(ZeroDivisionError):
        entry(["study break"]).main(["--quick"])


def test_the_quick_mode_must_account_for_every_study(ran):
    with pytest.raises(SystemExit, match="neither runs nor leaves out study"):
        entry().main(["--quick"])


def test_a_study_asked_for_by_name_fails_without_its_data(ran):
    with pytest.raises(SystemExit, match="the real stocks are not in"):
        entry().main(["study", "read"])
