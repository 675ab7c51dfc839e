"""The specification of a model, which is separate from PyMC and from any stock."""

import copy
import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from bayesfish.age_structured.dynamics import AgeStructuredDynamics
from bayesfish.age_structured.life_history import LifeHistory
from bayesfish.core.checked import amount, whole
from bayesfish.core.completion import Documented
from bayesfish.core.component import Component
from bayesfish.data import Stock
from bayesfish.dynamics import Dynamics
from bayesfish.effects.base import Effect
from bayesfish.equilibrium import Equilibrium  # noqa: F401 (so that its name is known)
from bayesfish.errors import InputError, unknown_name
from bayesfish.fishing import RandomWalk, Reverting
from bayesfish.fishing.base import Fishing
from bayesfish.fishing.known_catch import KnownCatch
from bayesfish.fishing.known_effort import KnownEffort
from bayesfish.fishing.reverting import SeasonalReverting
from bayesfish.likelihoods import Likelihood
from bayesfish.model import effect_rules, flexible, spict
from bayesfish.model.changes import changes_the_curve
from bayesfish.model.reference import is_proxy
from bayesfish.observation import Observation
from bayesfish.priors import Priors, load
from bayesfish.priors.sets import FISHING, RATIOS, STATUS, describe, read_layer, split_name
from bayesfish.process import Process
from bayesfish.production import Production

_OF_EVERY_MODEL = ("K", "MSY", "r", "F_MSY", "initial_depletion", "q", "sigma_index", *STATUS)
_OPTIONS = ("driver", "steps", "min_index_sd", "catch_sd", "share_q", "share_variance")
_MOST_STEPS = 365
_REFERENCES = ("deterministic", "stochastic")


