"""Several models of one stock side by side, ranked by how well they predict."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from bayesfish.checks import _refits
from bayesfish.checks.forecasts import hindcast
from bayesfish.core import summaries
from bayesfish.errors import AssessmentWarning, InputError, unknown_name
from bayesfish.fit import Fit
from bayesfish.fit.wording import named_fits

METHODS = ("auto", "loo", "hindcast", "none")
_BOOTSTRAPS = 4000
_FEW_FORECASTS = 10


def compare(
    fits: Sequence[Fit] | Mapping[str, Fit],
    *,
    method: str = "auto",
    peels: int | None = None,
    escalate: bool = False,
) -> pd.DataFrame:
    """Set fits of one stock side by side, with a predictive score and a weight for each.

    Parameters
    ----------
    fits : sequence of Fit, or mapping from name to Fit
    method : {"auto", "loo", "hindcast", "none"}
        The score: leave-one-out by importance sampling, or forecasts from retrospective peels.
        ``"auto"`` takes the first unless some Pareto k exceeds ArviZ's limit, which for S draws is
        min(0.7, 1 − 1/log10 S). ``"none"`` does not rank, and so accepts fits to different
        observations.
    peels, escalate
        As for ``retrospective``.

    Returns
    -------
    pandas.DataFrame
        One row for each fit, in the order given. Medians of the reference points and of status,
        with the 95% interval of MSY; ``converged``; the ``method`` used; the ``score``, a log
        predictive density summed over ``n`` observations; its ``difference`` from the best, with
        ``difference_se``; the largest ``pareto_k``; and a ``weight``. A fit that has not converged
        has no score and no weight. ``attrs["notes"]`` says what to know.

    Raises
    ------
    InputError
        If fits to different observations are to be ranked.

    Examples
    --------
    >>> bf.compare([bf.Model(name).fit(stock) for name in ("schaefer", "fox")])
    """
    try:
        named = named_fits(fits)
    except InputError:
        raise InputError("compare takes a list of fits, or a dict of fits by name.") from None
    if method not in METHODS:
        raise InputError(unknown_name("method", method, METHODS))
    table = pd.DataFrame([_estimates(fit) for fit in named.values()], pd.Index(named, name="fit"))
    table["converged"] = [fit.converged for fit in named.values()]
    notes = [
        f"{name} has NOT CONVERGED, so its figures cannot be trusted and it is not ranked."
        for name, fit in named.items()
        if not fit.converged
    ]
    remarks = [
        f"{name} is approximate, by Laplace's method."
        for name, x in named.items()
        if x.is_approximate
    ]
    if method != "none":
        require_same_observations({name: observed(fit) for name, fit in named.items()})
        ranking, on_method, doubts = _ranking(named, method, peels, escalate)
        remarks += on_method
        table, notes = table.join(ranking), notes + doubts
    _refits.announce(notes)
    table.attrs = {
        "notes": remarks + notes,
        "catch_unit": next(iter(named.values())).stock.catch_unit,
    }
    return table


def _estimates(fit: Fit) -> dict[str, float]:
    summary, names = summaries.table(fit.scalars()), fit.reference
    ends = {f"{names.catch}_{end}": summary.loc[names.catch, end] for end in ("lower", "upper")}
    medians = {name: summary.loc[name, "median"] for name in names if name in summary.index}
    return {names.catch: medians[names.catch]} | ends | medians


def observed(fit: Fit) -> list[tuple[str, int, float]]:
    """Series, year and value of each observation, from the groups that a fit file holds."""
    groups = fit.groups
    if "observed" not in groups.get("observed_data", ()):
        return []
    labels, values = groups["constant_data"], groups["observed_data"]["observed"]
    columns = (labels["series"], labels["observation_year"], values)
    return list(zip(*(column.values.tolist() for column in columns), strict=True))


def require_same_observations(each: Mapping[str, Sequence[tuple[str, int, float]]]) -> None:
    way_out = 'To set them side by side without ranking, choose the method "none".'
    first, *others = each
    for name, rows in each.items():
        if not rows:
            raise InputError(f"{name} is a catch-only fit, so it has no score. {way_out}")
    for name in others:
        if sorted(each[name]) != sorted(each[first]):
            odd = set(each[name]) ^ set(each[first])
            series, year, _ = min(odd or each[name])
            raise InputError(
                f"{first} and {name} are fitted to different observations (first in {series!r}, "
                f"{year}), so their scores cannot be compared. A model driven by effort is fitted "
                f"to the yield, and the others to CPUE. {way_out}"
            )


def _ranking(
    named: dict[str, Fit], method: str, peels: int | None, escalate: bool
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The columns that rank the fits, remarks on the method, and warnings."""
    from bayesfish.core.stacks import leave_one_out

    loo = {
        name: leave_one_out(fit.groups["log_likelihood"][["observed"]])
        for name, fit in named.items()
    }
    pareto_k = pd.Series({name: found.pareto_k.max() for name, found in loo.items()})
    ranked = {name: fit for name, fit in named.items() if fit.converged}
    unreliable = [name for name in ranked if loo[name].is_unreliable.any()]
    limit = min((loo[name].highest_k for name in unreliable), default=np.nan)
    fault = f"Leave-one-out is unreliable for {'; '.join(unreliable)} (Pareto k above {limit:.2g})"
    remarks, doubts = [], []
    if method == "auto":
        method = "hindcast" if unreliable else "loo"
        remarks += [f"{fault}, so the score is from hindcasts."] if unreliable else []
    if method == "loo":
        pointwise = {name: loo[name].scores for name in ranked}
        doubts += [f"{fault}. Prefer the hindcast score."] if unreliable else []
    else:
        pointwise = {}
        for name, fit in ranked.items():
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", AssessmentWarning)
                    result = hindcast(fit, peels=peels, escalate=escalate)
            except InputError as error:
                raise InputError(f"{name} cannot be scored by hindcasts: {error}") from None
            pointwise[name] = result["log_score"].values
            doubts += [f"{name}: {note}" for note in result.attrs["notes"]]
    # Series may come in any order, and only what every fit has forecast can be compared.
    scores = pd.DataFrame({name: x[_order(named[name])] for name, x in pointwise.items()}).dropna()
    if ranked and scores.empty:
        doubts.append("No observation was forecast by converged peels of every fit: no ranking.")
    elif method == "hindcast" and 0 < len(scores) < _FEW_FORECASTS:
        remarks.append(f"The weights rest on only {len(scores)} forecasts; more peels add to them.")
    columns = _weighed(scores).reindex(list(named))
    weight = columns.pop("weight")
    columns.insert(0, "method", method)
    weight = weight if scores.empty else weight.fillna(0.0)
    return columns.assign(n=len(scores), pareto_k=pareto_k, weight=weight), remarks, doubts


def _order(fit: Fit) -> list[int]:
    rows = observed(fit)
    return sorted(range(len(rows)), key=rows.__getitem__)


def _weighed(scores: pd.DataFrame) -> pd.DataFrame:
    """Pseudo-BMA weights with a Bayesian bootstrap; stacking is erratic on a few forecasts."""
    if scores.empty:
        return pd.DataFrame(columns=["score", "difference", "difference_se", "weight"], dtype=float)
    n, total = len(scores), scores.sum()
    gaps = scores.sub(scores[total.idxmax()], axis=0)
    shares = np.random.default_rng(0).dirichlet(np.ones(n), _BOOTSTRAPS)
    return pd.DataFrame(
        {
            "score": total,
            "difference": gaps.sum(),
            "difference_se": gaps.std() * np.sqrt(n),
            "weight": special.softmax(n * shares @ gaps.to_numpy(), axis=1).mean(axis=0),
        }
    )
