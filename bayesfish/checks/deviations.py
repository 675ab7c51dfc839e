"""Process deviations: whether what the curve leaves unexplained looks like chance."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from bayesfish.checks import _series
from bayesfish.checks._statistics import autocorrelation, exceeded, shifts
from bayesfish.checks._verdicts import Row, by_p_value, for_productivity
from bayesfish.core import summaries
from bayesfish.errors import InputError
from bayesfish.fit import Fit

_FEWEST = 6


def process_deviations(fit: Fit, *, interval: float = 0.95) -> xr.Dataset:
    """Each year's deviation of log biomass from the dynamics, tested against fresh deviations.

    Where several states have shocks, these are the deviations of the first. With ages they are
    those of log recruits, by the year of spawning.

    Parameters
    ----------
    fit : Fit
    interval : float
        The probability between ``lower`` and ``upper``.

    Returns
    -------
    xarray.Dataset
        ``lower``, ``median`` and ``upper`` by the ``year`` in which the deviation happens.
        Over the years that observations span, two Bayesian p-values: ``p_shift`` for a step in
        the mean, likeliest from ``shift_year`` on, and ``p_autocorrelation``.
    """
    observations = _series.observations_of(fit)
    state, process = fit.state, fit.problem.model.process
    if process is None:
        raise InputError("this model has no process error.")
    years, deviations = fit.problem.years[:-1], _deviations(fit)
    # Outside the observed years the deviations are draws from their prior, and dilute the tests.
    last = (observations.year + observations.timing).max()
    seen = (years >= observations.year.min()) & (years < last)
    if seen.sum() < _FEWEST:
        raise InputError(f"the observations span fewer than {_FEWEST} years of process error.")
    real = deviations[seen]
    sd = next(declared.shock for declared in fit.model.production.states if declared.shock)
    p = state.p | {"sigma_process": state.p[sd]}
    copy = process.deviations_from(process.random_shocks(_series.generator(fit), real.shape, p), p)
    steps = shifts(real)
    return bands(fit, interval).assign(
        p_shift=exceeded(abs(steps).max(axis=0), abs(shifts(copy)).max(axis=0)),
        shift_year=years[seen][1 + abs(steps.mean(axis=-1)).argmax()],
        p_autocorrelation=exceeded(autocorrelation(real), autocorrelation(copy)),
    )


def _deviations(fit: Fit) -> np.ndarray:
    return next(iter(fit.state.trajectory.deviations.values()))


def bands(fit: Fit, interval: float) -> xr.Dataset:
    disturbed = "recruits" if fit.has_ages else "biomass"
    ends = np.quantile(_deviations(fit), summaries.quantiles(interval), axis=-1)
    return xr.Dataset(
        {name: ("year", x) for name, x in zip(("lower", "median", "upper"), ends, strict=True)},
        {"year": fit.problem.years[:-1]},
        {"check": "process_deviations", "interval": interval, "of": disturbed},
    )


def verdicts(result: xr.Dataset, *, can_vary: bool = True) -> Iterator[Row]:
    year = int(result["shift_year"])
    remedy = for_productivity(f"--regimes {year}", can_vary)
    advice = (
        f"Productivity seems to change from about {year}, so reference points for the whole period "
        f"may not hold today. Try {remedy}, and check the catch and the indices for a change then."
    )
    yield by_p_value("process shift", "", float(result["p_shift"]), advice, _FEWEST)
    is_of_recruits = result.attrs["of"] == "recruits"
    remedy = "a higher rho in the life history" if is_of_recruits else "--process ar1"
    if can_vary:
        remedy = f"--varying mean-reverting, a --covariate, or {remedy}"
    advice = (
        "Good and bad years come in longer runs than the process error allows, so projections "
        f"are too certain. Try {remedy}."
    )
    p = float(result["p_autocorrelation"])
    yield by_p_value("process autocorrelation", "", p, advice, _FEWEST)
