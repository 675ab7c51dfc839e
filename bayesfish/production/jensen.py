"""Jensen's (1984) models, in which biomass follows dB/dt = R − c·B − q·effort·B.

R is recruitment, and c is natural mortality less individual growth (Jensen's M − K; here that
growth is called ``growth``, and ``K`` is always the carrying capacity).
"""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from bayesfish import math as xp
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.production.base import Production
from bayesfish.production.generalized import Schaefer, _Generalized

TENTH_SLOPE = math.sqrt(10) - 1
"""F/c at which the yield R·F/(c + F) rises a tenth as fast as it does at first."""
NO_OPTIMUM = (
    "Yield rises towards an asymptote at any effort in this model, so MSY, B_MSY and f_opt do "
    "not exist. Status is measured against f_0.1, the effort at which marginal yield has fallen "
    "to a tenth, and the Y_0.1, B_0.1 and F_0.1 there. A prior on MSY is applied to Y_0.1."
)
_USUAL_AGE = 4


class _Jensen(Production):
    drivers = ("effort",)
    default_process = None


class _Recruited(_Jensen):
    """Surplus production is recruitment less net mortality."""

    parameters: ClassVar[dict[str, Any]] = {"c": None}

    def recruitment(self, depletion: Array, p: Parameters) -> Array:
        """Recruitment over K, per year, from spawners at this depletion."""
        raise NotImplementedError

    def surplus(self, depletion: Array, p: Parameters) -> Array:
        return self.recruitment(depletion, p) - p["c"] * depletion


class JensenLogistic(_Jensen, Schaefer):
    """Logistic growth driven by effort (eqs. 1–4, 23 and 24). Jensen's k is ``r``."""


class JensenAsymptotic(_Recruited, _Generalized):
    """Constant recruitment R_c (eqs. 6–9 and 25): yield has an asymptote and no maximum."""

    _fixed_shape = 0.0
    rate_names = ()
    productivity_parameters = ("r", "c")
    has_optimum = False

    def recruitment(self, depletion: Array, p: Parameters) -> Array:
        """Recruitment over K, per year."""
        return p["c"] + 0 * depletion

    def peak(self, p: Parameters) -> tuple[Array, Array]:
        """B_0.1 / K and F_0.1, which stand in for the peak."""
        return 1 / (1 + TENTH_SLOPE), TENTH_SLOPE * p["c"]

    def rate_for(self, F_MSY: Array, p: Parameters) -> Array:
        return p["c"]

    def derived_quantities(self, p: Parameters) -> dict[str, Array]:
        return dict.fromkeys(["yield_asymptote", "R_c"], p["c"] * p["K"])

    def model_notes(self) -> list[str]:
        return [NO_OPTIMUM]


