"""The yearly update: last year's settings on new data."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfish import errors
from bayesfish.advice.frameworks import advised_catch, within_change
from bayesfish.advice.population import refusal
from bayesfish.assessment import file, running
from bayesfish.assessment.data import DataSettings
from bayesfish.assessment.options import errors_in
from bayesfish.assessment.results import Results
from bayesfish.assessment.settings import Settings
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.fit import Fit, Model, load
from bayesfish.priors.sets import read_toml
from bayesfish.yearly import history
from bayesfish.yearly.bridge import Assessed
from bayesfish.yearly.data_changes import data_changes
from bayesfish.yearly.since import since_last_year

_SETTINGS_FILES = ("assessment-repeat.toml", "assessment.toml")
"""The first exists only where the second is the user's own."""


def update(
    last_year: str | os.PathLike[str],
    stock: running.Data,
    out: str | os.PathLike[str] | None = None,
    *,
    model: str | Model | None = None,
    checks: bool | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Results:
    """Run last year's settings on new data, and find what changed the advice.

    Parameters
    ----------
    last_year : str or path
        The folder of last year's ``assess`` or ``update``, from any release. It is never changed.
    stock : Stock, path or list of paths
        The whole of this year's data, with the earlier years.
    out : str or path, optional
        A new folder for the results. Without it nothing is written.
    model, progress, **options
        As in ``assess``. Each takes the place of last year's setting.
    checks : bool, optional
        By default as last year.

    Returns
    -------
    Results
        As from ``assess``, with the ``bridge`` from last year's advice to this year's.

    Examples
    --------
    >>> result = bf.update("2026", "cod-2027.csv", out="2027")
    >>> result.bridge[["step", "advice", "change"]]
    """
    options |= {} if checks is None else {"no_checks": not checks}
    options |= {} if model is None else {"model": model}
    return carry_out(Path(last_year).expanduser(), stock, out, options, progress=progress)


def carry_out(
    folder: Path,
    stock: running.Data,
    out: str | os.PathLike[str] | None,
    options: dict[str, Any],
    *,
    progress: bool | None = None,
    once_read: Callable[[Stock], None] = lambda stock: None,
) -> Results:
    if out is not None and Path(out).expanduser().resolve().is_relative_to(folder.resolve()):
        raise InputError(
            f"{out}: is in last year's folder, which is never changed. Choose another."
        )
    fit = _last_fit(folder)
    settings = _last_settings(folder, fit)
    old = Assessed(fit, settings.advice.request())
    earlier = [*history.read(folder), _as_recorded(folder, old)]

    settings = _for_new_data(settings, fit, stock, options)
    settings = settings.changed(previous_advice=earlier[-1].advice)
    settings = running.with_arguments(*_with_whole_model(settings, options), stock)

    def prepare(new: Stock) -> running.Update:
        once_read(new)
        find = partial(since_last_year, old, data_changes(fit.stock, new), earlier)
        return running.Update({history.FILE: history.encoded(earlier)}, find)

    return running.carry_out(settings, out, fit_only=False, progress=progress, once_read=prepare)


def _last_fit(folder: Path) -> Fit:
    if not (folder / "fit.nc").is_file():
        raise InputError(
            f"{folder}: has no fit.nc. Give the folder of last year's assessment first."
        )
    if not isinstance(fit := load(folder / "fit.nc"), Fit):
        raise InputError(f"{folder}: holds an ensemble. Update each of its fits, and pool them.")
    if reason := refusal(fit):
        raise InputError(f"{folder}: has no advice to update. {reason}")
    return fit


def _last_settings(folder: Path, fit: Fit) -> Settings:
    path = next((folder / name for name in _SETTINGS_FILES if (folder / name).is_file()), None)
    if path is None:
        errors.warn(
            f"{folder} has no assessment.toml, so only its model is carried over. Give any options "
            "for reading the data and for the advice again."
        )
        is_early = fit.versions["bayesfish"] == "0.1.0"
        settings = Settings().changed(framework="kobe" if is_early else None)
        draws, sampler = fit.posterior.sizes["draw"], fit.convergence.sampler
        return _with_model(settings.changed(draws=draws, sampler=sampler, seed=fit.seed), fit.model)
    with errors_in(str(path)):
        settings = file.settings_from(read_toml(path), folder)
    if settings.scenarios:
        errors.warn(f"Only the base case of {path} is updated. For its scenarios, use `run`.")
    settings = replace(settings, scenarios={}, weights=None)
    try:
        settings.model.build()
    except InputError as error:  # Its priors file may have been moved.
        errors.warn(f"The model is taken from last year's fit, because of {path}: {error}")
        settings = _with_model(settings, fit.model)
    return settings if settings.model.seed is not None else settings.changed(seed=fit.seed)


def _with_model(settings: Settings, model: Model) -> Settings:
    return replace(settings, model=settings.model.with_whole(model))


def _with_whole_model(
    settings: Settings, options: dict[str, Any]
) -> tuple[Settings, dict[str, Any]]:
    """A model that is known only whole can still take another curve, or other priors."""
    whole, curve = settings.model.ready_made, options.get("model")
    if whole is None or isinstance(curve, Model) or not (curve or options.get("priors")):
        return settings, options
    others = {name: x for name, x in options.items() if name not in ("model", "priors")}
    return _with_model(settings, whole.changed(curve, options.get("priors"))), others


def _as_recorded(folder: Path, old: Assessed) -> history.Earlier:
    """Last year's advice as it was written, or else as its fit and settings give it."""
    fit, request = old
    future = request.future(fit)
    catch = within_change(future, request, advised_catch(future, request))
    advice = catch if fit.converged else None
    if not (path := folder / "advice.csv").is_file():
        return history.Earlier.of(fit, request.framework, future.years[0], advice)
    try:
        written = pd.read_csv(path).iloc[0]
        recorded = str(written["framework"]), int(written["year"]), float(written["catch"])
    except (KeyError, IndexError, ValueError) as error:
        raise InputError(f"{path}: is not as bayesfish wrote it ({error}).") from None
    if abs(recorded[2] - catch) > 0.01 * catch:
        errors.warn(
            f"{path} advises {recorded[2]:.4g}, but that folder's settings give {catch:.4g}. The "
            "change is reckoned from the first, and the bridge starts from the second."
        )
    return history.Earlier.of(fit, *recorded)


def _for_new_data(
    settings: Settings, fit: Fit, stock: running.Data, options: dict[str, Any]
) -> Settings:
    """Without last year's data, and without the settings that were true only of that year."""
    data = replace(settings.data, files=(), example=None, ready_made=None)
    data = DataSettings() if isinstance(stock, Stock) else replace(data, name=fit.stock.name)
    settings = replace(settings, data=data)
    first, _, last = (data.years or "").partition(":")
    if last and "years" not in options:
        errors.warn(f"Last year's data were cut at {last}. This year's are read to their end.")
        settings = settings.changed(years=f"{first}:" if first else None)
    stated = [x for x in settings.advice.intermediate if not x.isalpha()]
    if stated and "intermediate" not in options:
        errors.warn(
            f"Last year's intermediate catch, {', '.join(stated)}, is not carried over. Give this "
            "year's with --intermediate."
        )
        settings = settings.changed(intermediate=None)
    if settings.advice.peel_indices and "peel_indices" not in options:
        errors.warn(
            "Last year's indices for each peel are not carried over, so the peels cut this year's "
            "short. Give new ones with --peel-indices."
        )
        settings = settings.changed(peel_indices=None)
    return settings
