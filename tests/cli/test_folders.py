"""A folder holds one run's results, whole, and nothing of the user's is ever lost."""

import codecs
import errno
import json
import os
import re
import shutil
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

FIT_FILES = {".bayesfish.json", "assessment.toml", "fit.nc", "summary.csv", "summary.json"}
ASSESS = "assess --example albacore --horizon 2 --catch-options 10"
YPR = "ypr --w-inf 1 --k 0.2 --t0 0 --m 0.2 --tr 1 --tc 3"


def command(text, out):
    return main([*text.split(), "--out", str(out)])


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def whole(fitted, tmp_path_factory):
    """An assessment with its report and a projection."""
    out, fit = tmp_path_factory.mktemp("whole"), fitted("deterministic")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bf.Model, "fit", lambda *_, **__: fit)
        assert command(f"{ASSESS} --no-checks", out) == 0
    assert main(["project", str(out), "--horizon", "2", "--out", str(out)]) == 0
    return out


@pytest.fixture
def out(whole, fitted, tmp_path, monkeypatch):
    """A copy of it, in the current folder. Any new fit is another one, and is instant."""
    fit = fitted("albacore")
    monkeypatch.setattr(bf.Model, "fit", lambda *_, **__: fit)
    monkeypatch.chdir(tmp_path)
    fit.save("other.nc")
    # The default, copy2, calls a function of Windows that Wine 8 lacks.
    return shutil.copytree(whole, tmp_path / "out", copy_function=shutil.copy)


def test_a_rerun_removes_the_old_results_and_nothing_else(out):
    assert {"report.html", "tables.xlsx", "project_scenarios.csv"} < set(contents(out))
    kobe = (out / "figures" / "01-kobe-plot.svg").read_bytes()
    mine = {"notes.csv": b"a,converged\n", "scenarios.csv": b"edited", "figures/01-copy.svg": kobe}
    for name, content in mine.items():
        (out / name).write_bytes(content)
    assert command(f"{ASSESS} --fit-only", out) == 0
    assert set(contents(out)) == FIT_FILES | set(mine)
    assert mine.items() <= contents(out).items()


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (f"{ASSESS} --fit-only", "summary.csv"),
        (ASSESS, "report.html"),
        ("run a.toml", "scenarios/base/fit.nc"),
        ("report other.nc", "checks.csv"),
        ("project other.nc", "project_scenarios.csv"),
        ("compare --example albacore", "fox.nc"),
        ("mse other.nc --rule catch=1", "futures.nc"),
        ("batch cod.csv", "overview.html"),
        (YPR, "isopleths.png"),
        ("walleye", "trajectory.csv"),
    ],
)
def test_a_users_file_in_the_way_is_named_before_any_work(out, text, name, capsys, monkeypatch):
    monkeypatch.setattr(bf.Model, "fit", None)
    Path("a.toml").write_text('data.example = "albacore"')
    (path := Path("mine", name)).parent.mkdir(parents=True)
    path.write_text("mine")
    assert command(text, "mine") == 2
    assert f"{path}: not written by bayesfish" in capsys.readouterr().err
    assert contents(Path("mine")) == {name: b"mine"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("assess out/report_data.csv", "report_data.csv: is read by this run"),
        ("assess out/summary.csv --fit-only", "summary.csv: is read by this run"),
        ("report other.nc", "from another run"),
        ("project other.nc", "from another run"),
        ("mse out --rule catch=1", "report.html: from another run"),
        (YPR, "from another run"),
        (f"{ASSESS} --peels -1", "peels must be"),
        (f"{ASSESS} --limit size=3", "measure for a limit"),
        (f"{ASSESS} --draws 1000000000", "GB of memory"),
        ("mse other.nc --rule catch=1 --replicates 100000 --years 500", "GB of memory"),
        ("project out --catch " + "1 " * 1001, "number of scenarios"),
    ],
    ids=lambda text: text[:40],
)
def test_inputs_and_earlier_results_survive_a_run_that_cannot_be_made(out, text, message, capsys):
    before = contents(out)
    assert command(text, "elsewhere" if "replicates" in text else "out") == 2
    assert message in capsys.readouterr().err and contents(out) == before


def test_an_edited_assessment_file_and_workbook_are_left_as_they_are(out, capsys):
    for name in ("assessment.toml", "tables.xlsx"):
        (out / name).write_bytes(b"# mine")
    assert command(f"{ASSESS} --no-checks", out) == 0
    found, said = contents(out), capsys.readouterr().err
    assert found["assessment.toml"] == found["tables.xlsx"] == b"# mine"
    assert all(
        name in found and name in said for name in ("assessment-repeat.toml", "tables-new.xlsx")
    )


