import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.cli import main

ASSESS = ["assess", "--example", "albacore", "--seed", "1"]


@pytest.fixture
def saved(fitted, tmp_path):
    fitted("albacore").save(tmp_path / "fit.nc")
    return str(tmp_path / "fit.nc")


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }


def test_a_rerun_removes_our_old_results_and_nothing_else(tmp_path, capsys):
    out = ["--out", str(tmp_path)]
    assert main([*ASSESS, "--model", "fox", "--process", "none", "--peels", "0", *out]) == 0
    assert "This assessment is" in capsys.readouterr().out
    assert "runs test" in set(pd.read_csv(tmp_path / "checks.csv")["check"])
    assert main(["project", str(tmp_path), *out]) == 0
    assert {"report.html", "kobe_green.csv", "project_scenarios.csv"} < set(contents(tmp_path))
    own = {"notes.csv": b"a,converged\n", "scenarios.csv": b"my,own\n", "figures/map.png": b"x"}
    assert {"tables.xlsx", "figures/01-kobe-plot.svg"} < set(contents(tmp_path))
    for name, content in own.items():
        (tmp_path / name).write_bytes(content)

    before = contents(tmp_path)
    assert main([*ASSESS, *out]) == 2
    assert "scenarios.csv" in capsys.readouterr().err
    assert contents(tmp_path) == before

    code = f"""import sys; from bayesfish.cli import main
assert main({[*ASSESS, "--fit-only", *out]!r}) == 0
assert not {{"bayesfish.plot", "bayesfish.report"}} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=300)
    assert set(contents(tmp_path)) == {
        "assessment.toml",
        "fit.nc",
        "summary.csv",
        "summary.json",
        *own,
    }


def test_ctrl_c_after_the_fit_keeps_it(fitted, tmp_path, monkeypatch, capsys, ctrl_c):
    fit = fitted("albacore")
    monkeypatch.setattr(bf.Model, "fit", lambda *arguments, **options: fit)
    monkeypatch.setattr("bayesfish.checks.run_all", lambda *_, **__: signal.raise_signal(2))
    assert main([*ASSESS, "--out", str(tmp_path)]) == 130
    assert "bayesfish report" in capsys.readouterr().err
    assert bf.load(tmp_path / "fit.nc").posterior.equals(fit.posterior)


def test_report_writes_beside_the_fit(saved, tmp_path):
    (tmp_path / "tables.xlsx").write_bytes(b"my own")
    assert (
        main(["report", saved, "--no-checks", "--catch-options", "5", "7", "--horizon", "3"]) == 0
    )
    matrix = pd.read_csv(tmp_path / "kobe_green.csv", index_col=0)
    assert list(matrix.index) == ["Catch 5", "Catch 7"]
    assert list(matrix.columns) == ["1991", "1992", "1993", "converged"]
    assert (tmp_path / "report.html").exists() and (tmp_path / "tables-new.xlsx").exists()
    assert (tmp_path / "tables.xlsx").read_bytes() == b"my own"


def test_project_gives_the_librarys_numbers(saved, fitted, tmp_path):
    options = "--catch 10 1991=20,1993=5 --F 0.1 --ices --intermediate 12 --limit depletion=0.2"
    assert main(["project", saved, *options.split(), "--out", str(tmp_path)]) == 0
    run = bf.project(
        fitted("albacore"),
        catch=[10, {1991: 20, 1993: 5}],
        F=0.1,
        scenarios=[bf.advice.ICESRule()],
        intermediate=12,
    )
    expected = bf.advice.kobe_matrix(run, goal="above_limit", limit={"depletion": 0.2})
    written = pd.read_csv(tmp_path / "project_kobe_above_limit.csv", index_col=0)
    np.testing.assert_allclose(written.drop(columns="converged"), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("project --catch 1,000", "not a number"),
        ("project --catch 1991=5,1991=6", "each year once"),
        ("project --limit size=3", "measure for a limit"),
        ("project --weights 1 2", "several fits"),
        ("project --hockey-stick 1 0.5 1", "below the trigger"),
        ("report --probability 60", "between 0 and 1"),
        ("report --intermediate effort", "intermediate year"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(saved, tmp_path, capsys, arguments, message):
    command, *options = arguments.split()
    assert main([command, saved, *options, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert set(contents(tmp_path)) == {"fit.nc"}
