"""Which curve best predicts a pair that it has not seen."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesfish import errors
from bayesfish.errors import InputError
from bayesfish.recruitment.pairs import CurveFit


def compare(fits: Mapping[str, CurveFit]) -> pd.DataFrame:
    """Rank fits to the same pairs by leave-one-out cross-validation (PSIS-LOO).

    Parameters
    ----------
    fits : dict
        By name, as from ``fit_curves``. They may differ in curve, error or priors.

    Returns
    -------
    pandas.DataFrame
        Best first: ``elpd`` and its ``se``; ``elpd_diff`` from the best and its ``diff_se``;
        ``max_pareto_k``; ``unreliable_pairs``, which have k above ArviZ's limit, 0.7 or with few
        draws less; and ``converged``.
    """
    from bayesfish.core.stacks import leave_one_out

    if not isinstance(fits, Mapping) or len(fits) < 2:
        raise InputError("compare takes a dict of two or more fits by name, as from fit_curves.")
    first = next(iter(fits.values()))
    scores, doubts = {}, {}
    for name, fit in fits.items():
        if not (np.array_equal(fit.x, first.x) and np.array_equal(fit.y, first.y)):
            raise InputError(f"{name} was fitted to other pairs, so its score is not comparable.")
        loo = leave_one_out(fit.log_likelihood())
        scores[name], unreliable = loo.scores, np.flatnonzero(loo.is_unreliable) + 1
        doubts[name] = {
            "max_pareto_k": loo.pareto_k.max(),
            "unreliable_pairs": len(unreliable),
            "converged": fit.converged,
        }
        if len(unreliable):
            errors.warn(
                f"The score of {name} is unreliable, and probably too good: Pareto k is above "
                f"{loo.highest_k:.2g} for pair {', '.join(map(str, unreliable))}, on which the "
                "curve leans heavily."
            )
    pointwise = pd.DataFrame(scores)
    behind = pointwise.sub(pointwise[pointwise.sum().idxmax()], axis=0)
    root_n = np.sqrt(len(pointwise))
    table = pd.DataFrame(
        {
            "elpd": pointwise.sum(),
            "se": root_n * pointwise.std(),
            "elpd_diff": behind.sum(),
            "diff_se": root_n * behind.std(),
        }
    ).join(pd.DataFrame.from_dict(doubts, orient="index"))
    return table.sort_values("elpd", ascending=False).rename_axis("fit")
