import numpy as np
import pytest

import bayesfish as bf

TREND = np.linspace(0, 1, 12)
WIGGLE = np.exp(0.1 * np.cos(2.0 * np.arange(12)))


@pytest.mark.parametrize(
    ("indices", "cause"),
    [
        ({"up": (1 + TREND) * WIGGLE, "down": (2 - TREND) / WIGGLE}, "'up' and 'down' conflict"),
        ({"flat": WIGGLE}, "little contrast"),
    ],
)
def test_an_unconverged_fit_names_the_likely_cause(indices, cause):
    stock = bf.Stock(range(2000, 2012), [10.0] * 12, indices=indices)
    with pytest.warns(bf.AssessmentWarning, match=cause):
        fit = bf.Model().fit(stock, seed=1, draws=100, escalate=False)
    assert cause in fit.convergence.advice[0]
