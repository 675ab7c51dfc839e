"""Tables of risk, read from a projection."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesfish.advice.outcomes import Outcomes
from bayesfish.advice.scenarios import Catch
from bayesfish.advice.states import Limit, LimitSpec, kobe_states
from bayesfish.core.checked import probability as checked_probability
from bayesfish.errors import InputError, unknown_name
from bayesfish.model.reference import Reference

KOBE_GOALS = ("green", "not_overfished", "no_overfishing")
LIMIT_GOALS = ("above_limit", "always_above_limit")


def goals_met(
    paths: Mapping[str, np.ndarray], reference: Reference, limit: Limit | None
) -> dict[str, np.ndarray]:
    """Which draws meet each goal. The last two axes are year, from the advice year, and draw."""
    states = kobe_states(paths[reference.B_ratio], paths[reference.F_ratio])
    kobe = (states["green"], ~states["overfished"], ~states["overfishing"])
    met = dict(zip(KOBE_GOALS, kobe, strict=True))
    if limit is not None:
        above = paths[limit.quantity] >= limit.level
        # No scenario can change the biomass at the start of the advice year, so the run is
        # counted from the year after.
        always = above.copy()
        always[..., 1:, :] = np.logical_and.accumulate(above[..., 1:, :], axis=-2)
        met |= dict(zip(LIMIT_GOALS, (above, always), strict=True))
    return met


def check_goal(goal: str, limit: LimitSpec) -> None:
    if goal not in (*KOBE_GOALS, *LIMIT_GOALS):
        raise InputError(unknown_name("goal", goal, (*KOBE_GOALS, *LIMIT_GOALS)))
    if goal in LIMIT_GOALS and limit is None:
        raise InputError(f"the goal {goal!r} needs a limit, such as limit=0.5 for half of B_MSY.")


def checked(projection: Outcomes) -> Outcomes:
    if not isinstance(projection, Outcomes):
        raise InputError(f"expected the result of bf.project, got {type(projection).__name__}.")
    return projection


def risk(projection: Outcomes, *, limit: LimitSpec = None) -> pd.DataFrame:
    """The probability of each outcome, by scenario and year.

    Parameters
    ----------
    projection : Projection
    limit : float or dict, optional
        As in ``status``.

    Returns
    -------
    pandas.DataFrame
        ``green``, ``not_overfished`` (B ≥ B_MSY at the start of the year), ``no_overfishing``
        (F < F_MSY), ``shortfall`` in that year and ``collapsed`` by its start. With a limit also
        ``above_limit``, and ``always_above_limit`` in every year since the advice year.
    """
    fit, years = checked(projection).fit, list(projection.years)
    paths = {str(name): x.values for name, x in projection.draws.sel(year=years).items()}
    met = goals_met(paths, fit.reference, None if limit is None else Limit.of(fit, limit))
    met |= {name: paths[name] for name in ("shortfall", "collapsed")}
    rows = pd.MultiIndex.from_product([projection.scenarios, years], names=["scenario", "year"])
    return pd.DataFrame({name: x.mean(axis=-1).ravel() for name, x in met.items()}, rows)


def kobe_matrix(
    projection: Outcomes, *, goal: str = "green", limit: LimitSpec = None
) -> pd.DataFrame:
    """The Kobe II strategy matrix: a goal's probability, by scenario (rows) and year (columns).

    Parameters
    ----------
    projection : Projection
    goal : {"green", "not_overfished", "no_overfishing", "above_limit", "always_above_limit"}
        See ``risk``.
    limit : float or dict, optional
        As in ``status``, for the last two goals.
    """
    check_goal(goal, limit)
    return risk(projection, limit=limit)[goal].unstack("year").loc[list(projection.scenarios)]


def scenario_table(projection: Outcomes, *, limit: LimitSpec = None) -> pd.DataFrame:
    """What each scenario means for the advice year, and where it leaves the stock.

    Parameters
    ----------
    projection : Projection
    limit : float or dict, optional
        As in ``status``.

    Returns
    -------
    pandas.DataFrame
        Medians of ``catch`` (catch units) and ``F_over_F_MSY`` in the advice year, of
        ``B_over_B_MSY`` at the start of the next, and of ``biomass_change`` between the two, as a
        fraction. Then probabilities: ``overfishing`` and ``shortfall`` in the advice year;
        ``overfished``, ``collapsed`` and with a limit ``below_limit`` at the start of the next.
    """
    fit = checked(projection).fit
    B_ratio, F_ratio = fit.reference.ratios
    during, after = (projection.draws.sel(year=projection.advice_year + n) for n in (0, 1))
    medians = {
        "catch": during["catch"],
        F_ratio: during[F_ratio],
        B_ratio: after[B_ratio],
        "biomass_change": after["biomass"] / during["biomass"] - 1,
    }
    states = kobe_states(after[B_ratio].values, during[F_ratio].values)
    chances = {name: states[name] for name in ("overfishing", "overfished")}
    if limit is not None:
        quantity, level = Limit.of(fit, limit)
        chances["below_limit"] = after[quantity].values < level
    chances |= {"shortfall": during["shortfall"].values, "collapsed": after["collapsed"].values}
    columns = {name: np.median(x, axis=-1) for name, x in medians.items()}
    columns |= {name: x.mean(axis=-1) for name, x in chances.items()}
    return pd.DataFrame(columns, pd.Index(list(projection.scenarios), name="scenario"))


def time_to_rebuild(
    projection: Outcomes,
    *,
    probability: float = 0.5,
    goal: str = "not_overfished",
    limit: LimitSpec = None,
) -> pd.DataFrame:
    """The year from which a goal has the chosen probability until the projection ends.

    Parameters
    ----------
    projection : Projection
    probability : float
    goal : str
        As in ``kobe_matrix``. The default is B ≥ B_MSY.
    limit : float or dict, optional
        As in ``status``, for the goals that need one.

    Returns
    -------
    pandas.DataFrame
        By scenario, that ``year`` and the ``years`` from the advice year to it. Both are missing
        where the projection ends before the goal is reached.
    """
    matrix = kobe_matrix(projection, goal=goal, limit=limit)
    enough = matrix.to_numpy() >= checked_probability(probability)
    lasting = np.logical_and.accumulate(enough[:, ::-1], axis=1).sum(axis=1)
    wait = pd.Series(enough.shape[1] - lasting, matrix.index, dtype="Int64").where(lasting > 0)
    return pd.DataFrame({"year": wait + projection.advice_year, "years": wait})


def constant_catches(projection: Outcomes) -> pd.Series:
    """The catch that each constant-catch scenario asks for, from the lowest up."""
    found = {}
    for name, scenario in checked(projection).scenarios.items():
        if isinstance(scenario, Catch) and not isinstance(scenario.value, dict):
            _, unit = scenario._unit(projection.future.start, projection.future.at_advice)
            found[name] = scenario.value * np.median(unit)
    return pd.Series(found, dtype=float).sort_values()


def by_the_end(projection: Outcomes) -> pd.DataFrame:
    """By scenario: the chance of green in the last year, and of any shortfall or collapse."""
    draws = projection.draws
    return pd.DataFrame(
        {
            "green": kobe_matrix(projection).iloc[:, -1],
            "shortfall": draws["shortfall"].values.any(axis=1).mean(axis=-1),
            "collapsed": draws["collapsed"].values[:, -1].mean(axis=-1),
        }
    )
