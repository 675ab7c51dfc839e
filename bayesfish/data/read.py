"""Reading one stock, or many: files become tables, and each stock's tables are assembled."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import pandas as pd

from bayesfish.data.assemble import assemble
from bayesfish.data.options import Errors, Names, Options, Timing, Years, as_list
from bayesfish.data.selection import chosen, one_stock
from bayesfish.data.sources import Finder, discover, load, of_frame, split
from bayesfish.data.stock import Stock, from_parts


def read_stock(
    *paths: str | os.PathLike[str],
    stock: str | None = None,
    name: str | None = None,
    catch: Names | None = None,
    effort: str | Literal[False] | None = None,
    index: Names | None = None,
    se: Errors | None = None,
    years: Years | None = None,
    timing: Timing | None = None,
    absolute: Names = (),
    catch_unit: str | None = None,
    effort_unit: str | None = None,
    decimal: str | None = None,
    missing_catch: str | None = None,
    seasons: int | None = None,
    catch_se: str | None = None,
    covariates: Names = (),
    sd_scale: Literal["log", "linear"] | None = None,
    year_column: str | None = None,
    season_column: str | None = None,
    stock_column: str | None = None,
    encoding: str | None = None,
) -> Stock:
    """Read a stock from a table, a workbook, another program's files or an agency's export.

    It knows the files of R, JABBA, SPiCT, ASPIC, CMSY, Stock Synthesis and openMSE, and the
    exports of ICES, FAO, NOAA and RAM Legacy.
    Series are joined on year and fleets are summed. Whatever is left out or assumed raises an
    `AssessmentWarning` and is kept in the stock's ``notes``.

    Parameters
    ----------
    *paths : str or path
        The stock's files, or one folder. The layout is recognised from the content.
    stock : str, optional
        Which stock to read, where the files hold several: by rows, by sheets or by columns.
    name : str, optional
        By default the name in the stock column, or that of the file or folder.
    catch, effort, index : str or list of str, optional
        The columns to use, in place of those that the headers suggest. Several catch columns
        are summed. ``effort=False`` and ``index=[]`` use none.
    se : dict or False, optional
        For an index, its column of standard errors, a pair of columns of confidence limits, or
        False for none: ``{"acoustic": "sea", "eggs": ("from", "to")}``. False uses none at all.
    years : (first, last), range or str, optional
        Read only these years, ends included: ``(1950, 2010)``, ``(1950, None)``, ``"1950:2010"``.
    timing : float, "average" or dict, optional
        The fraction of the year at which indices are taken, for all or by name. One value for
        all does not move a CPUE made from effort, unless that is the only index.
    absolute : str or list of str
        The indices that are absolute biomass, in the unit of the catch.
    catch_unit, effort_unit : str, optional
        Labels, by default from headers such as ``Catch (t)``. Nothing is converted.
    decimal : {".", ","}, optional
        The decimal mark, where a number such as ``1,234`` leaves it in doubt.
    missing_catch : "estimate", optional
        Leave a catch that is blank inside the series to the model, and keep any index values
        before the first catch.
    seasons : {1, 2, 3, 4, 6, 12}, optional
        Keep catch that is given within years, by this many seasons. By default it is summed.
    catch_se : str, optional
        The column of the catch's standard errors on the log scale, or ``"none"``. By default one
        named as ``catch_se`` or ``catch_cv`` is.
    covariates : str or list of str
        Further columns to keep with the stock, such as a temperature.
    sd_scale : {"log", "linear"}, optional
        Whether an SD or an se is on the log scale, or in the unit of its series. It does not
        apply to a CV, or to a column with "log" in its header.
    year_column, season_column, stock_column : str, optional
        The columns that give each row's year, its month, quarter or week, and its stock, where
        their headers are not recognised. Each applies to the tables that have it.
    encoding : str, optional
        The encoding of text files, such as ``"gbk"``. By default it is guessed.

    Raises
    ------
    InputError
        If the data cannot be used. The message names the file, the row and the cause.
    """
    options = {
        "catch": catch,
        "effort": effort,
        "index": index,
        "se": se,
        "years": years,
        "timing": timing,
        "absolute": absolute,
        "catch_unit": catch_unit,
        "effort_unit": effort_unit,
        "decimal": decimal,
        "missing_catch": missing_catch,
        "seasons": seasons,
        "catch_se": catch_se,
        "covariates": covariates,
        "sd_scale": sd_scale,
        "year_column": year_column,
        "season_column": season_column,
        "stock_column": stock_column,
        "encoding": encoding,
    }
    return from_parts(one_stock(partial(load, paths), stock=stock, name=name, **options))


def read_frame(frame: pd.DataFrame, **options: Any) -> Stock:
    """Read a DataFrame with the options of `read_stock`."""
    return Stock.from_frame(frame, **options)


def stock_readers(
    data: pd.DataFrame | Sequence[str | os.PathLike[str]],
    *,
    stock: Names | None = None,
    **options: Any,
) -> dict[str, Callable[[], Stock]]:
    """Return a reader for each stock by name, so that one stock's refusal stops no other."""
    checked = Options.checked(options)
    if isinstance(data, pd.DataFrame):
        find = partial(split, of_frame(data, checked.hints()))
    else:
        find = partial(discover, data, checked.hints())
    finders = chosen(find, as_list(stock), checked)
    return {name: partial(_stock, finder, checked, name) for name, finder in finders.items()}


def _stock(finder: Finder, options: Options, name: str) -> Stock:
    return from_parts(assemble(finder(), options, name))
