"""One-step-ahead residuals, and the tests that they are independent and normal."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import special, stats

from bayesfish.checks import _series
from bayesfish.checks._filter import Ranks, forecast_ranks
from bayesfish.checks._statistics import ljung_box
from bayesfish.checks._verdicts import Row, by_p_value, for_productivity, skipped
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
    "Look for a change in catchability (--creep, --q-blocks) or productivity ({remedy}), or use "
    "--process ar1 if the model lacks it.",
    "normality": "The errors do not have the assumed shape. Try Student-t observation or process "
    "error.",
}
_ADVICE_ON_CATCH = {
    "bias": "Forecasts of the catch are too high or too low on average, as when fishing has grown "
    "or shrunk throughout. Expect the same of a forecast that holds F constant.",
    "autocorrelation": "Changes in the catch follow a pattern that the model's walk in F lacks. "
    "Look for a period of management, or a change in how the catch was reported.",
    "normality": "The catch jumps in a way that the model does not expect, most of all in {year}. "
    "Check that record; if it is doubtful, give it a larger error or use --catch-nu.",
}
_NO_CATCH_FORECAST = (
    "the model is driven by the recorded catch or effort, so the catch has no error about a "
    "forecast. Where effort drives it, the yield is tested with the indices."
)


def one_step_ahead(fit: Fit, *, particles: int = 400) -> xr.Dataset:
    """Judge each observation against a forecast whose biomass has seen only earlier ones.

    A particle filter follows the biomass for 100 draws of the parameters, which come from the
    whole fit. Where the parameters alone fix the biomass there is nothing to filter, and these
    are quantile residuals about the fit.

    Where F is a random walk, each year's catch but the first is judged too, against a forecast from
    all the data up to the start of that year.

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
        ``p_outlier``, the chance of a residual as large as the largest. For the catch, if it is
        judged: ``catch_residual`` by ``catch_year``, ``catch_p_bias``, ``catch_p_autocorrelation``
        and ``catch_p_normality``.
    """
    observations = _series.observations_of(fit)
    particles = checked.whole("particles", particles, 10, 100_000)
    ranks, forecasts = _ranks(fit, particles)
    residual = _normal_scores(ranks.observations, forecasts)

    def statistics(own: slice) -> dict[str, float]:
        x = residual[own]
        p_outlier = 1 - (1 - 2 * special.ndtr(-abs(x).max())) ** len(x)
        return {"n": len(x), "p_outlier": p_outlier} | _p_values(x)

    overall = _series.by_series(observations, statistics)
    result = _series.labelled("one_step_ahead", observations, {"residual": residual}, overall)
    if ranks.catch:
        of_catch = _normal_scores(np.array(list(ranks.catch.values())), forecasts)
        result["catch_residual"] = xr.DataArray(of_catch, {"catch_year": list(ranks.catch)})
        result = result.assign({f"catch_{name}": p for name, p in _p_values(of_catch).items()})
    return result


def _normal_scores(ranks: np.ndarray, forecasts: int) -> np.ndarray:
    return special.ndtri(np.clip(ranks, 0.5 / forecasts, 1 - 0.5 / forecasts))


def _p_values(residuals: np.ndarray) -> dict[str, float]:
    if len(residuals) < _FEWEST:
        return {f"p_{test}": np.nan for test in _ADVICE}
    if not np.ptp(residuals):  # Every value lies beyond all its forecasts.
        return {f"p_{test}": 0.0 for test in _ADVICE}
    return {
        "p_bias": stats.ttest_1samp(residuals, 0).pvalue,
        "p_autocorrelation": ljung_box(residuals, _LAGS),
        "p_normality": stats.shapiro(residuals).pvalue,
    }


def _ranks(fit: Fit, particles: int) -> tuple[Ranks, int]:
    """Each value's rank among its forecasts, and how many forecasts there were."""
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
    return Ranks(np.mean(below, axis=0), catch={}), _REPLICATES * draws


def verdicts(result: xr.Dataset, *, can_vary: bool = True) -> Iterator[Row]:
    remedy = for_productivity("--regimes, --varying, --covariate, --depensation", can_vary)
    for name, found in _series.statistics_of(result):
        for test, template in _ADVICE.items():
            advice = template.format(remedy=remedy)
            yield by_p_value(f"one-step {test}", name, found[f"p_{test}"], advice, _FEWEST)
        own = result.isel(observation=result["series"].values == name)
        worst = own.isel(observation=abs(own["residual"].values).argmax())
        advice = (
            f"The value for {int(worst['year'])} lies {abs(float(worst['residual'])):.1f} SD from "
            "its forecast. Check that record; if it is right, use Student-t observation error."
        )
        yield by_p_value("outlier", name, found["p_outlier"], advice, 1)
    yield from _catch_verdicts(result)


def _catch_verdicts(result: xr.Dataset) -> Iterator[Row]:
    if "catch_residual" not in result:
        yield skipped("catch one-step residuals", "", _NO_CATCH_FORECAST)
        return
    worst_year = int(abs(result["catch_residual"].to_series()).idxmax())
    for test, advice in _ADVICE_ON_CATCH.items():
        p = float(result[f"catch_p_{test}"])
        yield by_p_value(f"catch one-step {test}", "", p, advice.format(year=worst_year), _FEWEST)
