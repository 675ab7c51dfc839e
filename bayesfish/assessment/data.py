"""The options that choose a stock, and say how to read it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from bayesfish.assessment.options import Options, option
from bayesfish.errors import InputError

if TYPE_CHECKING:
    from bayesfish.data import Stock

OF_ONE_STOCK = ("files", "example", "name", "stock")
"""The others apply alike to many."""
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class DataSettings(Options):
    files: tuple[str, ...] = option(
        "FILE",
        "a table, a workbook, an R file, another assessment program's input, an agency's export, "
        "or a folder",
        (),
        nargs="*",
    )
    example: str | None = option("NAME", "albacore, maine-lobster or shrimp, in place of files")
    name: str | None = option(None, "the stock's name (default: that of the file or folder)")
    stock: str | None = option("NAME", "which stock, where the files hold several")
    catch: tuple[str, ...] = option("COLUMN", "catch column; repeat to sum fleets", ())
    effort: str | None = option("COLUMN", "effort column, or 'none'")
    index: tuple[str, ...] = option("COLUMN", "index column, or 'none'; repeatable", ())
    se: tuple[str, ...] = option(
        "INDEX=COLUMN",
        "an index's standard errors; given twice, its confidence limits; or 'none'; repeatable",
        (),
    )
    sd_scale: str | None = option(
        None,
        "whether an SD or se is on the log scale, or in the unit of its series",
        choices=["log", "linear"],
    )
    # --year and --season are spelled out, because they also begin the names of other flags.
    years: str | None = option(
        "FIRST:LAST", "use only these years; either end may be left open", alias="--year"
    )
    timing: tuple[str, ...] = option(
        "[INDEX=]WHEN",
        "when indices are taken: a fraction of the year, or 'average' (default: 0); repeatable",
        (),
    )
    absolute: tuple[str, ...] = option(
        "INDEX", "an index that is biomass in the unit of the catch; repeatable", ()
    )
    missing_catch: str | None = option(
        None,
        "estimate a catch that is blank inside the series, and use indices before the first",
        choices=["estimate"],
    )
    seasons: int | None = option(
        "N", "fit the catch by N periods a year, such as 4", alias="--season"
    )
    catch_se: str | None = option("COLUMN", "the catch's standard errors (log scale), or 'none'")
    catch_unit: str | None = option("UNIT", "label for catch and biomass, such as t")
    effort_unit: str | None = option("UNIT", "label for effort, such as 'boat days'")
    decimal: str | None = option(
        "{point,comma}",
        "the decimal mark, where a number such as 1,234 leaves it in doubt",
        choices=list(_DECIMAL_MARKS),
    )
    year_column: str | None = option("COLUMN", "the column of years")
    season_column: str | None = option("COLUMN", "the column of months, quarters or weeks")
    stock_column: str | None = option("COLUMN", "the column that names each row's stock")
    encoding: str | None = option("NAME", "the encoding of text files, such as gbk or cp1251")

    ready_made: "Stock | None" = None
    """A stock from Python, in place of files."""

    def read(self, covariates: Sequence[str] = ()) -> "Stock":
        """``covariates`` are further columns that the model needs."""
        from bayesfish.data import Stock, example, read_stock

        sources = [self.files or None, self.example, self.ready_made]
        if sum(source is not None for source in sources) != 1:
            raise InputError(
                "give either data files or --example NAME, such as --example albacore."
            )
        if self.files:
            return read_stock(*self.files, **self.reading_options(covariates))
        stock = example(str(self.example)) if self.ready_made is None else self.ready_made
        if not self.reading_options():
            return stock
        options = {"name": stock.name} | self.reading_options(covariates)
        chosen = Stock.from_frame(stock.to_frame(), **options)
        return chosen.replace(source=stock.source, catch_source="")

    def reading_options(self, covariates: Sequence[str] = ()) -> dict[str, Any]:
        """Those that are stated, as `read_stock` takes them."""
        given = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in self.stated().items()
            if name not in ("files", "example")
        }
        if self.effort == "none":
            given["effort"] = False
        if self.index == ("none",):
            given["index"] = []
        if self.se:
            given["se"] = _errors(self.se)
        if self.timing:
            given["timing"] = _timing(self.timing)
        if self.decimal:
            given["decimal"] = _DECIMAL_MARKS[self.decimal]
        if covariates:
            given["covariates"] = list(covariates)
        return given


def _errors(settings: tuple[str, ...]) -> dict[str, list[str]] | Literal[False]:
    if settings == ("none",):
        return False
    by_index: dict[str, list[str]] = {}
    for setting in settings:
        index, _, column = setting.partition("=")
        if not index or not column:
            raise InputError(f"--se {setting}: give INDEX=COLUMN, such as survey=sd, or 'none'.")
        by_index.setdefault(index, []).extend([column] * (column != "none"))
    return by_index


def _timing(settings: tuple[str, ...]) -> float | str | dict[str, float | str]:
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
