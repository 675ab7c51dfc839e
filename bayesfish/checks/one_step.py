"""One-step-ahead residuals, and the tests that they are independent and normal."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import special, stats

from bayesfish.checks import _series
from bayesfish.checks._filter import forecast_ranks
from bayesfish.checks._statistics import ljung_box
from bayesfish.checks._verdicts import Row, by_p_value
from bayesfish.core import checked
from bayesfish.fit import Fit
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.observation import Prediction

_LAGS, _FEWEST = 4, 8
_PARAMETER_DRAWS = 100
_REPLICATES = 10
_ADVICE = {
    "bias": "Forecasts of this series are too high or too low on average. Try another production "
    "curve, and look for a drift in catchability (--creep) or a prior at odds with the data.",
    "autocorrelation": "Forecast errors repeat from year to year, so the intervals are too narrow. "
    "Look for a change in catchability (--creep, --q-blocks) or productivity (--regimes, "
    "--varying, --covariate, --depensation), or use --process ar1.",
    "normality": "The errors do not have the assumed shape. Try Student-t observation or process "
    "error.",
}


def one_step_ahead(fit: Fit, *, particles: int = 400) -> xr.Dataset:
    """Judge each observation against a forecast whose biomass has seen only earlier ones.

    A particle filter follows the biomass for 100 draws of the parameters, which come from the
    whole fit. Where the parameters alone fix the biomass there is nothing to filter, and these
    are quantile residuals about the fit.

    Parameters
    ----------
    fit : Fit
    particles : int
        For each draw of the parameters.

    Returns
    -------
    xarray.Dataset
        ``residual`` by ``observation``: standard normal if the model is right, and cut off near
        ±4.2 by the number of forecasts. By ``index``: ``n``, ``p_bias`` (t-test),
        ``p_autocorrelation`` (Ljung–Box, to lag 4), ``p_normality`` (Shapiro–Wilk) and
        ``p_outlier``, the chance of a residual as large as the largest.
    """
    observations = _series.observations_of(fit)
    particles = checked.whole("particles", particles, 10, 100_000)
    ranks, forecasts = _ranks(fit, particles)
    residual = special.ndtri(np.clip(ranks, 0.5 / forecasts, 1 - 0.5 / forecasts))

    def statistics(own: slice) -> dict[str, float]:
        x = residual[own]
        found = {"n": len(x), "p_outlier": 1 - (1 - 2 * special.ndtr(-abs(x).max())) ** len(x)}
        if len(x) < _FEWEST:
            return found | {f"p_{test}": np.nan for test in _ADVICE}
        if not np.ptp(x):  # Every value lies beyond all its forecasts.
            return found | {f"p_{test}": 0.0 for test in _ADVICE}
        return found | {
            "p_bias": stats.ttest_1samp(x, 0).pvalue,
            "p_autocorrelation": ljung_box(x, _LAGS),
            "p_normality": stats.shapiro(x).pvalue,
        }

    overall = _series.by_series(observations, statistics)
    return _series.labelled("one_step_ahead", observations, {"residual": residual}, overall)


def _ranks(fit: Fit, particles: int) -> tuple[np.ndarray, int]:
    """Each observation's rank among its forecasts, and how many forecasts there were."""
    problem, state, rng = fit.problem, fit.state, _series.generator(fit)
    draws = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
    if isinstance(problem, DynamicProblem) and problem.latent:
        chosen = np.arange(_PARAMETER_DRAWS) * draws // _PARAMETER_DRAWS
        if fit.is_approximate:  # As in SPiCT, the forecasts are at the mode, which is draw 0.
            chosen = np.zeros_like(chosen)
        parameters = {name: x[..., chosen] for name, x in state.p.items()}
        with np.errstate(all="ignore"):  # Some particles die out.
            return forecast_ranks(problem, parameters, particles, rng), len(chosen) * particles

    def is_below(prediction: Prediction, values: np.ndarray) -> np.ndarray:
        return prediction.given_earlier(values).draw(rng) < values

    rows = problem.observations
    below = [problem.for_each_row(state, rows, is_below).mean(axis=-1) for _ in range(_REPLICATES)]
    return np.mean(below, axis=0), _REPLICATES * draws


def verdicts(result: xr.Dataset) -> Iterator[Row]:
    for name, found in _series.statistics_of(result):
        for test, advice in _ADVICE.items():
            yield by_p_value(f"one-step {test}", name, found[f"p_{test}"], advice, _FEWEST)
        own = result.isel(observation=result["series"].values == name)
        worst = own.isel(observation=abs(own["residual"].values).argmax())
        advice = (
            f"The value for {int(worst['year'])} lies {abs(float(worst['residual'])):.1f} SD from "
            "its forecast. Check that record; if it is right, use Student-t observation error."
        )
        yield by_p_value("outlier", name, found["p_outlier"], advice, 1)
