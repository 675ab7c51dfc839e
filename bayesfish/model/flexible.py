"""The recommended model, ``flexible``, and the rule that says when a user gets it.

    dB/dt = r[t]·B·(1 − (B/K)^(m−1)) / (m − 1) − F[t]·B, and log B takes a shock each year

- The shape m is estimated.
- Productivity r[t], and with it MSY and F_MSY, wanders about its mean as an AR(1) series.
- log F reverts to a level of the stock's own, in steps with heavy tails.
- Each index has an autocorrelated error beside its independent one.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from bayesfish import effects
from bayesfish.effects.base import Effect
from bayesfish.fishing import RandomWalk
from bayesfish.model.changes import changes_the_curve
from bayesfish.priors import Priors

NAME = "flexible"
CURVE, FISHING, OBSERVATION = "pella-tomlinson", "reverting", "ar1"
PLAIN_CURVE = "schaefer"
"""What naming no curve gives, beside an option that is only for a plainer model."""


def productivity() -> Effect:
    sigma = {"median": 0.4, "log_sd": 0.3}
    return effects.RandomWalk("MSY", mean_reverting=True, sigma=sigma, rho=0.9)


def refusals(fishing: Any, driver: str | None, catch_sd: float, process: Any) -> Iterator[str]:
    """The options that the recommended model cannot take."""
    is_own_walk = isinstance(fishing, RandomWalk) and not fishing.is_shipped()
    is_walk = isinstance(fishing, RandomWalk | type) or fishing in (None, "random-walk", FISHING)
    if not is_walk or is_own_walk or driver or catch_sd:
        yield f"{NAME} estimates F in its own way. For other fishing, name a curve, such as fox."
    if process in (None, "none"):
        yield f"{NAME} has process error. To do without, name a curve, such as fox."


def asks_for_plainer(process: Any, priors: Priors, given: Sequence[Effect], reference: str) -> bool:
    """Whether an option that it could take was more likely written for a constant curve."""
    return (
        process != "default"
        or priors.extends_weak
        or bool({"r", "K"} & set(priors.chosen()))
        or any(changes_the_curve(x) or isinstance(x, effects.Depensation) for x in given)
        or reference == "stochastic"
    )
