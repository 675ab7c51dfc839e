"""The stock at equilibrium: production against biomass, and yield against effort."""

import numpy as np

from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.draws import draws_of
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.production import Production


def surplus(fit: Fit, depletion: np.ndarray) -> np.ndarray:
    """Surplus production in catch units per year, by depletion and draw."""
    assert isinstance(fit.problem, DynamicProblem)
    return fit.problem.surplus(fit.state, depletion)


def has_curve(fit: Fit) -> bool:
    return isinstance(fit.problem.model.production, Production)


def has_recruitment(fit: Fit) -> bool:
    return hasattr(fit.problem.model.production, "recruitment")


def require_recruitment(fit: Fit) -> None:
    if not has_recruitment(fit):
        raise InputError(
            f"the {fit.model_name} model does not separate recruitment from growth and deaths. "
            "For a spawner-recruit curve, fit one such as jensen-recruitment."
        )


def recruitment(fit: Fit, depletion: np.ndarray) -> np.ndarray:
    """Recruitment by depletion and draw: in catch units per year, or with ages in numbers."""
    curve, p = fit.problem.model.production, fit.state.p
    return curve.recruitment(depletion[:, None], p) * p["K"]  # type: ignore[attr-defined]


def realised_production(fit: Fit) -> np.ndarray:
    """Each year's change in biomass plus its catch, by draw."""
    return np.diff(draws_of(fit, "biomass"), axis=0) + fit.state.trajectory.catch
