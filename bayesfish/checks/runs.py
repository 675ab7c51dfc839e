"""Log residuals about the fitted values, their runs test and their RMSE."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from bayesfish.checks import _series
from bayesfish.checks._statistics import FEWEST_FOR_RUNS, runs_test
from bayesfish.checks._verdicts import Row, by_p_value, judged
from bayesfish.fit import Fit

_NOISY = 0.3


def residuals(fit: Fit) -> xr.Dataset:
    """Log residuals of each series, with a runs test and their root mean square.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    xarray.Dataset
        By ``observation``: ``observed``, ``fitted`` (the posterior median) and ``residual``, the
        log of their ratio. By ``index``: ``n``, ``rmse``, the ``runs`` of one sign, the
        ``expected_runs`` and ``p_runs``, which is small if there are too few. Where the index
        errors are autocorrelated, the runs are of what that leaves unexplained.
    """
    observations = _series.observations_of(fit)
    log_fitted = np.median(fit.problem.log_expected(fit.state, observations), axis=-1)
    residual = np.log(observations.value) - log_fitted
    forecasts = fit.problem.for_each_row(
        fit.state, observations, lambda each, values: each.given_earlier(values).log_expected
    )
    unexplained = np.log(observations.value) - np.median(forecasts, axis=-1)

    def statistics(own: slice) -> dict[str, float]:
        x = residual[own]
        return {"n": len(x), "rmse": np.sqrt(np.mean(x**2))} | runs_test(unexplained[own])._asdict()

    pointwise = {"observed": observations.value, "fitted": np.exp(log_fitted), "residual": residual}
    overall = _series.by_series(observations, statistics)
    return _series.labelled("residuals", observations, pointwise, overall)


def verdicts(result: xr.Dataset) -> Iterator[Row]:
    for name, found in _series.statistics_of(result):
        advice = (
            f"The residuals form {found['runs']:.0f} runs of one sign where chance gives "
            f"{found['expected_runs']:.0f}, so the model misses a pattern in this series. Look for "
            "a conflict with another index, or a change in catchability (--creep, --q-blocks or "
            "--hyperstability)."
        )
        yield by_p_value("runs test", name, found["p_runs"], advice, FEWEST_FOR_RUNS)
        advice = (
            "The series is noisy or poorly fitted, so it says little about the biomass. Review "
            "how it was standardised."
        )
        rmse = found["rmse"]
        yield judged("RMSE", name, rmse, f"at most {_NOISY}", advice, passes=rmse <= _NOISY)
