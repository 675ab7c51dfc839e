"""Management advice: status, projections, risk tables and harvest rules."""

from bayesfish.advice.assumptions import what_if
from bayesfish.advice.catch_advice import ices_advice, largest_catch
from bayesfish.advice.pooling import ensemble
from bayesfish.advice.population import Population
from bayesfish.advice.projection import Projection, project
from bayesfish.advice.risks import kobe_matrix, risk, scenario_table, time_to_rebuild
from bayesfish.advice.rules import HockeyStick, ICESRule, PrecautionaryRule, PStarRule
from bayesfish.advice.scenarios import Catch, Effort, FishingMortality
from bayesfish.advice.states import status
from bayesfish.advice.three_ways import mode_and_posterior
from bayesfish.fit.pool import Ensemble

__all__ = [
    "Catch",
    "Effort",
    "Ensemble",
    "FishingMortality",
    "HockeyStick",
    "ICESRule",
    "PStarRule",
    "Population",
    "PrecautionaryRule",
    "Projection",
    "ensemble",
    "ices_advice",
    "kobe_matrix",
    "largest_catch",
    "mode_and_posterior",
    "project",
    "risk",
    "scenario_table",
    "status",
    "time_to_rebuild",
    "what_if",
]