class _SpawnerRecruit(_Recruited):
    """Recruitment depends on biomass, with slope a = r + c at the origin."""

    prior_only_parameters = ("M",)

    def recruitment(self, depletion: Array, p: Parameters) -> Array:
        """Recruitment over K, per year, from spawners at this depletion."""
        return depletion * (p["c"] + p["r"] * (1 - depletion))

    def _density_dependence(self, p: Parameters) -> dict[str, Array]:
        b = p["r"] / p["K"]
        return {"b": b, "B_maxR": (p["r"] + p["c"]) / (2 * b)}

    def derived_quantities(self, p: Parameters) -> dict[str, Array]:
        def recruits(biomass: Array) -> Array:
            return p["K"] * self.recruitment(biomass / p["K"], p)

        found = {"a": p["r"] + p["c"]} | self._density_dependence(p)
        return found | {
            "R_max": recruits(found["B_maxR"]),
            "B_star": p["K"],
            "R_star": recruits(p["K"]),
            "R_msy": recruits(p["B_MSY"]),
        }

    def drawn_from_priors(
        self, priors: Mapping[str, Any], p: Parameters, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        # M comes from its prior, but above c, since growth is not negative.
        levels = np.linspace(0, 1, 2001)
        below = np.interp(p["c"], priors["M"].quantile(levels), levels)
        M = priors["M"].quantile(below + (1 - below) * rng.random(p["c"].shape))
        return {"M": M, "growth": M - p["c"]}

    def posterior_cautions(self, priors: Mapping[str, Any], p: Parameters) -> list[str]:
        share = np.mean(p["c"] > priors["M"].quantile(0.975))
        if share < 0.05:
            return []
        return [
            f"In {share:.0%} of the draws c = M − growth is above almost all of the prior on M. "
            "The two disagree, so do not use M or growth."
        ]

    def model_notes(self) -> list[str]:
        return [
            "Catch and effort cannot tell natural mortality from growth: M and growth restate "
            "the prior on M."
        ]


class JensenRecruitment(_SpawnerRecruit, Schaefer):
    """Instantaneous parabolic recruitment, R = a·B − b·B² (eqs. 15–22).

    Its dynamics are logistic, so the data say nothing about c.

    Parameters
    ----------
    c_from : {"prior", "asymptotic"}
        With ``"asymptotic"``, as Jensen did it, the draws of c come from a ``jensen-asymptotic``
        fit to the same data.
    """

    def __init__(self, *, c_from: str = "prior") -> None:
        if c_from not in ("prior", "asymptotic"):
            raise InputError(f"c_from is 'prior' or 'asymptotic'; got {c_from!r}.")
        self.c_from = c_from

    def borrows_from(self) -> Production | None:
        return JensenAsymptotic() if self.c_from == "asymptotic" else None

    def model_notes(self) -> list[str]:
        source = "its prior" if self.c_from == "prior" else "the constant-recruitment fit"
        return [
            f"In this model the data cannot inform c, which comes from {source}. R_star rests on "
            "it wholly, and a, R_max, B_maxR and R_msy in part; MSY, B_MSY and f_opt do not.",
            *super().model_notes(),
        ]


class _Delayed(_SpawnerRecruit):
    def __init__(self, age_at_maturity: int | None = None) -> None:
        age = age_at_maturity
        if age is not None and (not isinstance(age, Integral) or not 1 <= age <= 50):
            raise InputError(f"age_at_maturity must be a whole number from 1 to 50; got {age!r}.")
        self.age_at_maturity = age if age is None else int(age)

    def state_lags(self) -> tuple[int, ...]:
        age = self.age_at_maturity or _USUAL_AGE
        return tuple(sorted({age + 1, age, 1}, reverse=True))

    def fished_at(self, states: Sequence[Array], F: Array, years: float, p: Parameters) -> Array:
        # Exact for recruitment that changes linearly between the two lagged states.
        early, late = (self._arrivals(xp.exp(state), p) for state in states[:2])
        loss = p["c"] + F
        mean_survival = xp.exprel(-loss)
        late_share = xp.where(loss < 1e-5, 0.5, (1 - mean_survival) / loss)
        arrived = early * mean_survival + (late - early) * late_share
        return xp.log(xp.exp(states[-1] - loss) + arrived)

    def _arrivals(self, depletion: Array, p: Parameters) -> Array:
        return self.recruitment(depletion, p)

    def steps_under_F(self) -> int:
        return 1

    def refusals(self, *, steps: int, has_process: bool) -> list[str]:
        if self.overrides("surplus"):
            return [f"{self.name} is stepped by its recruitment, so override that, not surplus."]
        return [f"{self.name} is solved a year at a time, so steps must be 1."] if steps > 1 else []

    def model_notes(self) -> list[str]:
        assumed = (
            f"The age at maturity was not given, so a lag of {_USUAL_AGE} years is assumed. It "
            "changes the result: set it with --age-at-maturity."
        )
        return [*([assumed] if self.age_at_maturity is None else []), *super().model_notes()]


class JensenLagged(_Delayed, Schaefer):
    """Parabolic recruitment from the biomass of ``age_at_maturity`` years before (eq. 14).

    Before the first year the biomass is taken to have been steady.

    Parameters
    ----------
    age_at_maturity : int, optional
        The lag, in years. If omitted, 4 is assumed, with a warning.
    """

    def _arrivals(self, depletion: Array, p: Parameters) -> Array:
        # The parabola turns negative just above K; recruitment cannot.
        replacement = p["c"] * depletion
        return replacement * xp.positive(self.recruitment(depletion, p) / replacement)


class JensenRicker(_Delayed):
    """Ricker recruitment, R = a·B·exp(−h·B), from ``age_at_maturity`` years before (eq. 10).

    Takes the same argument as ``JensenLagged``.
    """

    is_proportional = False
    productivity_parameters = ("r", "c")

    def _compensation(self, p: Parameters) -> Array:
        """h·K = log(a/c)."""
        return xp.log1p(p["r"] / p["c"])

    def recruitment(self, depletion: Array, p: Parameters) -> Array:
        return (p["r"] + p["c"]) * depletion * xp.exp(-self._compensation(p) * depletion)

    def peak(self, p: Parameters) -> tuple[Array, Array]:
        if self.overrides("recruitment"):
            return super().peak(p)
        # With v = log(1 + F/c), yield peaks where v + 1 − exp(−v) = log(a/c).
        target = self._compensation(p)
        v = xp.maximum(target / 2, target - 1)
        for _ in range(4):
            v = v - (v - xp.expm1(-v) - target) / (1 + xp.exp(-v))
        return 1 - v / target, p["c"] * xp.expm1(v)

    def rate_for(self, F_MSY: Array, p: Parameters) -> Array:
        loss = p["c"] + F_MSY
        return loss * xp.exp(F_MSY / loss) - p["c"]

    def _density_dependence(self, p: Parameters) -> dict[str, Array]:
        h = self._compensation(p) / p["K"]
        return {"h": h, "B_maxR": 1 / h}
