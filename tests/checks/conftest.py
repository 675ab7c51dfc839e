"""Simulated stocks, from a Schaefer loop that shares no code with the package."""

import functools
import warnings

import numpy as np
import pytest

import bayesfish as bf

YEARS = np.arange(1981, 2021)
K, R = 1000.0, 0.5
PRIORS = {
    "F_MSY": {"median": 0.25, "log_sd": 0.3},
    "MSY": {"median": 130, "log_sd": 0.5},
    "initial_depletion": {"median": 1.0, "log_sd": 0.1},
    "sigma_process": {"median": 0.05, "log_sd": 0.3},
    "sigma_index": {"median": 0.1, "log_sd": 0.4},
}


def simulate(fault=None, *, seed=0, process_sd=0.05):
    """Two surveys of a stock that is fished down and let recover, with one thing wrong."""
    rng, n = np.random.default_rng(seed), len(YEARS)
    harvest = np.interp(np.arange(n), [0, 14, 20, 27, 33, 39], [0.02, 0.33, 0.33, 0.08, 0.08, 0.3])
    shocks, errors = rng.normal(0, process_sd, n), rng.normal(0, 0.1, (2, n))
    if fault == "cycles":
        shocks += 0.25 * np.sin(np.arange(n) / 2)
    biomass, catch = [K], []
    for t in range(n):
        now = biomass[-1]
        catch.append(harvest[t] * now)
        regime = -0.25 if fault == "regime shift" and t >= 24 else 0.0
        biomass.append((now + R * now * (1 - now / K) - catch[-1]) * np.exp(shocks[t] + regime))
    a, b = np.array([[0.01], [0.3]]) * biomass[:-1] * np.exp(errors)
    if fault == "drift":
        b *= np.exp(0.025 * np.arange(n))
    if fault == "outlier":
        b[19] *= 3
    if fault == "conflict":
        b[20:] = 0.3 * biomass[20] * np.exp(errors[1, 20:])  # It never sees the recovery.
    if fault == "late drift":  # The series ends with the decline, which rising catchability hides.
        a, b = np.array([a, b]) * np.exp(0.3 * np.maximum(np.arange(n) - 14, 0))
        n = 18
    return bf.Stock(YEARS[:n], catch[:n], indices={"a": a[:n], "b": b[:n]}, name="simulated")


def fit_quietly(model, stock, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.AssessmentWarning)
        return model.fit(stock, seed=1, **options)


@pytest.fixture(scope="session")
def simulated():
    return simulate


@pytest.fixture(scope="session")
def simulated_fit():
    """``simulated_fit(fault, **priors)``; ``rough`` is for tests that need no convergence."""

    @functools.cache
    def fit(fault=None, *, curve="schaefer", process=True, rough=False, **medians):
        priors = (
            {"extends": "weak"}
            | PRIORS
            | {name: {"median": x, "log_sd": 0.1} for name, x in medians.items()}
        )
        model = bf.Model(
            curve, process="lognormal" if process else None, priors=priors, fishing="known"
        )
        stock = simulate(fault, process_sd=0.05 * process)
        return fit_quietly(model, stock, **({"draws": 300, "escalate": False} if rough else {}))

    return fit


@pytest.fixture(scope="session")
def sound(simulated_fit):
    """Every check of a fit whose model is the one that made the data."""
    return bf.checks.run_all(simulated_fit(), peels=3)
