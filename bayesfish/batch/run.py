"""Planning a batch, running what is not yet done, and gathering the results."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfish import errors
from bayesfish.batch import store, table
from bayesfish.batch.job import Job, Outcome, make_job
from bayesfish.batch.progress import Progress
from bayesfish.core.files import NotReplacedError
from bayesfish.core.tables import csv_bytes
from bayesfish.data import Stock
from bayesfish.data.read import stock_readers
from bayesfish.errors import AssessmentWarning, InputError
from bayesfish.fit import Model
from bayesfish.workers.executor import executor, worker_count

Models = str | Model | Iterable[str | Model] | Mapping[str, str | Model]


def batch(
    stocks: Any,
    out: str | os.PathLike[str],
    *,
    models: Models | None = None,
    seed: int | None = None,
    draws: int = 1000,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    save_fits: bool = False,
    progress: bool = True,
    **reading: Any,
) -> pd.DataFrame:
    """Assess many stocks under one or more models.

    A stock that cannot be read or fitted is recorded with its reason, and the rest go on. A
    second run into the same folder redoes only the fits that are missing, failed, or whose data
    or settings have changed.

    Parameters
    ----------
    stocks : path, list of paths, pandas.DataFrame or list of Stock
        A table with a stock column, CMSY's catch and ID files, a workbook with a sheet for each
        stock, or a folder with a file or a subfolder for each.
    out : str or path
        The folder for ``summary.csv``, ``overview.html`` and each stock's results.
    models : str, Model, list of them, or dict, optional
        Every stock is fitted with each; by default with ``Model()``. A dict's keys label them in
        the results.
    seed : int, optional
        Each fit's seed derives from this, the stock's name and the curve's. By default the seed
        of the earlier run in ``out``, or else a new one.
    draws : int
        Draws kept from each of the four chains.
    sampler : str, optional
        As in ``Model.fit``.
    workers : int, optional
        Local processes, by default one for each core, and at most 61 on Windows. Results do not
        depend on it.
    scheduler : str or distributed.Client, optional
        The address of a Dask scheduler, to use its workers in place of local ones.
    save_fits : bool
        Also keep each ``fit.nc``, of 10 to 30 MB, for plots, checks and projections.
    progress : bool
        Print a line for each fit as it ends.
    **reading
        Options of `read_stock`, for every stock. ``stock=`` takes a list of names.

    Returns
    -------
    pandas.DataFrame
        One row for each stock and model: its outcome and the reason, then medians and 95%
        intervals in the stock's own units.
    """
    from bayesfish.batch.overview import overview
    from bayesfish.fit.run import checked_draws, checked_sampler, checked_seed

    out = Path(out).expanduser()
    labelled, count = (
        _labelled(Model() if models is None else models),
        worker_count(workers, scheduler),
    )
    seed = checked_seed(store.earlier_seed(out) if seed is None else seed)
    draws, sampler = checked_draws(draws), checked_sampler(sampler)
    given = _listed(stocks)
    results = store.Store(out, seed, [x for x in given if isinstance(x, str | os.PathLike)])
    readers = _readers(given, out, reading)
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    displaced: list[str] = []
    shown = Progress(len(readers) * len(labelled), shown=progress)

    def record(name: str, label: str, stock: Stock | None, outcome: Outcome, new: bool) -> None:
        row = rows[name, label] = table.row(name, label, stock, outcome)
        try:
            if new:
                results.keep(name, label, outcome)
            else:
                results.reuse(name, label)
        except NotReplacedError as error:
            row["folder"] = Path(os.path.relpath(error.kept, out.resolve())).as_posix()
            displaced.append(str(error))
        shown.advance(row, reused=not new)

    def jobs() -> Iterator[Job]:
        for name, reader in readers.items():
            stock, failure = _read(reader)
            for label, model in labelled.items():
                if stock is None:
                    record(name, label, None, Outcome(failure=failure), True)
                    continue
                job = make_job(stock, label, model, seed, draws, sampler, save_fits)
                if summary := store.finished_in(out / store.place(name, label), job.key, save_fits):
                    record(name, label, stock, Outcome(summary), False)
                else:
                    yield job

    with executor(count, scheduler) as execute, closing(execute(jobs())) as outcomes:
        for job, outcome in outcomes:
            record(job.stock.name, job.label, job.stock, outcome, True)

    summary = table.table([rows[name, label] for name in readers for label in labelled])
    for message in displaced:
        errors.warn(message)
    page = overview(summary, seed).encode()
    results.finish({"summary.csv": csv_bytes(summary), "overview.html": page})
    if not summary["converged"].all():
        message = f"{table.tally(summary)} The summary's reason column says why."
        errors.warn(message)
    return summary


def _read(reader: Callable[[], Stock]) -> tuple[Stock | None, str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AssessmentWarning)  # They reach the summary as notes.
        try:
            return reader(), ""
        except InputError as error:
            return None, str(error)
        except Exception as error:
            return None, f"unexpected {type(error).__name__} in reading it: {error}"


def _listed(stocks: Any) -> list[Any]:
    if isinstance(stocks, Mapping):
        raise InputError("give the stocks as a list; each has its own name.")
    is_alone = isinstance(stocks, str | pd.DataFrame) or not isinstance(stocks, Iterable)
    return [stocks] if is_alone else list(stocks)


def _readers(
    given: list[Any], out: Path, reading: dict[str, Any]
) -> dict[str, Callable[[], Stock]]:
    if len(given) == 1 and isinstance(given[0], pd.DataFrame):
        return stock_readers(given[0], **reading)
    if given and all(isinstance(each, str | os.PathLike) for each in given):
        if any(Path(path).expanduser().resolve() == out.resolve() for path in given):
            raise InputError(f"{out}: holds the data, so the results need another folder.")
        return stock_readers(given, **reading)
    if not given or not all(isinstance(each, Stock) for each in given):
        raise InputError("give a batch paths, a DataFrame or a list of Stock objects.")
    if reading:
        raise InputError(f"{', '.join(reading)}: not an option for stocks that are already read.")
    _check_distinct([stock.name for stock in given], "stocks", "Use stock.replace(name=...).")
    return {stock.name: partial(lambda same: same, stock) for stock in given}


def _labelled(models: Models) -> dict[str, Model]:
    def resolved(model: str | Model) -> Model:
        return model if isinstance(model, Model) else Model(model)

    if isinstance(models, Mapping):
        pairs = [(str(label), resolved(model)) for label, model in models.items()]
    else:
        alone = isinstance(models, str) or not isinstance(models, Iterable)
        given: list[Any] = [models] if alone else list(models)  # type: ignore[arg-type]
        pairs = [(model.name, model) for model in map(resolved, given)]
    if not pairs:
        raise InputError("a batch needs at least one model.")
    _check_distinct([label for label, _ in pairs], "models", "In Python, label them with a dict.")
    return dict(pairs)


def _check_distinct(names: list[str], what: str, remedy: str) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} {what} are named {name!r}. {remedy}")
