import pandas as pd
import pytest

from bayesfish.cli import main

LOBSTER = ["--example", "maine-lobster", "--model", "jensen-logistic"]


def test_new_fits_and_their_files_give_one_table(tmp_path, capsys):
    first, second = tmp_path / "first", tmp_path / "second"
    models = [*LOBSTER, "--model", "jensen-asymptotic", "--seed", "1"]
    assert main(["compare", *models, "--method", "loo", "--out", str(first)]) == 0
    assert "pareto_k" in capsys.readouterr().out
    table = pd.read_csv(first / "compare.csv", index_col="fit")
    assert table["weight"].sum() == pytest.approx(1)
    assert table.loc["jensen-asymptotic", ["MSY", "Y_0.1"]].isna().tolist() == [True, False]
    saved = [str(first / f"{name}.nc") for name in table.index]
    assert main(["compare", *saved, "--method", "loo", "--out", str(second)]) == 0
    assert (second / "compare.csv").read_text() == (first / "compare.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*LOBSTER, "--model", "schaefer"], "different observations"),
        (LOBSTER, "two or more times"),
        (["a.nc", "b.nc", "--priors", "jabba"], "--priors does not apply to saved fits"),
        (["a.nc", "catch.csv"], "not both"),
        (["a.nc", "a.nc"], "each once"),
        (["a.nc", "b.nc"], "no such file"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, arguments, message):
    assert main(["compare", *arguments, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