class Specification(Documented):
    """What ``Model`` is, apart from building and fitting it. Its docstring has the options."""

    _public = (
        "build catch_sd driver effects extend fishing fit likelihoods min_index_sd name "
        "observation priors process production reference share_q share_variance steps"
    )

    def __init__(
        self,
        production: str | Dynamics | None = None,
        *,
        process: str | Process | None = "default",
        observation: str | Observation = "default",
        priors: Any = "default",
        fishing: str | RandomWalk | None = None,
        driver: str | None = None,
        steps: int | None = None,
        min_index_sd: float = 0.0,
        catch_sd: float = 0.0,
        share_q: Sequence[Sequence[str]] = (),
        share_variance: Sequence[Sequence[str]] = (),
        effects: Sequence[Effect] = (),
        reference: str | None = None,
        likelihoods: Sequence[Likelihood] = (),
        extend: Callable[[Any, Stock], object] | None = None,
        life_history: LifeHistory | None = None,
        follows: Mapping[str, Any] | None = None,
    ) -> None:
        production = _with_life_history(production, life_history, follows)
        faults: list[str] = []

        def tried(read: Callable[..., Any], *arguments: Any) -> Any:
            """``None`` for a faulty option, so that all faults can be reported at once."""
            try:
                return read(*arguments)
            except InputError as error:
                return faults.append(str(error))

        self.priors: Priors = tried(load, priors)
        self.effects: list[Effect] = tried(_effects, effects)

        # Some sets of priors stand for a whole model.
        if fishing is None and self.priors is not None:
            fishing = self.priors.fishing
        if self.priors is not None and self.priors.extends_spict:
            production, process, reference = _as_in_spict(
                production, process, reference, self.effects or []
            )
        reference = reference or "deterministic"

        # With no curve named, it is the recommended model unless another option rules that out.
        unsuited = list(flexible.refusals(fishing, driver, catch_sd, process))
        if production is None:
            is_plain = (
                faults
                or unsuited
                or flexible.asks_for_plainer(process, self.priors, self.effects, reference)
            )
            production = flexible.PLAIN_CURVE if is_plain else flexible.NAME
        self.is_flexible = isinstance(production, str) and production.lower() == flexible.NAME
        if self.is_flexible:
            if unsuited:
                raise InputError("\n".join([*faults, *unsuited]))
            production, fishing = flexible.CURVE, _fishing(fishing or flexible.FISHING, "catch")
            fishing = fishing.as_kind(flexible.FISHING)
            self.effects = [flexible.productivity(), *(self.effects or [])]

        # The dynamics give the defaults of the errors and the fishing.
        self.production: Dynamics = tried(_dynamics, production)
        curve = self.production or Production()
        if observation == "default":
            observation = flexible.OBSERVATION if self.is_flexible else curve.default_observation
        process = curve.default_process if process == "default" else process
        self.process: Process | None = (
            None if process in (None, "none") else tried(Process.resolve, process)
        )
        self.observation: Observation = tried(Observation.resolve, observation)
        self.driver: str = driver or curve.drivers[0]
        # These options describe a model whose catch or effort is known.
        is_deterministic_curve = self.process is None and isinstance(curve, Production)
        implies_known = bool(
            driver or catch_sd or self.driver == "effort" or is_deterministic_curve
        )
        fishing = fishing or ("known" if implies_known else curve.default_fishing)
        self.fishing: Fishing = tried(_fishing, fishing, self.driver)
        if isinstance(self.fishing, RandomWalk):
            self.driver = driver or "catch"
        if self.priors is not None:
            self.priors = _with_default_priors(self.priors, curve, self.fishing, implies_known)

        default_steps = self.fishing.steps_needed(curve) if self.fishing else 1
        self.steps: int = tried(
            whole, "steps", default_steps if steps is None else steps, 1, _MOST_STEPS
        )
        self.min_index_sd: float = tried(amount, "min_index_sd", min_index_sd)
        self.catch_sd: float = tried(amount, "catch_sd", catch_sd)
        self.share_q: list[list[str]] = tried(_groups, "share_q", share_q)
        self.share_variance: list[list[str]] = tried(_groups, "share_variance", share_variance)
        self.likelihoods: list[Likelihood] = tried(_likelihoods, likelihoods)
        self.reference = reference
        self.extend = extend
        if not faults:
            faults += self._conflicts()
            tried(self._add_stated_priors)
        if faults:
            raise InputError("\n".join(faults))

    def _conflicts(self) -> Iterable[str]:
        curve, walks = self.production, isinstance(self.fishing, RandomWalk)
        if self.driver not in ("catch", "effort"):
            yield unknown_name("driver", self.driver, ["catch", "effort"])
        elif walks and self.driver == "effort":
            yield "driver effort takes F from the effort, so F cannot also be a random walk."
        elif not walks and self.driver not in curve.drivers:
            yield f"{self.name} is driven by {curve.drivers[0]}, not by {self.driver}."
        elif isinstance(self.fishing, KnownCatch) and not isinstance(curve, Production):
            yield f"{self.name} is stepped by F, so it cannot take the catch as known."
        if self.catch_sd and self.driver == "effort":
            yield "catch_sd is for models driven by catch; here the yield already has an error."
        elif self.catch_sd and walks:
            yield "catch_sd is for known catch. With F as a random walk, set sigma_catch's prior."
        if not curve.has_dynamics and (walks or self.likelihoods):
            yield f"the {self.name} method has no dynamics, so it takes no fishing or likelihoods."
        yield from curve.refusals(steps=self.steps, has_process=self.process is not None)
        for likelihood in self.likelihoods:
            yield from likelihood.refusals(curve)
        yield from self._reference_conflicts()
        yield from effect_rules.conflicts(self.effects, curve, self.driver, self.reference)
        owners = dict.fromkeys([*_OF_EVERY_MODEL, "B_MSY", "biomass", "F", "catch"], "the model")
        for part in self._components():
            for name in part.parameters:
                if owners.setdefault(name, part.name) != part.name and part is not curve:
                    yield f"{part.name} declares {name}, which already belongs to {owners[name]}."
        known = [*load("weak"), *_OF_EVERY_MODEL, "B_MSY_over_K", *self._declared()]
        known += [*SeasonalReverting.parameters, *RATIOS]
        for name in self.priors.own():
            if (base := split_name(name)[0]) not in known:
                hint = unknown_name("parameter", base, dict.fromkeys(known))
                yield f"priors {self.priors.name!r}: {hint}"

    def _reference_conflicts(self) -> Iterable[str]:
        if is_proxy(self.reference):
            if not isinstance(self.production, AgeStructuredDynamics):
                yield f"{self.reference} is a proxy that needs the age-structured model."
        elif self.reference not in _REFERENCES:
            yield unknown_name("reference points", self.reference, [*_REFERENCES, "F40%", "F0.1"])
        elif self.reference == "stochastic" and isinstance(self.production, AgeStructuredDynamics):
            yield (
                "the reference points of the age-structured model are already those of mean "
                "recruitment, so it has no stochastic ones."
            )
        elif self.reference == "stochastic" and self.process is None:
            yield "stochastic reference points need process error, and this model has none."
        elif self.reference == "stochastic" and not self.production.has_optimum:
            yield f"the yield of {self.name} has no peak, so it has no stochastic reference points."

    def _add_stated_priors(self) -> None:
        stated = read_layer(self.production.stated_priors(), self.name)
        combined = self.priors.with_own(stated)
        own = self.priors.own()
        if clashes := [name for name in own if combined.own().get(name) != own[name]]:
            raise InputError(
                f"{', '.join(clashes)} is set both in the priors and in {self.production!r}."
            )
        self.priors = combined

    @property
    def name(self) -> str:
        """``"flexible"`` for the recommended model, and otherwise the production curve's name."""
        return flexible.NAME if self.is_flexible else self.production.name

    @property
    def added_effects(self) -> list[Effect]:
        """Without the recommended model's own varying productivity."""
        return self.effects[1:] if self.is_flexible else self.effects

    @property
    def taken_indices(self) -> list[str]:
        """Those of a stock's indices that another likelihood fits, and so are not of biomass."""
        return [name for likelihood in self.likelihoods for name in likelihood.takes()]

    def with_priors(self, priors: Mapping[str, Any]) -> Self:
        changed = copy.copy(self)
        changed.priors = self.priors.with_own(read_layer(priors, "priors"))
        if faults := list(changed._conflicts()):
            raise InputError("\n".join(faults))
        return changed

    def changed(self, production: str | None = None, priors: Any = None) -> Self:
        """With another curve or set of priors. Every effect stays, and every option that was set.

        A set such as ``jabba`` is a whole model, so it takes the place of the recommended one.
        """
        own_curve = flexible.NAME if self.is_flexible else self.production
        usual = type(self)(own_curve, priors=self.priors)
        unasked, stored = usual.to_dict(), self.to_dict()
        names = ("process", "observation", "fishing", "reference", *_OPTIONS)
        options = {name: getattr(self, name) for name in names if stored[name] != unasked[name]}
        priors = self.priors.with_defaults_of("default") if priors is None else load(priors)
        is_whole_model = priors.fishing == "known" or priors.extends_spict
        curve = production or (None if self.is_flexible and is_whole_model else own_curve)
        options |= {"effects": self.added_effects, "likelihoods": self.likelihoods}
        return type(self)(curve, priors=priors, extend=self.extend, **options)

    def snapshot(self) -> Self:
        same = copy.copy(self)
        vars(same).update({name: _copied(value) for name, value in vars(self).items()})
        return same

    def _components(self) -> list[Component]:
        parts: list[Any] = [self.production, self.process, self.observation, self.fishing]
        parts += self.effects
        parts += [part for one in self.likelihoods for part in (one, one.error())]
        return [part for part in parts if part is not None]

    def _declared(self) -> list[str]:
        own = [name for part in self._components() for name in part.parameters]
        own += [state.shock for state in self.production.states if state.shock and self.process]
        return [*own, *self.production.prior_only_parameters, *["B_MSY_over_K"] * ("m" in own)]

    def has_own_code(self) -> bool:
        return self.extend is not None or any(part.has_own_code() for part in self._components())

    def structure(self) -> Any:
        curve = self.production
        rest = [repr(part) for part in self._components() if part is not curve]
        return self.name, curve.structure(), rest, self.steps, self.min_index_sd

    def to_dict(self) -> dict[str, Any]:
        production = self.production.to_dict()
        # Priors given to the curve are stored with the others, as plain tables.
        for name in self.production.stated_priors():
            prior = self.priors[name]
            production["options"][name] = prior.parameters[0] if prior.is_fixed else prior.to_spec()
        return {
            "production": production,
            "process": self.process.to_dict() if self.process else None,
            "observation": self.observation.to_dict(),
            "fishing": self.fishing.to_dict(),
            "likelihoods": [likelihood.to_dict() for likelihood in self.likelihoods],
            "effects": [effect.to_dict() for effect in self.effects],
            "reference": self.reference,
            "priors": self.priors.to_dict(),
            "extended": self.extend is not None,
            # Only where it is true, so that the keys of earlier releases' results still match.
            **({"flexible": True} if self.is_flexible else {}),
        } | {name: getattr(self, name) for name in _OPTIONS}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        model = object.__new__(cls)
        model.production = Dynamics.from_dict(stored["production"])
        model.process = stored["process"] and Process.from_dict(stored["process"])
        model.observation = Observation.from_dict(stored["observation"])
        # Format 1 had only known fishing, and only indices.
        known = _fishing("known", stored["driver"])
        model.fishing = Fishing.from_dict(stored["fishing"]) if "fishing" in stored else known
        model.likelihoods = [Likelihood.from_dict(one) for one in stored.get("likelihoods", ())]
        model.effects = [Effect.from_dict(one) for one in stored.get("effects", ())]
        model.is_flexible = stored.get("flexible", False)
        model.reference = stored.get("reference", "deterministic")
        model.priors = Priors.from_dict(stored["priors"])
        model.extend = lost_extension if stored["extended"] else None
        vars(model).update({name: stored[name] for name in _OPTIONS})
        return model

    def __repr__(self) -> str:
        options = [f"{name}={value!r}" for name in _OPTIONS if (value := getattr(self, name))]
        options += [f"{self.reference} reference points"] * (self.reference != "deterministic")
        curve = self.production
        used = {"MSY", "sigma_index", *curve.rate_names, *self._declared()}
        used |= {"K", "initial_depletion", "q", *STATUS} if curve.has_dynamics else set()
        used -= set(curve.solved_for) - {state.shock for state in curve.states}
        priors = {name: prior for name, prior in self.priors.items() if split_name(name)[0] in used}
        return "\n".join(
            [
                f"Model {self.name!r}: {self.production!r}",
                f"  fishing: {self.fishing}",
                f"  process error: {self.process or 'none'}",
                f"  observation error: {self.observation}",
                *(f"  effect: {effect!r}" for effect in self.effects),
                *(f"  also observed: {likelihood!r}" for likelihood in self.likelihoods),
                f"  {', '.join(options)}{', with added terms' if self.extend else ''}",
                f"Priors {self.priors.name!r}",
                *describe(priors),
            ]
        )

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _as_in_spict(
    production: Any, process: Any, reference: str | None, effects: Sequence[Effect]
) -> tuple[Any, Any, str | None]:
    """SPiCT's curve, process error and reference points, wherever no other was asked for."""
    production = spict.CURVE if production is None else production
    process = spict.PROCESS if process == "default" else process
    # Its formulas for stochastic reference points are for a constant curve.
    is_constant = not any(map(changes_the_curve, effects))
    if is_constant and process == spict.PROCESS:
        reference = reference or spict.REFERENCE
    return production, process, reference


