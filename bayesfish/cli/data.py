"""The `data` command, and the arguments that choose a stock in every command."""

import argparse
import contextlib
import sys
from typing import TYPE_CHECKING, Any, Literal, TextIO

from bayesfish.cli.effects import columns_named
from bayesfish.errors import InputError

if TYPE_CHECKING:
    from bayesfish.data import Stock

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def add_stock_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the files or example to read, and the options for reading them."""
    group = parser.add_argument_group("data")
    add = group.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="a table, a workbook, an R file, another assessment program's input, an agency's "
        "export, or a folder",
    )
    add("--example", metavar="NAME", help="albacore, maine-lobster or shrimp, in place of files")
    add("--name", help="the stock's name (default: that of the file or folder)")
    add("--stock", metavar="NAME", help="which stock, where the files hold several")
    add_reading_arguments(group)


def add_reading_arguments(group: Any) -> None:
    """Add the options that apply alike to one stock and to many."""
    add = group.add_argument
    add("--catch", action="append", metavar="COLUMN", help="catch column; repeat to sum fleets")
    add("--effort", metavar="COLUMN", help="effort column, or 'none'")
    add("--index", action="append", metavar="COLUMN", help="index column, or 'none'; repeatable")
    add(
        "--se",
        action="append",
        metavar="INDEX=COLUMN",
        help="an index's standard errors; given twice, its confidence limits; or 'none'; "
        "repeatable",
    )
    add(
        "--sd-scale",
        choices=["log", "linear"],
        help="whether an SD or se is on the log scale, or in the unit of its series",
    )
    # --year and --season are spelled out, because they also begin the names of other flags.
    add(
        "--years",
        "--year",
        metavar="FIRST:LAST",
        help="use only these years; either end may be left open",
    )
    add(
        "--timing",
        action="append",
        metavar="[INDEX=]WHEN",
        help="when indices are taken: a fraction of the year, or 'average' (default: 0); "
        "repeatable",
    )
    add(
        "--absolute",
        action="append",
        metavar="INDEX",
        help="an index that is biomass in the unit of the catch; repeatable",
    )
    add(
        "--missing-catch",
        choices=["estimate"],
        help="estimate a catch that is blank inside the series, and use indices before the first",
    )
    add(
        "--seasons",
        "--season",
        type=int,
        metavar="N",
        help="fit the catch by N periods a year, such as 4",
    )
    add("--catch-se", metavar="COLUMN", help="the catch's standard errors (log scale), or 'none'")
    add("--catch-unit", metavar="UNIT", help="label for catch and biomass, such as t")
    add("--effort-unit", metavar="UNIT", help="label for effort, such as 'boat days'")
    add(
        "--decimal",
        choices=_DECIMAL_MARKS,
        metavar="{point,comma}",
        help="the decimal mark, where a number such as 1,234 leaves it in doubt",
    )
    add("--year-column", metavar="COLUMN", help="the column of years")
    add("--season-column", metavar="COLUMN", help="the column of months, quarters or weeks")
    add("--stock-column", metavar="COLUMN", help="the column that names each row's stock")
    add("--encoding", metavar="NAME", help="the encoding of text files, such as gbk or cp1251")


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options of `read_stock` that were given."""
    given = {
        "stock": args.stock,
        "catch": args.catch,
        "effort": False if args.effort == "none" else args.effort,
        "index": [] if args.index == ["none"] else args.index,
        "se": _errors(args.se) if args.se else None,
        "years": args.years,
        "timing": _timing(args.timing) if args.timing else None,
        "absolute": args.absolute,
        "catch_unit": args.catch_unit,
        "effort_unit": args.effort_unit,
        "decimal": _DECIMAL_MARKS.get(args.decimal),
        "missing_catch": args.missing_catch,
        "seasons": args.seasons,
        "catch_se": args.catch_se,
        "covariates": columns_named(args) or None,
        "sd_scale": args.sd_scale,
        "year_column": args.year_column,
        "season_column": args.season_column,
        "stock_column": args.stock_column,
        "encoding": args.encoding,
    }
    return {key: value for key, value in given.items() if value is not None}


def stock_from_arguments(args: argparse.Namespace) -> "Stock":
    """Read the stock that the arguments of `add_stock_arguments` describe."""
    from bayesfish.data import Stock, example, read_stock

    if bool(args.files) == (args.example is not None):
        raise InputError("give either data files or --example NAME, such as --example albacore.")
    options = reading_options(args) | ({} if args.name is None else {"name": args.name})
    if args.files:
        return read_stock(*args.files, **options)
    stock = example(args.example)
    if not options:
        return stock
    chosen = Stock.from_frame(stock.to_frame(), **{"name": stock.name} | options)
    return chosen.replace(source=stock.source, catch_source="")


def print_what_was_read(stock: "Stock", stream: TextIO) -> None:
    """Say how the data were understood. A reader that has gone must not stop the work."""
    from bayesfish.data import what_was_read

    lines = [f"  {label}: {text}" for label, text in what_was_read(stock)]
    with contextlib.suppress(BrokenPipeError):
        print(f"Read {stock.name}:", *lines, sep="\n", file=stream, flush=True)


def _errors(settings: list[str]) -> dict[str, list[str]] | Literal[False]:
    if settings == ["none"]:
        return False
    by_index: dict[str, list[str]] = {}
    for setting in settings:
        index, _, column = setting.partition("=")
        if not index or not column:
            raise InputError(f"--se {setting}: give INDEX=COLUMN, such as survey=sd, or 'none'.")
        by_index.setdefault(index, []).extend([column] * (column != "none"))
    return by_index


def _timing(settings: list[str]) -> float | str | dict[str, float | str]:
    by_index: dict[str, float | str] = {}
    for setting in settings:
        name, _, when = setting.rpartition("=")
        try:
            by_index[name] = "average" if when.lower() == "average" else float(when)
        except ValueError:
            raise InputError(
                f"--timing {setting}: give a fraction of the year from 0 to 1, or 'average'."
            ) from None
    if "" in by_index and len(settings) > 1:
        raise InputError("--timing: give one value for all indices, or INDEX=WHEN for each.")
    return by_index.get("", by_index)


def register(subparsers: Any) -> None:
    """Add the `data` command."""
    parser = subparsers.add_parser(
        "data",
        help="print the data as understood, as tidy CSV",
        description="Print a stock's data as bayesfish understands them, one value to a row. "
        "The output reads back as the same stock.",
    )
    add_stock_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Print the stock as tidy CSV."""
    from bayesfish.core.tables import csv_text

    stock = stock_from_arguments(args)
    print_what_was_read(stock, sys.stderr)
    text = csv_text(stock.to_frame())
    # Redirected output would otherwise take a code page that may lack the series' names.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)
    return 0
