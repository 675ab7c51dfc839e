"""The autocorrelated noise of the simulated stocks."""

import numpy as np


def autoregressive(sd: float, rho: float, years: int, rng: np.random.Generator) -> np.ndarray:
    """A stationary AR(1) series about zero, whose SD is ``sd`` in every year."""
    series = [rng.normal(0, sd)]
    while len(series) < years:
        series.append(rng.normal(rho * series[-1], sd * np.sqrt(1 - rho**2)))
    return np.array(series)
