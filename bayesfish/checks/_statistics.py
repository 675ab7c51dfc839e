"""Test statistics of a series. Time runs along the first axis."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

FEWEST_FOR_RUNS = 4


class Runs(NamedTuple):
    runs: int
    expected_runs: float
    p_runs: float


def runs_test(residuals: np.ndarray) -> Runs:
    """Wald and Wolfowitz's one-sided test for too few runs, by its normal approximation."""
    above = residuals[residuals != 0] > 0
    n, pairs = len(above), 2 * int(above.sum()) * int((~above).sum())
    runs = int(n > 0) + int((above[1:] != above[:-1]).sum())
    expected = 1 + pairs / max(n, 1)
    if n < FEWEST_FOR_RUNS:
        return Runs(runs, expected, math.nan)
    if not pairs:  # The approximation has no variance; this is the chance of a single sign.
        return Runs(runs, expected, 2.0 ** (1 - n))
    variance = pairs * (pairs - n) / (n**2 * (n - 1))
    return Runs(runs, expected, float(special.ndtr((runs - expected) / math.sqrt(variance))))


def autocorrelation(x: np.ndarray, lag: int = 1) -> np.ndarray:
    centred = x - x.mean(axis=0)
    return (centred[lag:] * centred[:-lag]).sum(axis=0) / (centred**2).sum(axis=0)


def ljung_box(x: np.ndarray, lags: int) -> float:
    """The p-value for no autocorrelation at any lag up to ``lags``."""
    n = len(x)
    total = sum(autocorrelation(x, lag) ** 2 / (n - lag) for lag in range(1, lags + 1))
    return float(special.chdtrc(lags, n * (n + 2) * total))


def shifts(x: np.ndarray) -> np.ndarray:
    """For a break after each value but the last: later mean less earlier mean, in SEs of unit x."""
    n = len(x)
    before = np.arange(1, n)[:, None]
    return -np.cumsum(x - x.mean(axis=0), axis=0)[:-1] / np.sqrt(before * (n - before) / n)


def exceeded(observed: np.ndarray, replicated: np.ndarray) -> float:
    """A Bayesian p-value: the share of draws whose replicate is at least as large."""
    return float(np.mean(replicated >= observed))


def log_mean_exp(x: np.ndarray) -> np.ndarray:
    """Over the draws, which are on the last axis."""
    return special.logsumexp(x, axis=-1) - np.log(x.shape[-1])
