"""Management strategy evaluation: follow a procedure's advice for years, in a simulated fishery."""

from bayesfish.mse.age_structured import AgeStructured
from bayesfish.mse.evaluation import Evaluation
from bayesfish.mse.procedures import IndexRule, PerfectInformation
from bayesfish.mse.reassessment import LargestCatch, Reassess
from bayesfish.mse.records import Data
from bayesfish.mse.running import run
from bayesfish.mse.settings import Stress
from bayesfish.mse.tuning import Tuning, tune
from bayesfish.mse.walleye import Walleye

__all__ = [
    "AgeStructured",
    "Data",
    "Evaluation",
    "IndexRule",
    "LargestCatch",
    "PerfectInformation",
    "Reassess",
    "Stress",
    "Tuning",
    "Walleye",
    "run",
    "tune",
]
