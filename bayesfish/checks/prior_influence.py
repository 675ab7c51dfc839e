"""How much of the answer comes from the priors, and whether the data dispute them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from bayesfish.checks import _series
from bayesfish.checks._verdicts import Row, by_p_value, for_productivity, judged, skipped
from bayesfish.errors import InputError
from bayesfish.fit import Fit, labelled
from bayesfish.fit.against_priors import headline_draws, normal_scores, priors_and_draws
from bayesfish.fit.wording import written
from bayesfish.model.problem import by_draw

SENSITIVE = 0.05
"""The limit that Kallioinen and others (2024) propose, and that ArviZ uses."""
_LEAST_LEARNT = 0.2


def prior_posterior(fit: Fit) -> pd.DataFrame:
    """Each parameter's posterior against its prior. Fixed values and flat priors are left out.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    pandas.DataFrame
        By parameter: ``prior_median`` and ``posterior_median`` in its own unit; ``mean_ratio``
        and ``variance_ratio`` (of squared CVs), posterior over prior, both near 1 where the data
        say nothing; and ``p_conflict``, the chance that data which agreed with the prior would
        move the posterior so far.
    """
    _series.require_fit(fit)
    rows = {}
    for name, (prior, draws) in priors_and_draws(fit).items():
        scale = fit.problem.parameters.scales[prior.relative_to]
        with np.errstate(all="ignore"):  # A very vague prior has no finite moments.
            before = scale * prior.quantile((np.arange(4000) + 0.5) / 4000)
            ratio = draws.mean() / before.mean() if before.min() > 0 else np.nan
            variance_ratio = draws.var() / before.var() / ratio**2
        # In normal scores the prior has variance 1, and the posterior mean varies between data
        # sets by the share of it that they remove. So even a tight prior shows its conflict.
        scores = normal_scores(draws, prior, scale)
        learnt = max(1 - scores.var(), _LEAST_LEARNT)
        rows[name] = {
            "prior_median": np.median(before),
            "posterior_median": np.median(draws),
            "mean_ratio": ratio,
            "variance_ratio": variance_ratio,
            "p_conflict": 2 * special.ndtr(-abs(scores.mean()) / np.sqrt(learnt)),
        }
    if not rows:
        raise InputError("no estimated parameter has a proper prior.")
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")


def conflict_verdicts(result: pd.DataFrame, *, can_vary: bool = True) -> Iterator[Row]:
    remedy = for_productivity("--varying mean-reverting, --regimes or a --covariate", can_vary)
    for name, row in result.iterrows():
        advice = (
            f"The data pull {name} from a prior median of {row['prior_median']:.3g} to "
            f"{row['posterior_median']:.3g}, further than that prior allows for. Check its source "
            "and units, and those of any tight prior that could force it; refit with wider ones."
        )
        if name == "sigma_process" and row["posterior_median"] > row["prior_median"]:
            advice += (
                " So much process error can hide a change in productivity, and with it "
                f"overfishing: try {remedy}."
            )
        yield by_p_value("prior-data conflict", str(name), row["p_conflict"], advice, 1)


def sensitivity(fit: Fit) -> pd.DataFrame:
    """Power-scaling sensitivity of MSY and status to the priors and to the observations.

    Each figure is how far the posterior of the log quantity moves as that part of the model is
    given slightly more or less weight. From 0.05 up it counts as sensitive.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    pandas.DataFrame
        By quantity: sensitivity to the ``prior`` as a whole and to the ``likelihood``, the
        ``strongest_prior``, and a ``diagnosis`` in words.
    """
    from bayesfish.core.diagnostics import power_sensitivity

    _series.require_fit(fit)
    groups, quantities = fit.groups, headline_draws(fit)
    if "log_prior" not in groups or not quantities:
        raise InputError("MSY and status do not depend on any proper prior here.")
    chains = fit.posterior.sizes["chain"]
    logs = np.log(list(quantities.values())).reshape(len(quantities), chains, -1)

    def towards(log_density: np.ndarray) -> pd.Series:
        if np.ptp(log_density) < 1e-9:
            return pd.Series(0.0, list(quantities))
        return pd.Series(power_sensitivity(logs, log_density.reshape(chains, -1)), list(quantities))

    priors = labelled.draws_last(groups["log_prior"])
    result = pd.DataFrame({"prior": towards(np.sum(list(priors.values()), axis=0))})
    result["likelihood"] = 0.0
    if not fit.is_catch_only:
        observed = fit.problem.observed(fit.state, by_draw(fit.problem.data))
        total = sum(one.prediction.log_density(one.values).sum(axis=0) for one in observed)
        result["likelihood"] = towards(np.asarray(total))
    result["strongest_prior"] = pd.DataFrame({k: towards(x) for k, x in priors.items()}).idxmax(
        axis=1
    )
    by_prior = result["prior"] >= SENSITIVE
    # An estimated error absorbs part of a power on the likelihood, so a near miss is no proof.
    by_data = result["likelihood"] >= np.minimum(SENSITIVE, result["prior"] / 2)
    result["diagnosis"] = np.select(
        [(by_prior & ~by_data) | fit.is_catch_only, by_prior],
        ["from the prior", "from both"],
        "from the data",
    )
    return result.rename_axis("quantity")


def sensitivity_verdicts(result: pd.DataFrame) -> Iterator[Row]:
    for name, row in result.iterrows():
        quantity, source = written(str(name)), row["strongest_prior"]
        if not np.isfinite(row["prior"]):
            yield skipped("prior sensitivity", str(name), "the prior density is not finite.")
            continue
        from_prior = row["diagnosis"] == "from the prior"
        finding = (
            f"{quantity} comes from the priors, chiefly that on {source}, and not from the data."
            if from_prior
            else f"{quantity} depends on the priors, chiefly that on {source}, as well as the data."
        )
        yield judged(
            "prior sensitivity",
            str(name),
            row["prior"],
            f"below {SENSITIVE}",
            f"{finding} Justify that prior, and report a fit with a plausible alternative.",
            passes=row["diagnosis"] == "from the data",
            fails=from_prior,
        )
