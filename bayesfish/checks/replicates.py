"""Posterior predictive checks: the observations against replicates of them."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import stats

from bayesfish.checks import _series
from bayesfish.checks._statistics import autocorrelation, exceeded
from bayesfish.checks._verdicts import FAIL_P, WARN_P, Row, by_p_value, judged
from bayesfish.core import summaries
from bayesfish.fit import Fit

_FEWEST = 4
_ADVICE = {
    "discrepancy": "The series scatters more than its error allows. Raise min_index_sd or widen "
    "the prior on sigma_index; for a few wild values, use Student-t observation error.",
    "trend": "The series drifts away from the fitted biomass. Suspect a changing catchability or "
    "a conflict with another index: try --creep or --q-blocks, or fit without it.",
    "autocorrelation": "The misfit persists from one value to the next. Look for a change in "
    "catchability (--creep, --q-blocks, --hyperstability) or a conflict between indices, and "
    "allow process error if there is none.",
}


def posterior_predictive(fit: Fit, *, interval: float = 0.95) -> xr.Dataset:
    """Compare each index or yield series with replicates drawn from the fit.

    The replicates follow the fitted biomass, which has already seen the data, so with process
    error this check is lenient. ``one_step_ahead`` is the stricter one.

    Parameters
    ----------
    fit : Fit
    interval : float
        The probability between ``lower`` and ``upper``.

    Returns
    -------
    xarray.Dataset
        By ``observation``, in the series' own unit: ``observed``, and the ``lower``, ``median``
        and ``upper`` of its replicates. By ``index``: the count ``n``, the ``coverage`` of the
        interval, and Bayesian p-values that are small where the series has too much scatter
        (``p_discrepancy``), a trend either way (``p_trend``) or ``p_autocorrelation``.
    """
    observations = _series.observations_of(fit)
    problem, state, value = fit.problem, fit.state, observations.value
    replicates = problem.replicate(state, observations, _series.generator(fit))
    lower, median, upper = np.quantile(replicates, summaries.quantiles(interval), axis=-1)
    log_expected, sd = problem.log_expected(state, observations), problem.sd(state, observations)
    time = observations.year + observations.timing

    def statistics(own: slice) -> dict[str, float]:
        real, copy = _standardised(value[own, None], replicates[own], log_expected[own], sd[own])
        found = {
            "n": len(real),
            "coverage": np.mean((lower <= value)[own] & (value <= upper)[own]),
            "p_discrepancy": exceeded((real**2).sum(axis=0), (copy**2).sum(axis=0)),
        }
        if len(real) < _FEWEST:
            return found | {"p_trend": np.nan, "p_autocorrelation": np.nan}
        centred = time[own] - time[own].mean()
        rising = exceeded(centred @ real, centred @ copy)
        return found | {
            "p_trend": 2 * min(rising, 1 - rising),
            "p_autocorrelation": exceeded(autocorrelation(real), autocorrelation(copy)),
        }

    bands = {"observed": value, "lower": lower, "median": median, "upper": upper}
    overall = _series.by_series(observations, statistics)
    result = _series.labelled("posterior_predictive", observations, bands, overall)
    return result.assign_attrs(interval=interval)


def _standardised(
    value: np.ndarray, replicates: np.ndarray, log_expected: np.ndarray, sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Residuals of the data and of the replicates, scaled alike whatever the error model."""
    if (replicates > 0).all():
        real, copy = ((np.log(x) - log_expected) / sd for x in (value, replicates))
    else:
        real, copy = ((x - np.exp(log_expected)) / sd for x in (value, replicates))
    scale = np.abs(copy).mean(axis=-1, keepdims=True)
    return real / scale, copy / scale


def verdicts(result: xr.Dataset) -> Iterator[Row]:
    for name, found in _series.statistics_of(result):
        interval, remedy = result.attrs["interval"], _ADVICE["discrepancy"]
        yield _coverage(name, found["coverage"], found["n"], interval, remedy)
        for test, advice in _ADVICE.items():
            yield by_p_value(f"predictive {test}", name, found[f"p_{test}"], advice, _FEWEST)


def added_verdicts(fit: Fit) -> Iterator[Row]:
    """Of the observed variables that ``extend`` added."""
    for name, found in fit.added_observations.items():
        observed, lower, upper = (np.array(found[key]) for key in ("observed", "lower", "upper"))
        coverage = np.mean((lower <= observed) & (observed <= upper))
        remedy = "This added term conflicts with the other data, or its error is too small."
        yield _coverage(name, float(coverage), len(observed), 0.95, remedy)


def _coverage(name: str, coverage: float, count: float, interval: float, remedy: str) -> Row:
    warn, fail = stats.binom.ppf([WARN_P, FAIL_P], count, interval) / count
    return judged(
        "predictive coverage",
        name,
        coverage,
        f"at least {warn:.2f}",
        f"Too few values lie within their {interval:.0%} intervals. {remedy}",
        passes=coverage >= warn and coverage > 0,
        fails=coverage < fail,
    )
