"""Reading one stock, or many: files become tables, and each stock's tables are assembled."""

import difflib
import os
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, Literal

import pandas as pd

from bayesfish.data._cells import label
from bayesfish.data.assemble import assemble
from bayesfish.data.options import Names, Options, Timing, Years, as_list
from bayesfish.data.sources import Finder, Source, discover, load, split
from bayesfish.data.stock import Stock
from bayesfish.data.text_tables import table_from_frame
from bayesfish.errors import InputError

_MOST_LISTED = 8


def read_stock(
    *paths: str | os.PathLike[str],
    stock: str | None = None,
    name: str | None = None,
    catch: Names | None = None,
    effort: str | Literal[False] | None = None,
    index: Names | None = None,
    years: Years | None = None,
    timing: Timing | None = None,
    absolute: Names = (),
    catch_unit: str | None = None,
    effort_unit: str | None = None,
    decimal: str | None = None,
) -> Stock:
    """Read a stock from a table, a workbook, or the files of JABBA, SPiCT, ASPIC or CMSY.

    Series are joined on year and fleets are summed. Whatever is left out or assumed raises an
    `AssessmentWarning` and is kept in the stock's ``notes``.

    Parameters
    ----------
    *paths : str or path
        The stock's files, or one folder. The layout is recognised from the content.
    stock : str, optional
        Which stock to read, from a table with a stock column or a workbook with a sheet for each.
    name : str, optional
        By default the name in the stock column, or that of the file or folder.
    catch, effort, index : str or list of str, optional
        The columns to use, in place of those that the headers suggest. Several catch columns
        are summed. ``effort=False`` and ``index=[]`` use none.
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

    Raises
    ------
    InputError
        If the data cannot be used. The message names the file, the row and the cause.
    """
    options = {
        "catch": catch,
        "effort": effort,
        "index": index,
        "years": years,
        "timing": timing,
        "absolute": absolute,
        "catch_unit": catch_unit,
        "effort_unit": effort_unit,
        "decimal": decimal,
    }
    return _read_one(load(paths), stock=stock, name=name, **options)


def read_frame(frame: pd.DataFrame, **options: Any) -> Stock:
    """Read a DataFrame with the options of `read_stock`."""
    return _read_one(Source("stock", [table_from_frame(frame)]), **options)


def stock_readers(
    data: pd.DataFrame | Sequence[str | os.PathLike[str]],
    *,
    stock: Names | None = None,
    **options: Any,
) -> dict[str, Callable[[], Stock]]:
    """Return a reader for each stock by name, so that one stock's refusal stops no other."""
    checked = Options.checked(options)
    if isinstance(data, pd.DataFrame):
        finders = split(Source("stock", [table_from_frame(data)]))
    else:
        finders = discover(data)
    names = (
        list(finders) if stock is None else [_match(name, finders) for name in as_list(stock) or []]
    )
    if not names:
        raise InputError("no stock is chosen.")
    return {name: partial(_assembled, finders[name], checked, name) for name in names}


def _assembled(finder: Finder, options: Options, name: str) -> Stock:
    return assemble(finder(), options, name)


def _read_one(
    source: Source, *, stock: str | None = None, name: str | None = None, **options: Any
) -> Stock:
    checked, finders = Options.checked(options), split(source)
    if stock is None and len(finders) > 1:
        raise InputError(
            f"{source.tables[0].origin}: there are {len(finders)} stocks ({_listed(finders)}). "
            "Choose one with --stock (stock= in Python), or assess all with `bayesfish batch`."
        )
    chosen = next(iter(finders)) if stock is None else _match(str(stock), finders)
    return assemble(finders[chosen](), checked, chosen if name is None else name)


def _match(name: str, known: Collection[str]) -> str:
    name = name if name in known else label(name)
    alike = [each for each in known if each.casefold() == name.casefold()]
    if name in known or len(alike) == 1:
        return name if name in known else alike[0]
    near = alike or [each for each in known if name.casefold() in each.casefold()]
    near = near or difflib.get_close_matches(name, known)
    hint = f"Did you mean {_listed(near)}?" if near else f"Choose from: {_listed(known)}."
    raise InputError(f"unknown stock {name!r}. {hint}")


def _listed(names: Collection[str]) -> str:
    return ", ".join([*map(repr, list(names)[:_MOST_LISTED]), *["…"] * (len(names) > _MOST_LISTED)])
