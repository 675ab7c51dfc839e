"""A procedure that fits a model to the data, and applies a harvest rule to the fit."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle
import pandas as pd

from bayesfish.advice import Catch
from bayesfish.advice.catch_search import search
from bayesfish.advice.future import MOST_YEARS, Future
from bayesfish.advice.rules import UserRule, as_scenario, label_of
from bayesfish.advice.scenarios import Scenario
from bayesfish.core import checked
from bayesfish.core.version import __version__
from bayesfish.data import Stock
from bayesfish.effects import Covariate
from bayesfish.errors import AssessmentWarning, InputError, unknown_name
from bayesfish.fit import Fit, Model
from bayesfish.fit.refits import RESULTS_VERSION, digest
from bayesfish.model.binding import bind
from bayesfish.model.spec import lost_extension
from bayesfish.mse.decisions import Decision
from bayesfish.mse.monitoring import Sample
from bayesfish.mse.operating import OperatingModel
from bayesfish.mse.procedures import Procedure, require_an_index
from bayesfish.mse.records import Data
from bayesfish.sampling.convergence import LAPLACE
from bayesfish.sampling.coordinates.warm_start import WarmStart

_MOST_CERTAIN = 0.9
"""A short run has too few draws in the tail beyond this."""

_SAMPLERS = ("walnuts", LAPLACE)


@dataclass(frozen=True)
class LargestCatch:
    """The rule of the framework ``kobe``: the largest constant catch that ends in Kobe green.

    Where even no fishing misses the goal, the catch is 0.

    Parameters
    ----------
    probability : float
        Wanted of green, from 0.1 to 0.9.
    years : int
        In which year of that catch.
    """

    probability: float = 0.6
    years: int = 10

    def __post_init__(self) -> None:
        if abs(checked.probability(self.probability) - 0.5) > _MOST_CERTAIN - 0.5 + 1e-9:
            raise InputError(
                f"in a closed loop the probability must be from 0.1 to {_MOST_CERTAIN}, for a "
                f"reassessment has few draws; got {self.probability!r}."
            )
        checked.whole("years", self.years, 1, MOST_YEARS)


class Reassess(Procedure):
    """Fit a model to the data so far, and set the catch by a harvest rule.

    The fit is a short run that starts from the replicate's last one. If it fails or does not
    converge, the last limit stays, and that is counted.

    Parameters
    ----------
    rule : scenario from ``bf.advice``, LargestCatch, or function of a ``bf.advice.Population``
        Where it asks for an F, the catch is the median that this F would take.
    model : Model, optional
        By default that of the fit, or ``bf.Model()`` for a simulator.
    full : bool
        Make every reassessment a standard fit, which takes several times as long.
    sampler : {"walnuts", "laplace"}, optional
        By default ``"laplace"`` if the fit was made by it and no other model is given.

    Examples
    --------
    >>> Reassess(bf.advice.HockeyStick(target=0.8), bf.Model(priors="jabba"))
    """

    def __init__(
        self,
        rule: Any,
        model: Model | None = None,
        *,
        full: bool = False,
        sampler: str | None = None,
    ) -> None:
        self.rule = rule if isinstance(rule, LargestCatch) else as_scenario(rule)
        if isinstance(getattr(self.rule, "value", None), dict):
            raise InputError(
                "a plan by year does not respond to the data. Project it with bf.project, or "
                "write it as a function of the data."
            )
        if not isinstance(model, Model | None):
            raise InputError(f"expected a bf.Model, got {model!r}.")
        if sampler not in (None, *_SAMPLERS):
            raise InputError(unknown_name("sampler for a reassessment", sampler, _SAMPLERS))
        self.model, self.full, self.sampler = model, bool(full), sampler

    def __repr__(self) -> str:
        return f"Reassess({self.rule!r}{f', {self.model.name}' if self.model else ''})"

    def _sampler_under(self, truth: OperatingModel) -> str | None:
        return self.sampler or (LAPLACE if truth.is_approximate and not self.model else None)

    def _label(self, truth: OperatingModel) -> str:
        if isinstance(self.rule, LargestCatch):
            label = f"Largest catch, {100 * self.rule.probability:g}% green"
        else:
            label = label_of(self.rule, truth)
        label += ", by Laplace's method" * (self._sampler_under(truth) == LAPLACE)
        return label + (f" ({self.model.name}, {self.model.priors.name})" if self.model else "")

    def _prepared(self, truth: OperatingModel, samples: Sequence[Sample]) -> Procedure:
        require_an_index(samples, "a reassessment")
        model = (self.model or truth.model).snapshot()
        if model.extend is lost_extension:
            lost_extension(None, truth.stock)
        if not model.production.has_dynamics:
            raise InputError(
                f"the {model.name} model has no dynamics, so it gives no catch advice."
            )
        model.priors = model.priors.with_final_year(int(truth.stock.years[-1]))
        from bayesfish.fit.run import require_a_posterior  # It imports PyTensor.

        sampler = self._sampler_under(truth)
        require_a_posterior(bind(model, truth.stock), sampler)
        return Reassess(self.rule, model, full=self.full, sampler=sampler)

    def _job(self, data: Data, history: Stock, memory: Any, seed: int) -> "Job":
        assert self.model is not None
        stock = _as_assessed(data.stock, self.model, int(history.years[-1]))
        gap = range(int(stock.years[-1]) + 1, data.year)
        limits = [data.limits.get(year) for year in gap]
        inputs = digest(stock.to_dict() | {"notes": None}, limits, seed)
        return Job(cloudpickle.dumps(self), stock, limits, memory, inputs, self.full)

    def _identity(self) -> str | None:
        """``None`` for a user's own code, in which a change cannot be seen."""
        assert self.model is not None
        is_ours = type(self.rule).__module__.startswith("bayesfish.")
        if self.model.has_own_code() or isinstance(self.rule, UserRule) or not is_ours:
            return None
        rule = type(self.rule).__name__, vars(self.rule)
        by_mode = [LAPLACE] * (self.sampler == LAPLACE)
        return digest(self.model.to_dict(), *rule, *by_mode, RESULTS_VERSION)

    def _advice(self, fit: Fit, limits: Sequence[float | None]) -> float:
        """``limits`` are those in force between the data and the advice, if any were set."""
        between = ["catch" if limit is None else Catch(limit) for limit in limits]
        intermediate = "default" if between == ["catch"] else between
        if isinstance(self.rule, Scenario):
            return Future(fit, 1, intermediate, None).first_catch(self.rule)
        future = Future(fit, self.rule.years, intermediate, None)
        catch = search(future, self.rule.probability, "green", None, with_error=False)["catch"]
        return 0.0 if math.isnan(catch) else float(catch)


