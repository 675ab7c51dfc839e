"""Choosing among the stocks that the data hold."""

import difflib
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

from bayesfish.data._cells import label
from bayesfish.data.assemble import Parts, assemble
from bayesfish.data.layouts.contents import quoted
from bayesfish.data.options import Options, as_list
from bayesfish.data.sources import Columns, Finder, Source, split
from bayesfish.data.table import Hints
from bayesfish.errors import InputError


def one_stock(
    open_source: Callable[[Hints], Source],
    *,
    stock: str | None = None,
    name: str | None = None,
    **given: Any,
) -> Parts:
    """Return the parts of the source's only stock, or of the one that is asked for."""
    options = Options.checked(given)
    source = open_source(options.hints())
    catch = as_list(options.catch) or []
    is_one_column = stock is None and len(catch) == 1 and not options.index
    if is_one_column and len(stocks := split(source, is_chosen=True)) > 1 and catch[0] in stocks:
        # One species was asked for as the catch, so the others' indices are not wanted.
        stock, options = catch[0], replace(options, catch=None)
    asked = None if stock is None else [str(stock)]
    try:
        finders = chosen(partial(split, source, is_chosen=stock is not None), asked, options)
    except InputError as error:
        raise InputError(f"{error}{_where_named(source, stock)}") from None
    if len(finders) > 1:
        raise InputError(
            f"{source.tables[0].origin}: there are {len(finders)} stocks ({quoted(finders)}). "
            "Choose one with --stock (stock= in Python), or assess all with `bayesfish batch`."
        )
    ((found, finder),) = finders.items()
    return assemble(finder(), options, found if name is None else name)


def _where_named(source: Source, stock: str | None) -> str:
    """Point to a column that holds the stock's name, but is not taken for the stock column."""
    for table in source.tables:
        for at, header in enumerate(table.header):
            if at != table.stock_column and stock in table.cells(at):
                return (
                    f" Column {header!r} holds {stock!r}. If it names the stocks, say so with "
                    "--stock-column (stock_column= in Python)."
                )
    return ""


def chosen(
    find: Callable[[Columns], dict[str, Finder]], asked: list[str] | None, options: Options
) -> dict[str, Finder]:
    """Return the stocks that are asked for, or else all."""
    if asked is None:
        return find("species" if options.catch is None else "fleets")
    if not asked:
        raise InputError("no stock is chosen.")
    finders = find("species")
    if not all(_alike(name, finders) for name in asked):
        by_column = find("stocks")
        finders = by_column if any(_alike(name, by_column) for name in asked) else finders
    return {(found := _match(name, finders)): finders[found] for name in asked}


def _alike(name: str, known: Collection[str]) -> list[str]:
    if name in known or label(name) in known:
        return [name if name in known else label(name)]
    return [each for each in known if each.casefold() == label(name).casefold()]


def _match(name: str, known: Collection[str]) -> str:
    if len(alike := _alike(name, known)) == 1:
        return alike[0]
    name = label(name)
    if versions := [each for each in known if each.casefold().startswith(f"{name.casefold()} (")]:
        raise InputError(f"{name!r} could be {quoted(versions)}. Give one of these to --stock.")
    near = alike or [each for each in known if name.casefold() in each.casefold()]
    near = near or difflib.get_close_matches(name, known)
    hint = f"Did you mean {quoted(near)}?" if near else f"Choose from: {quoted(known)}."
    raise InputError(f"unknown stock {name!r}. {hint}")
