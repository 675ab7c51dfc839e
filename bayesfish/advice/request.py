"""What a manager asks of an assessment. It is checked at once, before any fit is spent on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesfish.advice.future import MOST_YEARS, Future
from bayesfish.advice.intermediate import as_stated, check_season, is_default
from bayesfish.advice.projection import planned_scenarios
from bayesfish.advice.rules import ICESRule, PrecautionaryRule, PStarRule, ices_rule_from
from bayesfish.advice.scenarios import Scenario
from bayesfish.advice.states import LimitSpec
from bayesfish.core import checked
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit.pool import Assessment
from bayesfish.model.conditions import checked_conditions, described
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Problem

FRAMEWORKS = PRECAUTIONARY, KOBE, ICES, PSTAR = "precautionary", "kobe", "ices", "pstar"
USUAL_PROBABILITY, USUAL_RISK = 0.6, 0.05


@dataclass
class Request:
    """The options of ``report``, which describes them. Any that is ``None`` is then settled."""

    catch: Any = None
    years: int = 10
    probability: Any = None
    limit: LimitSpec = None
    intermediate: Any = "default"
    advice_season: int = 1
    ices_rule: ICESRule | None = None
    conditions: Any = "current"
    framework: Any = None
    p_star: Any = None
    risk: Any = None
    previous_advice: float | None = None
    max_change: float | None = None
    discard_share: float | None = None

    def __post_init__(self) -> None:
        self._settle_defaults()
        planned_scenarios(self.catch, None, None, None, None)
        checked.whole("the number of projected years", self.years, 2, MOST_YEARS)
        as_stated(self.intermediate)
        checked.whole("the advice season", self.advice_season, 1, 12)
        checked_conditions(self.conditions)
        self.rules()
        if self.limit is not None and not isinstance(self.limit, Mapping):
            checked.amount("the limit", self.limit)
        if self.framework not in FRAMEWORKS:
            raise InputError(unknown_name("framework", self.framework, FRAMEWORKS))
        if not 0 < checked.amount("the risk", self.risk) < 1:
            raise InputError(f"the risk is a probability, such as 0.05 for 5%; got {self.risk!r}.")
        if self.previous_advice is not None:
            checked.amount("the previous advice", self.previous_advice)
        shares = {"the limit on change": self.max_change, "the discard share": self.discard_share}
        for name, share in shares.items():
            if share is not None and checked.amount(name, share) >= 1:
                raise InputError(f"{name} is a fraction, such as 0.2 for 20%; got {share!r}.")

    def _settle_defaults(self) -> None:
        # A stated probability has always set the headline, and the risk of breaching a limit.
        if self.probability is not None:
            checked.probability(self.probability)
            self.framework = self.framework or KOBE
            if self.risk is None and self.limit is not None:
                self.risk = round(1 - self.probability, 12)
        self.framework = self.framework or (PRECAUTIONARY if self.p_star is None else PSTAR)
        self.probability = self.probability or USUAL_PROBABILITY
        self.p_star = PStarRule().p_star if self.p_star is None else self.p_star
        self.risk = USUAL_RISK if self.risk is None else self.risk

    def rules(self) -> dict[str, Scenario]:
        """By framework. That of Kobe is a search, and not a rule."""
        return {
            PRECAUTIONARY: PrecautionaryRule(),
            ICES: ices_rule_from(self.ices_rule),
            PSTAR: PStarRule(self.p_star),
        }

    def probability_of(self, goal: str) -> float:
        return self.probability if goal == "green" else round(1 - self.risk, 12)

    def check_against(self, problem: Problem) -> None:
        """Refuse what this model and stock cannot give, before they are fitted."""
        if not isinstance(problem, DynamicProblem):
            return
        described([problem], self.conditions)
        if self.advice_season > 1:
            last = max(
                int(problem.years[-2]), problem.status_year + len(as_stated(self.intermediate))
            )
            check_season([problem], self.advice_season, last)

    def future(self, fit: Assessment) -> Future:
        """Every rule starts from the intermediate year of the chosen framework."""
        usual = "F" if self.framework == ICES else "catch"
        intermediate = usual if is_default(self.intermediate) else self.intermediate
        return Future(
            fit, self.years, intermediate, None, True, self.advice_season, self.conditions
        )

    def arguments(self) -> str:
        return ", ".join(f"{name}={x!r}" for name, x in vars(self).items() if x is not None)
