"""What the priors imply before any index is fitted."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from bayesfish.checks._verdicts import Row, judged, skipped
from bayesfish.core import checked
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.fit import Model
from bayesfish.model.binding import bind
from bayesfish.model.prior_draws import prior_state

_FISHED_OUT = 0.01
"""Of K. Real stocks have come back from the 5% that projections call a collapse."""
_WARN, _FAIL = 0.9, 0.99


def prior_predictive(model: Model, stock: Stock, *, draws: int = 2000, seed: int = 0) -> xr.Dataset:
    """Run draws from the priors through the model, under the recorded catch or effort.

    Nothing is fitted. Priors on depletion or status and terms added with ``extend`` weigh
    a path instead of generating it, so they have no part here.

    Parameters
    ----------
    model : Model
    stock : Stock
    draws, seed : int

    Returns
    -------
    xarray.Dataset
        By ``draw``: MSY (catch units) and the other reference points, ``depletion`` by ``year``,
        and ``collapsed`` where it was fished out: below 1% of K, or unable to supply a catch.
        ``collapse_probability`` is the share of draws that did.

    Examples
    --------
    >>> prior = prior_predictive(bf.Model(), bf.example("albacore"))
    >>> prior["MSY"].quantile([0.025, 0.5, 0.975]), float(prior.collapse_probability)
    """
    if not isinstance(model, Model):
        raise InputError(
            f"expected a Model and a Stock, got {type(model).__name__} first. For a fit, pass "
            "fit.model and fit.stock."
        )
    problem = bind(model, stock)
    rng = np.random.default_rng(checked.whole("seed", seed, 0, 2**128))
    with np.errstate(all="ignore"):  # Wide priors reach extinction and overflow.
        state = prior_state(problem, rng, checked.whole("draws", draws, 100, 10**6))
        variables = problem.variables(state, rng)
        names = problem.reference
        wanted = (names.catch, names.biomass, names.F, "K", "depletion", names.F_ratio)
        result = xr.Dataset(
            {k: ((*variables[k][0], "draw"), variables[k][1]) for k in wanted if k in variables},
            {"year": problem.years},
            {
                "check": "prior_predictive",
                "reference_catch": names.catch,
                "catch_unit": stock.catch_unit,
                "largest_catch": float(np.nanmax(stock.catch)),
            },
        )
        if problem.has_dynamics:
            survived = (state.log_depletion >= np.log(_FISHED_OUT)).all(axis=0)
            collapsed = model.fishing.falls_short(state.trajectory) | ~survived
            result["collapsed"] = ("draw", collapsed)
            result["collapse_probability"] = collapsed.mean()
    return result


def verdicts(result: xr.Dataset) -> Iterator[Row]:
    check = "prior predictive collapse"
    if "collapsed" not in result:
        yield skipped(check, "", "the equilibrium method has no biomass path that could collapse.")
        return
    share = float(result["collapse_probability"])
    advice = (
        f"Under the priors the recorded catches fish the stock out in {share:.1%} of draws, so "
        "the fit rests on their far tail. Check the size and units of the priors on MSY, K and "
        "productivity."
    )
    yield judged(
        check, "", share, f"at most {_WARN}", advice, passes=share <= _WARN, fails=share > _FAIL
    )