def _as_assessed(stock: Stock, model: Model, history_ends: int) -> Stock:
    """Covariates stay as last known, and a prior on the final status stays with its year."""
    changes: dict[str, Any] = {}
    if used := {effect.column for effect in model.effects if isinstance(effect, Covariate)}:
        columns = {name: stock.covariate(name) for name in stock.covariates}
        for name in used:
            later = range(columns[name].index[-1] + 1, stock.years[-1] + 1)
            held = pd.Series(columns[name].iloc[-1], later, dtype=float)
            columns[name] = columns[name].combine_first(held)
        changes["covariates"] = columns
    for name, by_year in (priors := stock.priors).items():
        if isinstance(by_year, dict) and "final" in by_year:
            priors[name][str(history_ends)] = by_year.pop("final")
            changes["priors"] = priors
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AssessmentWarning)
        return stock.replace(**changes) if changes else stock


@dataclass(frozen=True)
class Job:
    """One reassessment. It holds the data and the procedure, and nothing of the truth."""

    procedure: bytes
    stock: Stock
    limits: list[float | None]
    memory: Any
    inputs: str
    """A digest of the data and the run's seed."""
    full: bool
    version: str = __version__

    def run(self) -> Decision:
        from bayesfish.fit.run import fit_problem  # They import PyMC.
        from bayesfish.fit.short import short_fit

        procedure, seed = cloudpickle.loads(self.procedure), int(self.inputs, 16) % 2**31
        try:
            problem = bind(procedure.model, self.stock)
            warm = self.memory and WarmStart(*self.memory)
            if self.full or procedure.sampler == LAPLACE:
                options = {"sampler": procedure.sampler, "warm": None if self.full else warm}
                fit = fit_problem(problem, seed=seed, progress=False, warn=False, **options)
                if not fit.converged:
                    raise InputError("the fit did not converge.")
            else:
                fit = short_fit(problem, seed, warm)
            catch = procedure._advice(fit, self.limits)
        except InputError as error:
            return Decision(failure=str(error), memory=self.memory)
        return Decision(catch, memory=list(WarmStart.of(problem, fit.state)))

    def failed(self, reason: str) -> Decision:
        return Decision(failure=reason, memory=self.memory, is_repeatable=False)
