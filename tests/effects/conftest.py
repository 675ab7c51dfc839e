import functools
import warnings

import numpy as np
import pytest
from simulators.euler_effects import with_effect

import bayesfish as bf


@pytest.fixture(scope="session")
def case():
    """A fit with one effect to a simulated stock that has it, and the truth."""

    @functools.cache
    def fit(name, size):
        model, stock, known = with_effect(name, np.random.default_rng(0), size)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bf.AssessmentWarning)
            return model.fit(stock, seed=1, draws=400), known

    return fit
