import argparse

import pytest

from bayesfish.cli import data, flags
from bayesfish.data import example, read_stock
from bayesfish.errors import InputError


def parse(*arguments):
    parser = argparse.ArgumentParser()
    data.register(parser.add_subparsers())
    return parser.parse_args(["data", *arguments])


def read(*arguments):
    return flags.settings_from(parse(*arguments)).data.read()


def test_the_output_reads_back(capsys, tmp_path):
    args = parse("--example", "maine-lobster")
    assert args.run(args) == 0
    (tmp_path / "out.csv").write_text(capsys.readouterr().out)
    assert read_stock(tmp_path / "out.csv") == example("maine-lobster")


def test_options_apply_to_an_example():
    options = ["--years", "1970:1980", "--timing", "cpue=average", "--catch-unit", "kt"]
    stock = read("--example", "albacore", *options)
    assert (stock.name, stock.catch_unit, stock.years[0]) == ("albacore", "kt", 1970)
    assert (len(stock.indices[0]), stock.indices[0].average) == (11, True)
    assert "Polacheck" in stock.source


def test_none_leaves_a_series_out(tmp_path):
    path = tmp_path / "cod.csv"
    path.write_text("year,catch,effort,survey\n1990,1,2,3\n")
    stock = read(str(path), "--effort", "none", "--index", "none")
    assert (stock.effort, stock.indices) == (None, ())


def test_what_was_read_goes_beside_the_table(capsys, tmp_path):
    path = tmp_path / "cod.csv"
    path.write_text("year,landings,discards,survey,w\n1990,10,2,3,0.25\n")
    args = parse(str(path), "--se", "survey=w")
    assert args.run(args) == 0
    printed = capsys.readouterr()
    assert printed.out.endswith("survey,index,1990,0.0,3.0,0.25\n")
    assert "Catch: 1990, 12 in all, from 'landings' + 'discards'" in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "either data files or --example"),
        ("a.csv --example albacore", "either data files or --example"),
        ("absent.csv", "absent.csv: cannot be read"),
        ("--example albacor", "Did you mean 'albacore'"),
        ("--example albacore --timing june", "fraction of the year"),
        ("--example albacore --timing 6", "fraction of the year"),
        ("--example albacore --absolute cpu", "Did you mean 'cpue'"),
        ("--example albacore --se sd", "give INDEX=COLUMN"),
        ("--example albacore --years 1980", "first and a last year"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        read(*arguments.split())
