import json
import re
import subprocess
import sys

import pytest

import bayesfish as bf
from bayesfish.assessment.model import MODEL_NAMES
from bayesfish.assessment.options import key_of
from bayesfish.assessment.settings import SECTIONS
from bayesfish.cli import main


def test_assess_writes_the_documented_summary(tmp_path, capsys):
    assert (
        main(
            ["assess", "--example", "albacore", "--seed", "1", "--fit-only", "--out", str(tmp_path)]
        )
        == 0
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        ".bayesfish.json",
        "assessment.toml",
        "fit.nc",
        "summary.csv",
        "summary.json",
    ]
    summary = json.loads((tmp_path / "summary.json").read_text())
    expected = {
        "format": 1,
        "stock": "albacore",
        "model": bf.Model().name,
        "years": [1967, 1989],
        "converged": True,
    }
    assert {key: summary[key] for key in expected} == expected
    assert summary["diagnostics"]["draws"] == 4000
    for name in ("MSY", "B_MSY", "f_opt[cpue]", "B_over_B_MSY"):
        figures = summary["quantities"][name]
        assert 0 < figures["lower"] < figures["median"] < figures["upper"]
    printed = capsys.readouterr().out
    assert printed.startswith("Read albacore:\n  Catch: 1967–1989, ") and "f_opt[cpue]" in printed


def test_an_unconverged_run_writes_everything_and_exits_3(tmp_path, monkeypatch):
    from bayesfish.sampling import schedules

    monkeypatch.setattr(schedules, "ATTEMPTS", [schedules.Attempt(100, n, 0.8) for n in (1, 2)])
    assert (
        main(
            [
                "assess",
                "--example",
                "albacore",
                "--draws",
                "100",
                "--fit-only",
                "--out",
                str(tmp_path),
            ]
        )
        == 3
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["converged"] is False
    assert len(summary["attempts"]) == 2
    assert not bf.load(tmp_path / "fit.nc").converged


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("2001,-4,2", [], "row 3"),
        ("2001,lots,2", [], "'lots'"),
        ("2000,4,2", [], "2000"),
        ("2001,4,2", ["--model", "shaefer"], "Did you mean 'schaefer'"),
        ("2001,4,2", ["--shape", "3"], "--shape does not apply"),
        ("2001,4,2", ["--priors", "jaba"], "Did you mean 'jabba'"),
        ("2001,4,2", ["--min-index-sd", "-1"], "min_index_sd"),
        ("2001,4,2", ["--seed", "-1"], "seed"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, capsys, rows, options, message):
    (tmp_path / "cod.csv").write_text(f"year,catch,cpue\n2000,5,3\n{rows}\n2002,6,1\n")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "notes.txt").write_text("earlier")
    assert (
        main(["assess", str(tmp_path / "cod.csv"), *options, "--out", str(tmp_path / "out")]) == 2
    )
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["earlier"]


def test_priors_are_listed_and_shown(capsys):
    assert main(["priors"]) == 0
    assert "very-low-resilience" in capsys.readouterr().out
    assert main(["priors", "jabba"]) == 0
    assert "InverseGamma(alpha=4, beta=0.01) on the variance" in capsys.readouterr().out


def test_help_names_every_model():
    assert set(MODEL_NAMES.split(", ")) == {"flexible", *bf.dynamics.Dynamics.shipped_kinds()}


def test_light_commands_do_not_import_pymc():
    script = (
        "import sys; from bayesfish.cli import main;"
        "main(['data', '--example', 'albacore']); main(['priors']);"
        "sys.exit('pymc' in sys.modules or 'pytensor' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_the_help_of_assess_leads_with_ten_options_and_lists_every_one_once(capsys):
    with pytest.raises(SystemExit):
        main(["assess", "--help"])
    text = capsys.readouterr().out
    usage, _, leading, *_ = text.split("\n\n")
    listed = re.compile(r"^  --([a-z-]+)", flags=re.MULTILINE)
    first = listed.findall(leading)
    assert "\n" not in usage and len(first) == 10 and {"out", "priors", "model"} < set(first)
    settings = {key_of(name) for section in SECTIONS.values() for name in section.options()}
    assert sorted(listed.findall(text)) == sorted(settings - {"files"} | {"fit-only", "out"})
