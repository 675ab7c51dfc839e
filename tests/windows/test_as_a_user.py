"""Whole runs on Windows, each in a process of its own, in a folder with an awkward name."""

import json
import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pandas as pd
import pytest

import bayesfish as bf

pytestmark = pytest.mark.skipif(os.name != "nt", reason="other tests cover these on other systems")

PUBLISHED_MSY = 19.26  # Of albacore, in thousand tonnes: the mean of Meyer and Millar (1999).
# A worker that ran it again would print twice, or start workers of its own without end.
UNGUARDED = """
import bayesfish as bf

print("started")
albacore, model = bf.example("albacore"), bf.Model(priors="meyer-millar")
model.build(albacore)
model.fit(albacore, seed=1).save("fit.nc")
stocks = [albacore.replace(name=name) for name in ("north", "south")]
summary = bf.batch(stocks, "out", models=model, seed=1, workers=2, progress=False)
print(*summary["outcome"])
"""


@pytest.fixture(autouse=True)
def in_a_users_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "Bjørn's données 鱼").mkdir()
    monkeypatch.chdir(folder)


def run(*command):
    """Its output, and the lines of standard error that do not tell of progress."""
    done = subprocess.run(command, input="", capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr
    return done.stdout, [x for x in done.stderr.splitlines() if not re.match(r"\[\d/\d\] ", x)]


def test_the_readmes_command_makes_a_whole_assessment():
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    arguments = re.search(r"^python (-m bayesfish .*?) *(#|$)", readme, flags=re.MULTILINE)[1]
    printed, complaints = run(sys.executable, *arguments.split())
    assert "The advised catch" in printed and not complaints
    summary = json.loads(Path("out/summary.json").read_bytes())
    msy = summary["quantities"]["MSY"]
    assert msy["lower"] < PUBLISHED_MSY < msy["upper"]
    checks = pd.read_csv("out/checks.csv").set_index("check")
    assert checks.loc[["Mohn's rho"], "value"].notna().all()
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "1967–1989" in page and page.rstrip().endswith("</html>")
    assert list(Path("out/figures").glob("*kobe*.png"))


def test_a_batch_fits_stocks_whose_names_windows_forbids_and_resumes():
    albacore, scales = bf.example("albacore"), {"CON": 1, "cod: 27.1/2? " + "north " * 9 + "é": 10}
    series = {"year": albacore.years, "cpue": albacore.indices[0].values}
    tables = [
        pd.DataFrame({"stock": name, "catch": albacore.catch * scale, **series})
        for name, scale in scales.items()
    ]
    pd.concat(tables).to_csv("stocks.csv", index=False)
    program = Path(sysconfig.get_path("scripts"), "bayesfish.exe")
    options = "batch stocks.csv --model schaefer --seed 1 --workers 2 --out out"

    assert not run(program, *options.split())[1]
    summary = pd.read_csv("out/summary.csv")
    assert summary["stock"].tolist() == list(scales) and summary["converged"].all()
    assert summary["MSY"][1] / summary["MSY"][0] == pytest.approx(10, rel=0.05)
    results = [Path("out", folder, "summary.json") for folder in summary["folder"]]
    written = [path.stat().st_mtime_ns for path in results]
    run(program, *options.split())
    assert [path.stat().st_mtime_ns for path in results] == written


def test_a_script_needs_no_main_guard():
    Path("script.py").write_text(UNGUARDED)
    printed, complaints = run(sys.executable, "script.py")
    assert printed.splitlines() == ["started", "converged converged"] and not complaints
    msy = bf.load("fit.nc").summary().loc["MSY", "mean"]
    assert msy == pytest.approx(PUBLISHED_MSY, rel=0.04)
