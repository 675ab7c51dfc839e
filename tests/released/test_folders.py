"""Folders of releases 0.1.0 and 0.2.0 still open and resume. Never write the archives again.

To keep them small, their pages and some figures are cut short, and other figures are left out.
"""

import json
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
FINISHED = (0, 3)  # The fits are too short to be sure of converging.
SHORT_FIT = "cod.csv --process none --draws 100"


@pytest.fixture
def release():
    return 2


@pytest.fixture(autouse=True)
def stored(release, tmp_path, monkeypatch):
    with tarfile.open(Path(__file__).with_name(f"folders-{release}.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)


def command(text):
    return main(text.split())


def names(folder):
    return {path.relative_to(folder).as_posix() for path in Path(folder).rglob("*.*")}


@pytest.mark.parametrize(("release", "folder"), [(1, "assess"), (2, "assess"), (2, "run")])
def test_a_new_fit_replaces_every_old_result_and_no_other_file(folder):
    mine = {"notes.csv", "figures/map.png"}
    for name in mine:
        Path(folder, name).parent.mkdir(exist_ok=True)
        Path(folder, name).write_text("year,converged\n")
    assert command(f"assess {SHORT_FIT} --fit-only --out {folder}") in FINISHED
    new = {".bayesfish.json", "assessment.toml", "fit.nc", "summary.csv", "summary.json"}
    assert names(folder) == mine | new


@pytest.mark.parametrize(("release", "folder"), [(1, "assess"), (2, "assess"), (2, "run")])
def test_an_update_starts_from_an_earlier_releases_folder_and_leaves_it_alone(folder):
    before = {name: Path(folder, name).read_bytes() for name in names(folder)}
    assert command(f"update {folder} cod.csv --no-checks --out next") in FINISHED
    assert {name: Path(folder, name).read_bytes() for name in names(folder)} == before
    steps = pd.read_csv("next/bridge.csv")["step"].tolist()
    assert steps == ["Last year's advice", f"Software version {bf.__version__}"]
    assert bf.load("next/fit.nc").model.priors.name == bf.load(f"{folder}/fit.nc").model.priors.name


@pytest.mark.parametrize("release", [1])
@pytest.mark.parametrize(
    "text",
    [
        f"batch {SHORT_FIT} --workers 1",
        f"compare {SHORT_FIT} --model schaefer --model fox --method none",
        "ypr --w-inf 1 --k 0.2 --t0 0 --m 0.2 --tr 1 --tc 3",
        "walleye",
    ],
    ids=lambda text: text.split()[0],
)
def test_each_command_takes_over_its_earlier_folder(text):
    folder = text.split()[0]
    earlier = names(folder)
    assert command(f"{text} --out {folder}") in FINISHED
    listed = {
        (manifest.parent / name).relative_to(folder).as_posix()
        for manifest in Path(folder).rglob(".bayesfish.json")
        for name in [manifest.name, *json.loads(manifest.read_text())["files"]]
    }
    assert earlier < names(folder) == listed


def test_results_are_added_only_beside_their_own_fit(fitted, capsys):
    assert main(["project", "assess", "--horizon", "2", "--out", "assess"]) in FINISHED
    fitted("albacore").save("other.nc")
    for text in ("project other.nc --out assess", "assess cod.csv --fit-only --out mse"):
        assert command(text) == 2
        assert "from another run" in capsys.readouterr().err


def test_a_run_reuses_its_fit(capsys):
    earlier = bf.load("run/fit.nc")
    results = bf.run("assess/assessment.toml", "run")
    assert capsys.readouterr().err.startswith("base: unchanged")
    assert results.fit.posterior.equals(earlier.posterior)
    assert Path("run/report.html").read_text(encoding="utf-8").rstrip().endswith("</html>")


def test_a_file_with_no_version_repeats_that_releases_model():
    fit = bf.run("default/assessment.toml", "out", progress=False).fit
    assert fit.model.to_dict() == bf.Model("schaefer").to_dict()
    assert (fit.seed, fit.convergence.draws) == (1, 400)


def test_a_batch_resumes(capsys):
    earlier = pd.read_csv("batch/summary.csv")
    assert command("batch cod.csv --model schaefer --draws 100 --out batch") in FINISHED
    assert "kept from an earlier run" in capsys.readouterr().err
    pd.testing.assert_frame_equal(pd.read_csv("batch/summary.csv")[earlier.columns], earlier)


def test_a_closed_loop_resumes():
    kept = Path("mse/reassessments.jsonl").read_text()
    options = "--rule ices --replicates 1 --years 2 --workers 1"
    assert command(f"mse assess {options} --out mse") in FINISHED
    assert Path("mse/reassessments.jsonl").read_text() == kept
    limits = pd.read_csv("mse/futures.csv").query("quantity == 'catch_limit'")["median"]
    assert limits.tolist() == pytest.approx([json.loads(kept)[1]] * 2)
