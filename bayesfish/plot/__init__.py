"""Figures. Each function returns its matplotlib Figure, and draws on ``ax`` if that is given."""

from bayesfish.plot.checks_priors import prior_predictive, sensitivity
from bayesfish.plot.checks_refits import comparison, hindcast, leave_one_index_out, retrospective
from bayesfish.plot.checks_residuals import (
    one_step_ahead,
    posterior_predictive,
    process_deviations,
    residuals,
)
from bayesfish.plot.closed_loop import futures, trade_offs
from bayesfish.plot.curves import equilibrium_yield, production, spawner_recruit
from bayesfish.plot.distributions import posteriors, priors
from bayesfish.plot.management import kobe, projection, risk
from bayesfish.plot.overlaid import scenarios
from bayesfish.plot.per_recruit import growth_curve, yield_isopleths, yield_per_recruit
from bayesfish.plot.recruitment_pairs import recruitment_curves
from bayesfish.plot.series import data, effects, fits, seasons, trajectories
from bayesfish.plot.walleye import walleye_check, walleye_equilibrium, walleye_trajectory
from bayesfish.plot.yearly import bridge

__all__ = [
    "bridge",
    "comparison",
    "data",
    "effects",
    "equilibrium_yield",
    "fits",
    "futures",
    "growth_curve",
    "hindcast",
    "kobe",
    "leave_one_index_out",
    "one_step_ahead",
    "posterior_predictive",
    "posteriors",
    "prior_predictive",
    "priors",
    "process_deviations",
    "production",
    "projection",
    "recruitment_curves",
    "residuals",
    "retrospective",
    "risk",
    "scenarios",
    "seasons",
    "sensitivity",
    "spawner_recruit",
    "trade_offs",
    "trajectories",
    "walleye_check",
    "walleye_equilibrium",
    "walleye_trajectory",
    "yield_isopleths",
    "yield_per_recruit",
]