def test_the_library_replaces_only_its_own_files(out, fitted):
    fit, before = fitted("albacore"), contents(out)
    Path("mine.html").write_text("mine")
    Path("mine.nc").write_text("mine")
    for write, message in [
        (lambda: bf.report(fit, "mine.html"), "not written by bayesfish"),
        (lambda: fit.save("mine.nc"), "not written by bayesfish"),
        (lambda: fit.save(out / "fit.nc"), "results of another fit"),
        (lambda: bf.report(fit, "new.html", tables=out), "from another run"),
    ]:
        with pytest.raises(bf.InputError, match=message):
            write()
    assert contents(out) == before and Path("mine.nc").read_text() == "mine"
    fitted("deterministic").save("other.nc")
    assert bf.load("other.nc").model_name == "fox"


def test_a_manifest_cannot_reach_beyond_its_folder(out):
    manifest = json.loads((out / ".bayesfish.json").read_text())
    manifest["files"]["../copy.csv"] = manifest["files"]["summary.csv"]
    (out / ".bayesfish.json").write_text(json.dumps(manifest))
    shutil.copy(out / "summary.csv", "copy.csv")
    assert command(f"{ASSESS} --fit-only", out) == 0 and Path("copy.csv").exists()


def test_tables_open_rightly_in_excel_and_as_before_in_pandas(whole):
    tables = {name: x for name, x in contents(whole).items() if name.endswith(".csv")}
    assert all(x.isascii() or x.startswith(codecs.BOM_UTF8) for x in tables.values())
    assert tables["summary.csv"].startswith(b"quantity,")
    assert "0.75 × current F" in set(pd.read_csv(whole / "scenarios.csv")["scenario"])


@pytest.mark.parametrize("name", ["fit.nc", "summary.json"])
def test_a_full_disk_is_named_and_changes_nothing(out, name, monkeypatch, capsys):
    before, write = contents(out), Path.write_bytes

    def write_if_room(path, content):
        write(path, content[: 10 if path.name == name else None])
        if path.name == name:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_if_room)
    assert command(ASSESS, out) == 2
    assert f"{name}: cannot be written (No space left on device)" in capsys.readouterr().err
    assert contents(out) == before


def test_a_real_limit_on_a_files_size_is_no_crash(out):
    pytest.importorskip("resource")
    code = """import resource, bayesfish as bf
fit = bf.load("other.nc")
resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
try: fit.save("other.nc")
except OSError as error: print(error)"""
    before = contents(out.parent)
    assert "File too large" in subprocess.check_output([sys.executable, "-c", code], text=True)
    assert contents(out.parent) == before


def test_the_fit_is_alone_on_the_disk_when_the_checks_begin(
    out, fitted, monkeypatch, capsys, ctrl_c
):
    def interrupted(*_, **__):
        assert set(contents(out)) == FIT_FILES  # As a kill would leave it.
        signal.raise_signal(signal.SIGINT)

    (abandoned := out / ".bayesfish-0123456789ab").mkdir()
    (abandoned / "fit.nc").write_text("from a run that was killed")
    monkeypatch.setattr("bayesfish.findings.run_all", interrupted)
    assert command(ASSESS, out) == 130
    assert "bayesfish report" in capsys.readouterr().err
    assert bf.load(out / "fit.nc").posterior.equals(fitted("albacore").posterior)


def lock(monkeypatch, locked, error=None):
    """As on Windows, where a file that is open can be neither moved nor replaced."""
    replace = os.replace

    def refuse(source, target):
        if locked in (Path(source), Path(target)):
            raise error or PermissionError(13, "The file is in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse)


@pytest.mark.parametrize("name", ["fit.nc", "report.html", "summary.json"])
def test_a_locked_file_leaves_the_old_results_whole_and_keeps_the_new(
    out, monkeypatch, capsys, name
):
    before = contents(out)
    lock(monkeypatch, out / name)
    for kept in ("out-new", "out-new-2"):
        assert command(f"{ASSESS} --fit-only", out) == 4
        assert re.search(rf"{name}: cannot be replaced.* in .*{kept}\.$", capsys.readouterr().err)
        assert contents(out) == before and set(contents(Path(kept))) == FIT_FILES


@pytest.mark.skipif(os.name != "nt", reason="only Windows locks a file that is open")
def test_a_file_that_is_really_open_leaves_the_old_results_whole(out):
    before = contents(out)
    with (out / "summary.csv").open():
        assert command(f"{ASSESS} --fit-only", out) == 4
    assert contents(out) == before and set(contents(Path("out-new"))) == FIT_FILES


def test_an_interruption_after_some_files_have_arrived_is_undone(out, monkeypatch):
    (out / "summary.json").unlink()
    before = contents(out)
    lock(monkeypatch, out / "summary.json", KeyboardInterrupt())
    assert command(f"{ASSESS} --fit-only", out) == 130
    assert contents(out) == before


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_results_have_the_usual_permissions(whole, tmp_path):
    (usual := tmp_path / "usual").write_text("")
    assert stat.S_IMODE((whole / "fit.nc").stat().st_mode) == stat.S_IMODE(usual.stat().st_mode)