def _with_default_priors(
    priors: Priors, curve: Dynamics, fishing: Fishing | None, implies_known: bool
) -> Priors:
    """Filled in from the set that goes with the kind of fishing, and from the curve's own."""
    if isinstance(fishing, Reverting):
        priors = priors.with_defaults_of(flexible.NAME)
    elif implies_known and not isinstance(fishing, RandomWalk):
        priors = priors.with_defaults_of("weak")
    return priors.with_defaults(read_layer(curve.default_priors(), curve.name))


def _with_life_history(production: Any, life_history: Any, follows: Any) -> Any:
    """A life history asks for the age-structured model, and no other model takes one."""
    is_named = isinstance(production, str) and production.lower() == AgeStructuredDynamics.name
    if is_named or (production is None and life_history is not None):
        return AgeStructuredDynamics(life_history, follows)
    if life_history is not None or follows:
        raise InputError("life_history and follows are only for the model age-structured.")
    return production


def _dynamics(given: Any) -> Dynamics:
    if isinstance(given, str) and given.lower() not in Dynamics.shipped_kinds():
        raise InputError(unknown_name("model", given, [flexible.NAME, *Dynamics.shipped_kinds()]))
    return Dynamics.resolve(given)


def _fishing(given: Any, driver: str) -> Any:
    if isinstance(given, RandomWalk) or given in (
        RandomWalk,
        Reverting,
        "random-walk",
        "reverting",
    ):
        return Fishing.resolve(given)
    if given == "known" or isinstance(given, KnownCatch | KnownEffort):
        return KnownEffort() if driver == "effort" else KnownCatch()
    raise InputError(unknown_name("fishing", given, FISHING))


