"""Diagnostics of a fit. Each gives labelled numbers; ``check`` judges them all in one table."""

from bayesfish.checks.before_fitting import prior_predictive
from bayesfish.checks.comparison import compare
from bayesfish.checks.deviations import process_deviations
from bayesfish.checks.forecasts import hindcast
from bayesfish.checks.gather import Checks, check, run_all
from bayesfish.checks.ices import ices_checklist
from bayesfish.checks.jackknife import leave_one_index_out
from bayesfish.checks.one_step import one_step_ahead
from bayesfish.checks.prior_influence import prior_posterior, sensitivity
from bayesfish.checks.replicates import posterior_predictive
from bayesfish.checks.retro import retrospective
from bayesfish.checks.runs import residuals
from bayesfish.checks.starts import starting_points
from bayesfish.checks.usability import Verdict, verdict

__all__ = [
    "Checks",
    "Verdict",
    "check",
    "compare",
    "hindcast",
    "ices_checklist",
    "leave_one_index_out",
    "one_step_ahead",
    "posterior_predictive",
    "prior_posterior",
    "prior_predictive",
    "process_deviations",
    "residuals",
    "retrospective",
    "run_all",
    "sensitivity",
    "starting_points",
    "verdict",
]
