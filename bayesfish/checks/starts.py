"""Whether chains from other starting points find the same answer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesfish.checks import _series
from bayesfish.checks._verdicts import Row, judged
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.against_priors import headline_draws
from bayesfish.fit.refits import refit
from bayesfish.fit.wording import written

_CANDIDATES = 2
"""A fit starts each chain at the best of 40 draws from the priors, which are much less apart."""
_WARN, _FAIL = 0.5, 1.0


def starting_points(fit: Fit) -> pd.DataFrame:
    """Run four new chains from widely scattered draws of the priors, and compare them with the fit.

    For a fit by Laplace's method, the optimiser is started afresh, and counts as one chain.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    pandas.DataFrame
        By ``quantity`` and ``chain``, for MSY and status: the chain's ``median`` and the ``fit``'s,
        in the quantity's unit, and the ``shift`` between their logs, in posterior SDs.
    """
    _series.require_fit(fit)
    if not (whole := headline_draws(fit)):
        raise InputError("MSY and status are not estimated here.")
    attempts = len(fit.convergence.attempts)
    again = refit(
        fit,
        fit.held_back(),
        seed=fit.seed + 1,
        draws=500,
        most_attempts=attempts,
        candidates=_CANDIDATES,
    )
    rows, scalars = {}, again.scalars()
    for name, draws in whole.items():
        chains = 1 if again.is_approximate else again.posterior.sizes["chain"]
        medians = np.median(scalars[name].reshape(chains, -1), axis=1)
        shift = np.log(medians / np.median(draws)) / np.log(draws).std()
        rows[name] = pd.DataFrame({"median": medians, "fit": np.median(draws), "shift": shift})
    return pd.concat(rows, names=["quantity", "chain"])


def verdicts(result: pd.DataFrame) -> Iterator[Row]:
    (name, _), size = result["shift"].abs().idxmax(), result["shift"].abs().max()
    worst = result.iloc[result["shift"].abs().argmax()]
    advice = (
        f"From another start {written(name)} came out at {worst['median']:.3g}, not "
        f"{worst['fit']:.3g}, so two histories may explain the data. Fit again with other seeds; "
        "if they differ, choose between them with a prior on productivity or depletion."
    )
    threshold = f"every chain within {_WARN} SD"
    yield judged(
        "starting points", "", size, threshold, advice, passes=size <= _WARN, fails=size > _FAIL
    )
