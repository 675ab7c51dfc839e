import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.cli import main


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
