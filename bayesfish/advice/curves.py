"""The stock at equilibrium: production against biomass, and yield against effort."""

import numpy as np

from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit._draws import draws_of
from bayesfish.model.dynamic import DynamicProblem

_DEPLETION = np.concatenate([np.linspace(1, 0.05, 191), np.geomspace(0.048, 1e-6, 60)])


def surplus(fit: Fit, depletion: np.ndarray) -> np.ndarray:
    """Surplus production in catch units per year, by depletion and draw."""
    p = fit._state.p
    return fit.model.production.surplus(depletion[:, None], p) * p["K"]


def has_recruitment(fit: Fit) -> bool:
    return hasattr(fit.model.production, "recruitment")


def require_recruitment(fit: Fit) -> None:
    if not has_recruitment(fit):
        raise InputError(
            f"the {fit._model_name} model does not separate recruitment from growth and deaths. "
            "For a spawner-recruit curve, fit one such as jensen-recruitment."
        )


def recruitment(fit: Fit, depletion: np.ndarray) -> np.ndarray:
    """Recruitment in catch units per year, by depletion and draw."""
    curve, p = fit.model.production, fit._state.p
    return curve.recruitment(depletion[:, None], p) * p["K"]  # type: ignore[attr-defined]


def realised_production(fit: Fit) -> np.ndarray:
    """Each year's change in biomass plus its catch, by draw."""
    problem, state = fit._problem, fit._state
    assert isinstance(problem, DynamicProblem)
    catch = state.forcing
    if problem.by_effort:
        catch = draws_of(fit, "F")[:-1] * state.p["K"] * np.exp(problem.path(state).log_mean)
    return np.diff(draws_of(fit, "biomass"), axis=0) + catch


def equilibrium_yield(fit: Fit, series: str, effort: np.ndarray) -> np.ndarray:
    """The lasting yield in catch units, by effort and draw."""
    problem, state = fit._problem, fit._state
    if not isinstance(problem, DynamicProblem):
        cpue = problem.equilibrium_cpue(state, effort)  # type: ignore[attr-defined]
        return effort[:, None] * cpue
    F = effort[:, None] * state.p["q"][problem.observations.names.index(series)]
    growth = surplus(fit, _DEPLETION) / state.p["K"] / _DEPLETION[:, None]
    # A stock fished down from K stops at the first biomass whose growth rate matches F.
    growth = np.maximum.accumulate(growth)
    settled = [np.interp(f, g, _DEPLETION, right=0) for f, g in zip(F.T, growth.T, strict=True)]
    return F * state.p["K"] * np.transpose(settled)


def observed_effort(fit: Fit, series: str) -> tuple[np.ndarray, np.ndarray]:
    """Each year's effort in the unit behind a series, and the yield that went with it."""
    problem, stock = fit._problem, fit.stock
    index = next((index for index in stock.indices if index.name == series), None)
    if not isinstance(problem, DynamicProblem):
        observations = problem.observations
        averaged = problem.averaged_effort  # type: ignore[attr-defined]
        effort = averaged[np.searchsorted(problem.years, observations.year)]
        return effort, effort * observations.value
    if index is None or index.from_effort:
        assert stock.effort is not None
        known = ~np.isnan(stock.effort)
        return stock.effort[known], stock.catch[known]
    within = index.years <= stock.years[-1]
    catch = stock.catch[index.years[within] - stock.years[0]]
    return catch / index.values[within], catch
