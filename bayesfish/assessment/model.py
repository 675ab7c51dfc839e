"""The options that describe a model and its sampling."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bayesfish.assessment.ages import AGE_STRUCTURED, AgeSettings
from bayesfish.assessment.effects import EffectSettings
from bayesfish.assessment.options import Options, key_of, number, option
from bayesfish.errors import InputError

if TYPE_CHECKING:
    from bayesfish.fit import Model

MODEL_NAMES = (
    "flexible, schaefer, fox, pella-tomlinson, pella-tomlinson-fixed-height, theta-logistic, "
    "fletcher, jensen-logistic, jensen-asymptotic, jensen-recruitment, jensen-lagged, "
    "jensen-ricker, equilibrium, age-structured"
)
OF_SAMPLING = ("seed", "sampler", "draws")
_PASSED_ON = ("process", "observation", "fishing", "driver", "steps", "min_index_sd", "catch_sd")
_JENSEN, _EQUILIBRIUM = "Jensen's models", "the equilibrium method"


@dataclass(frozen=True)
class _MainSettings(Options):
    model: str | None = option("NAME", f"{MODEL_NAMES} (default: flexible, the recommended model)")
    priors: str | None = option("NAME|FILE", "see `bayesfish priors` (default: default)")
    fishing: str | None = option(
        "KIND",
        "reverting (flexible's) or random-walk (a named curve's): F is estimated and the catch has "
        "an error; or known: the catch is exact",
    )
    observe_effort: bool = option(
        None, "fit the effort as an observation of F, in place of its CPUE; it may have gaps", False
    )
    catch_nu: float | None = option(
        "NU", "robust catch errors: Student's t with these degrees of freedom, such as 4"
    )
    reference_points: str | None = option(
        "KIND",
        "deterministic (default, but not under the priors spict), or stochastic: at the highest "
        "long-run mean yield; or for the age-structured model a proxy, such as F40%% or F0.1",
    )
    process: str | None = option(
        "NAME", "process error: none, lognormal, mean-one, student-t or ar1"
    )
    observation: str | None = option(
        "NAME",
        "observation error: ar1 (flexible's), lognormal (a named curve's), student-t, "
        "constant-cv or additive",
    )
    min_index_sd: float | None = option(
        "X", "fixed part of the index error: variance = se^2 + X^2 + sigma_index^2 (default: 0)"
    )
    catch_sd: float | None = option("X", "log-SD of error in a known catch (default: 0)")
    shape: float | None = option("M", "fix the curve's shape m; 2 is Schaefer")
    bmsy_over_k: float | None = option("X", "fix the shape by B_MSY/K instead")
    steps: int | None = option("N", "steps a year")
    driver: str | None = option("SERIES", "the series taken as known: catch or effort")
    catchability: tuple[str, ...] = option(
        "[INDEX=]X", "an index's q, or a 95%% range for it, as survey=0.5:1.5; repeatable", ()
    )
    share_q: tuple[str, ...] = option("A,B", "indices with one catchability; repeatable", ())
    share_variance: tuple[str, ...] = option("A,B", "indices with one sigma_index; repeatable", ())


@dataclass(frozen=True)
class ModelSettings(AgeSettings, EffectSettings, _MainSettings):
    age_at_maturity: int | None = option(
        "YEARS", "lag of jensen-lagged and jensen-ricker", group=_JENSEN
    )
    c_from: str | None = option(
        "SOURCE", "for jensen-recruitment: prior (default) or asymptotic", group=_JENSEN
    )
    year_classes: str | None = option(
        "K",
        "year classes in the catch; or one number for each year, with commas",
        group=_EQUILIBRIUM,
    )
    averaging: str | None = option(
        "NAME", "weighted (default), mid-season, gulland or none", group=_EQUILIBRIUM
    )
    weights: str | None = option("W,W", "your own weights, from this year back", group=_EQUILIBRIUM)
    earlier_effort: float | None = option("F", "effort before the first year", group=_EQUILIBRIUM)

    seed: int | None = option("N", "the same seed gives the same draws", group="sampling")
    sampler: str | None = option(
        "NAME",
        "walnuts (default), pymc, nutpie; or laplace, for an approximation about the mode",
        group="sampling",
    )
    draws: int = option(
        "N", "draws kept from each of the four chains (default: 1000)", 1000, group="sampling"
    )

    prior_tables: tuple[Mapping[str, Any], ...] = ()
    """Each is laid over ``priors`` and the tables before it."""
    ready_made: "Model | None" = None
    """A model from Python, in place of every option but those of sampling."""

    def build(self, among: Sequence[str] = ()) -> "Model":
        """``among`` names several models, of which each takes the curve's options that it can."""
        from bayesfish.fit import Model

        if self.ready_made is not None:
            stated = [*self.stated(), *["priors"] * bool(self.prior_tables)]
            if others := [key_of(name) for name in stated if name not in OF_SAMPLING]:
                raise InputError(f"{', '.join(others)}: cannot change a model that is given whole.")
            return self.ready_made
        curve = [] if self.model is None else [self._curve(self.model)]
        arguments, of_ages = self._arguments(), self.of_ages()
        # Among several models, the options of ages are for the one that has them.
        if of_ages and (self.model == AGE_STRUCTURED or AGE_STRUCTURED not in among):
            likelihoods = [*self.likelihoods(), *self.likelihoods_of_ages()]
            arguments |= of_ages | {"likelihoods": likelihoods}
        elif self.recruits:
            raise InputError(f"{self.model} would fit the recruits as biomass. Fit it by itself.")
        model = Model(*curve, **arguments)
        names = among or [self.model or model.name]
        for name, (argument, _) in self._of_the_curve().items():
            if not any(argument in _arguments_of(one) for one in among or [self.model or ""]):
                hint = " Name a curve with --model." * (self.model is None and not among)
                raise InputError(f"--{key_of(name)} does not apply to {' or '.join(names)}.{hint}")
        return model

    def columns(self) -> list[str]:
        return [*super().columns(), *self.columns_of_sizes()]

    def with_whole(self, model: "Model") -> "ModelSettings":
        """With this model in place of every option but those of sampling."""
        return ModelSettings(ready_made=model, **{x: getattr(self, x) for x in OF_SAMPLING})

    def _arguments(self) -> dict[str, Any]:
        """Only those that are stated, since ``Model`` chooses the rest by what is."""
        from bayesfish.fishing import RandomWalk, Reverting

        arguments = {name: getattr(self, name) for name in _PASSED_ON} | {
            "priors": self._priors(),
            "reference": self.reference_points,
            "share_q": _groups(self.share_q) or None,
            "share_variance": _groups(self.share_variance) or None,
            "effects": self.effects() or None,
            "likelihoods": self.likelihoods() or None,
        }
        if self.observe_effort or self.catch_nu is not None:
            flag = "--observe-effort" if self.observe_effort else "--catch-nu"
            if self.fishing not in (None, "random-walk", "reverting"):
                raise InputError(f"{flag} needs F to be estimated: leave out --fishing.")
            kind = Reverting if self.fishing == "reverting" else RandomWalk
            arguments["fishing"] = kind(nu=self.catch_nu, observe_effort=self.observe_effort)
        return {name: value for name, value in arguments.items() if value is not None}

    def _priors(self) -> Any:
        from bayesfish.priors import load

        priors: Any = self.priors
        of_q = [dict(self._each("catchability", _prior_on_q))] if self.catchability else []
        for table in [*self.prior_tables, *of_q]:
            priors = load({"extends": load("default" if priors is None else priors), **table})
        return priors

    def _curve(self, name: str) -> Any:
        from bayesfish.production import Production

        accepted = _arguments_of(name)
        arguments = {x: value for x, value in self._of_the_curve().values() if x in accepted}
        return Production.shipped_kinds()[name.lower()](**arguments) if arguments else name

    def _of_the_curve(self) -> dict[str, tuple[str, Any]]:
        """By option, the argument of the curve that it sets, and the value."""
        year_classes = self.year_classes and [
            _whole_number("--year-classes", text) for text in self.year_classes.split(",")
        ]
        weights = self.weights and [number("--weights", x) for x in self.weights.split(",")]
        every = {
            "shape": ("m", self.shape),
            "bmsy_over_k": ("B_MSY_over_K", self.bmsy_over_k),
            "age_at_maturity": ("age_at_maturity", self.age_at_maturity),
            "c_from": ("c_from", self.c_from),
            "year_classes": (
                "year_classes",
                year_classes[0] if year_classes and len(year_classes) == 1 else year_classes,
            ),
            "averaging": ("averaging", self.averaging),
            "weights": ("weights", weights),
            "earlier_effort": ("earlier_effort", self.earlier_effort),
        }
        return {name: pair for name, pair in every.items() if pair[1] is not None}


def _arguments_of(curve: str) -> list[str]:
    from bayesfish.production import Production

    kind = Production.shipped_kinds().get(curve.lower())
    return list(inspect.signature(kind).parameters) if kind else []


def _prior_on_q(text: str) -> tuple[str, Any]:
    index, _, value = text.rpartition("=")
    ends = [float(end) for end in value.split(":", 1)]
    return f"q[{index}]" if index else "q", ends if len(ends) > 1 else ends[0]


def _groups(given: Sequence[str]) -> list[list[str]]:
    return [[index.strip() for index in group.split(",")] for group in given]


def _whole_number(option: str, text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError(f"{option}: {text!r} is not a whole number.")
    return int(text)
