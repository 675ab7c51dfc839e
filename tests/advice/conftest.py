import copy

import numpy as np
import pytest

from bayesfish.fit import Fit, labelled
from bayesfish.model.binding import bind
from bayesfish.model.prior_draws import prior_state


@pytest.fixture
def flat():
    """A posterior variable with the chains end to end."""

    def draws(fit, name, **where):
        return fit.posterior[name].sel(**where).values.reshape(-1)

    return draws


@pytest.fixture
def from_priors(fitted):
    """A fit whose draws come from the priors, so that any model can be projected unsampled."""

    def make(model, stock, draws=40):
        problem, rng = bind(model, stock), np.random.default_rng(0)
        variables = problem.variables(prior_state(problem, rng, draws), rng)
        posterior, real = labelled.dataset(variables, problem.coords(), 4), fitted("known-catch")
        return Fit.of(problem, posterior, real._sample_stats, real.convergence, 1, {})

    return make


@pytest.fixture
def with_posterior():
    """A copy of a fit with other draws."""

    def make(fit, posterior):
        changed = copy.copy(fit)
        changed.posterior = posterior
        vars(changed).pop("state", None)
        return changed

    return make