def _likelihoods(given: Any) -> list[Likelihood]:
    listed = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(one, Likelihood) for one in listed):
        raise InputError("likelihoods takes a list of instances of bf.likelihoods.Likelihood.")
    names = [one.label for one in listed]
    if len({"observed", "catch", *names}) < len(names) + 2:
        raise InputError("each likelihood needs a name of its own, other than observed or catch.")
    return listed


def _effects(given: Any) -> list[Effect]:
    listed = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(one, Effect) for one in listed):
        raise InputError("effects takes a list of instances of the classes in bf.effects.")
    return listed


def _copied(value: Any) -> Any:
    """A component or an option, sharing nothing with the original that a user would edit."""
    if isinstance(value, Component):
        same = copy.copy(value)
        vars(same).update({name: _copied(option) for name, option in vars(value).items()})
        return same
    if isinstance(value, list):
        return [_copied(item) for item in value]
    return value.copy() if isinstance(value, dict | np.ndarray) else value


def lost_extension(model: Any, stock: Stock) -> None:
    raise InputError(
        "this fit was made with added terms (extend=), and a fit file holds no code, so it "
        "cannot be refitted. Set fit.model.extend to the same function, then repeat the call."
    )


def _groups(option: str, groups: Any) -> list[list[str]]:
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise InputError(f"{option} takes groups of index names, such as [['early', 'late']].")
    groups = list(groups)
    if groups and all(isinstance(name, str) for name in groups):
        groups = [groups]
    names = [name for group in groups for name in group]
    if len(set(names)) < len(names) or any(len(group) < 2 for group in groups):
        raise InputError(f"{option}: a group needs two or more indices, each in one group only.")
    return [[str(name) for name in group] for group in groups]
