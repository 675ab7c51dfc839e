"""Hindcasts: each peel's forecast of the next year's observations."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from bayesfish.checks import _refits, _series
from bayesfish.checks._statistics import log_mean_exp
from bayesfish.checks._verdicts import Row, judged, skipped
from bayesfish.core import summaries
from bayesfish.fit import Fit
from bayesfish.likelihoods.observations import Observations

_FEWEST_TO_FAIL, _FAIL = 3, 1.5
_COLUMNS = ("forecast", "lower", "upper", "naive", "log_score")


def hindcast(fit: Fit, *, peels: int | None = None, escalate: bool = False) -> xr.Dataset:
    """Forecast each series one year ahead from the retrospective peels, and give its MASE.

    Parameters
    ----------
    fit : Fit
    peels, escalate
        As for ``retrospective``, whose peels are reused.

    Returns
    -------
    xarray.Dataset
        By ``index``: ``mase``, the mean absolute log error of ``n`` forecasts over that of the
        naive ones; below 1 the model does better. By ``observation``, in the series' own unit:
        ``observed``, and where a converged peel saw the year before, the median ``forecast``,
        the 95% predictive interval from ``lower`` to ``upper``, the ``log_score`` (log
        predictive density) and the ``naive`` forecast. That is the last value the peel saw; for
        a yield, the last catch per effort times the new effort.
    """
    refits = _refits.peeled(fit, peels, escalate)
    observations, rng = fit.problem.observations, _series.generator(fit)
    found = {name: np.full(len(observations), np.nan) for name in _COLUMNS}
    series = np.array(observations.names)[observations.series]
    effort = _effort(fit, observations)
    for peel in refits.values():
        problem, rows = peel.problem, np.zeros(len(observations), dtype=bool)
        for number, year in zip(problem.held_out.series, problem.held_out.year, strict=True):
            rows |= (series == problem.held_out.names[number]) & (observations.year == year)
        if not peel.converged or not rows.any():
            continue
        state, ahead = peel.state, observations.select(rows, problem.observations.names)
        errors = problem.errors_so_far(state)
        replicates = problem.replicate(state, ahead, rng, errors)
        bands = np.quantile(replicates, summaries.quantiles(0.95), axis=-1)
        found["lower"][rows], _, found["upper"][rows] = bands
        log_expected = problem.log_expected(state, ahead, errors)
        found["forecast"][rows] = np.exp(np.median(log_expected, axis=-1))
        found["log_score"][rows] = log_mean_exp(problem.log_likelihood(state, ahead, errors))
        for row in np.flatnonzero(rows):
            earlier = observations.year < observations.year[row]
            seen = (series == series[row]) & earlier & (effort > 0)
            last = np.flatnonzero(seen)[-1]
            found["naive"][row] = observations.value[last] / effort[last] * effort[row]

    def statistics(own: slice) -> dict[str, float]:
        both = np.stack([found["forecast"][own], found["naive"][own]])
        errors = abs(np.log(both / observations.value[own]))
        errors = errors[:, ~np.isnan(errors).any(axis=0)]
        model, naive = errors.sum(axis=1)
        return {"n": errors.shape[1], "mase": model / naive if naive else np.nan}

    overall = _series.by_series(observations, statistics)
    pointwise = {"observed": observations.value} | found
    notes = _refits.unconverged_notes(fit, "peels ending in", refits.items())
    _refits.announce(notes)
    return _series.labelled("hindcast", observations, pointwise, overall).assign_attrs(notes=notes)


def _effort(fit: Fit, observations: Observations) -> np.ndarray:
    """The effort behind each yield, NaN if unrecorded, and 1 for an index.

    The model's forecast of a yield knows that effort, so the naive one must too.
    """
    effort, yields = np.ones(len(observations)), observations.is_yield
    if fit.stock.effort is not None:
        effort[yields] = fit.stock.effort[observations.year[yields] - fit.stock.years[0]]
    return effort


def verdicts(result: xr.Dataset) -> Iterator[Row]:
    notes = result.attrs["notes"]
    for name, found in _series.statistics_of(result):
        mase, count = found["mase"], int(found["n"])
        if np.isnan(mase):
            reason = (
                "The series does not change in the years forecast, so no forecast could beat it."
                if count
                else "No converged peel has both seen this series and a value of it to forecast."
            )
            yield skipped("hindcast MASE", name, " ".join([reason, *notes]))
            continue
        finding = (
            f"In {count} hindcast{'s' * (count > 1)} the model did no better than repeating the "
            "last value. Distrust short-term projections, and see whether more peels agree."
        )
        yield judged(
            "hindcast MASE",
            name,
            mase,
            "below 1",
            " ".join(notes if mase < 1 else [finding, *notes]),
            passes=mase < 1 and not notes,
            fails=mase > _FAIL and count >= _FEWEST_TO_FAIL,
        )
