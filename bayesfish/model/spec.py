"""The specification of a model, which is separate from PyMC and from any stock."""

import copy
import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bayesfish._checked import amount, whole
from bayesfish.data import Stock
from bayesfish.equilibrium import Equilibrium
from bayesfish.errors import InputError, unknown_name
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.equilibrium import EquilibriumProblem
from bayesfish.model.problem import Problem
from bayesfish.observation import Observation
from bayesfish.priors import Priors, load
from bayesfish.priors.sets import describe, read_layer, split_name
from bayesfish.process import Process
from bayesfish.production import Production

if TYPE_CHECKING:
    import pymc as pm

    from bayesfish.fit import Fit

_COMMON_PRIORS = ("r", "F_MSY", "K", "MSY", "B_MSY_over_K", "depletion")
_OPTIONS = ("driver", "steps", "min_index_sd", "catch_sd", "share_q", "share_variance")
_MOST_STEPS = 365


class Model:
    """A production curve, error models and priors, ready to be fitted to any stock.

    Parameters
    ----------
    production : str or Production
        The curve, or its name: ``"schaefer"``, ``"fox"``, ``"pella-tomlinson"`` and so on.
    process : str, Process or None
        ``None`` or ``"none"`` leaves only observation error. The default is lognormal, except
        for Jensen's models and the equilibrium method, which have none.
    observation : str or Observation
        The error of the indices, and of the yield where effort drives the model.
    priors : str, path or dict
        A shipped set's name, a TOML file, or the same content as a dict.
    driver : {"catch", "effort"}, optional
        Which series is taken as known. By default effort for Jensen's models, otherwise catch.
    steps : int, optional
        Steps a year. The default is 1, or 8 where effort drives a curve with no closed form.
    min_index_sd : float
        The fixed part of the index error, unitless: variance = se² + this² + sigma_index².
    catch_sd : float
        Log-SD of the error in each year's catch; 0 takes the catch as exact.
    share_q, share_variance : sequence of sequences of str
        Groups of index names with one catchability, or one ``sigma_index``.
    extend : callable, optional
        Called as ``extend(pymc_model, stock)`` inside the model's context, to add terms to it.

    Examples
    --------
    >>> model = Model("fox", priors="low-resilience")
    >>> fit = model.fit(bf.example("albacore"), seed=1)
    """

    def __init__(
        self,
        production: str | Production = "schaefer",
        *,
        process: str | Process | None = "default",
        observation: str | Observation = "lognormal",
        priors: Any = "default",
        driver: str | None = None,
        steps: int | None = None,
        min_index_sd: float = 0.0,
        catch_sd: float = 0.0,
        share_q: Sequence[Sequence[str]] = (),
        share_variance: Sequence[Sequence[str]] = (),
        extend: "Callable[[pm.Model, Stock], object] | None" = None,
    ) -> None:
        faults: list[str] = []

        def tried(read: Callable[..., Any], *arguments: Any) -> Any:
            try:
                return read(*arguments)
            except InputError as error:
                return faults.append(str(error))

        self.production: Production = tried(Production._resolve, production)
        curve = self.production or Production()
        process = curve._default_process if process == "default" else process
        self.process: Process | None = (
            None if process in (None, "none") else tried(Process._resolve, process)
        )
        self.observation: Observation = tried(Observation._resolve, observation)
        self.priors: Priors = tried(load, priors)
        self.driver: str = driver or curve._drivers[0]
        default_steps = curve._effort_steps if self.driver == "effort" else 1
        self.steps: int = tried(
            whole, "steps", default_steps if steps is None else steps, 1, _MOST_STEPS
        )
        self.min_index_sd: float = tried(amount, "min_index_sd", min_index_sd)
        self.catch_sd: float = tried(amount, "catch_sd", catch_sd)
        self.share_q: list[list[str]] = tried(_groups, "share_q", share_q)
        self.share_variance: list[list[str]] = tried(_groups, "share_variance", share_variance)
        self.extend = extend
        if not faults:
            faults += self._conflicts()
            tried(self._add_stated_priors)
        if faults:
            raise InputError("\n".join(faults))

    def _conflicts(self) -> Iterable[str]:
        curve = self.production
        if self.driver not in ("catch", "effort"):
            yield unknown_name("driver", self.driver, ["catch", "effort"])
        elif self.driver not in curve._drivers:
            yield f"{self.name} is driven by {curve._drivers[0]}, not by {self.driver}."
        if self.catch_sd and self.driver == "effort":
            yield "catch_sd is for models driven by catch; here the yield already has an error."
        yield from curve._refusals(steps=self.steps, has_process=self.process is not None)
        own = [*curve.parameters, *(self.process.parameters if self.process else ())]
        known = list(dict.fromkeys([*load(), *_COMMON_PRIORS, *own]))
        for name in self.priors._own():
            if (base := split_name(name)[0]) not in known:
                yield f"priors {self.priors.name!r}: {unknown_name('parameter', base, known)}"

    def _add_stated_priors(self) -> None:
        stated = read_layer(self.production._stated_priors(), self.name)
        combined = self.priors._with(stated)
        own = self.priors._own()
        if clashes := [name for name in own if combined._own().get(name) != own[name]]:
            raise InputError(
                f"{', '.join(clashes)} is set both in the priors and in {self.production!r}."
            )
        self.priors = combined

    @property
    def name(self) -> str:
        """The production curve's name."""
        return self.production.name

    def build(self, stock: Stock) -> "pm.Model":
        """The plain PyMC model for a stock, in the user's units.

        To carry added terms through ``fit`` and all that follows, pass them as ``extend``.
        """
        from bayesfish.model.graph import build

        return build(self._bind(stock))

    def fit(
        self,
        stock: Stock,
        *,
        seed: int | None = None,
        draws: int = 1000,
        escalate: bool = True,
        progress: bool | None = None,
    ) -> "Fit":
        """Sample the posterior for a stock, with four chains.

        Parameters
        ----------
        stock : Stock
        seed : int, optional
            The same seed gives the same draws. If omitted, one is chosen and kept in the fit.
        draws : int
            Draws kept from each chain.
        escalate : bool
            If the chains have not converged, sample again for longer with smaller steps, at
            most twice. The model and the priors are never changed.
        progress : bool, optional
            Show a progress bar; by default on a terminal and in Jupyter.

        Warns
        -----
        AssessmentWarning
            If the result has not converged, or needs some other caution.
        """
        # The one import that runs up the layout, so that users can write `model.fit(stock)`.
        from bayesfish.fit.run import fit_problem

        return fit_problem(
            self._bind(stock), seed=seed, draws=draws, escalate=escalate, progress=progress
        )

    def _bind(
        self, stock: Stock, *, last_year: int | None = None, without: Iterable[str] = ()
    ) -> Problem:
        if not isinstance(stock, Stock):
            raise InputError(
                f"expected a Stock, got {type(stock).__name__}. Make one with bf.read_stock or "
                "bf.Stock.from_frame."
            )
        kind = EquilibriumProblem if isinstance(self.production, Equilibrium) else DynamicProblem
        return kind(self, stock, last_year, tuple(without))

    def _with_priors(self, priors: Mapping[str, Any]) -> "Model":
        changed = copy.copy(self)
        changed.priors = self.priors._with(read_layer(priors, "priors"))
        if faults := list(changed._conflicts()):
            raise InputError("\n".join(faults))
        return changed

    def _components(self) -> list[Any]:
        return [part for part in (self.production, self.process, self.observation) if part]

    def _is_shipped(self) -> bool:
        """Whether all of its code is bayesfish's own."""
        return self.extend is None and all(part._is_shipped() for part in self._components())

    def _structure(self) -> Any:
        errors = repr(self.process), repr(self.observation)
        return (
            self.name,
            self.production._lags(),
            self.production._has_optimum,
            errors,
            self.driver,
            self.steps,
        )

    def _to_dict(self) -> dict[str, Any]:
        production = self.production._to_dict()
        # Priors given to the curve are stored with the others, as plain tables.
        for name in self.production._stated_priors():
            prior = self.priors[name]
            production["options"][name] = (
                prior.parameters[0] if prior.is_fixed else prior._to_spec()
            )
        return {
            "production": production,
            "process": self.process._to_dict() if self.process else None,
            "observation": self.observation._to_dict(),
            "priors": self.priors._to_dict(),
            "extended": self.extend is not None,
        } | {name: getattr(self, name) for name in _OPTIONS}

    @classmethod
    def _from_dict(cls, stored: Mapping[str, Any]) -> "Model":
        model = object.__new__(cls)
        model.production = Production._from_dict(stored["production"])
        model.process = stored["process"] and Process._from_dict(stored["process"])
        model.observation = Observation._from_dict(stored["observation"])
        model.priors = Priors._from_dict(stored["priors"])
        model.extend = _lost_extension if stored["extended"] else None
        vars(model).update({name: stored[name] for name in _OPTIONS})
        return model

    def __repr__(self) -> str:
        options = [f"{name}={value!r}" for name in _OPTIONS if (value := getattr(self, name))]
        absent = {"m", "B_MSY_over_K", "rho", "sigma_process", "c", "M", "U_max"}
        absent -= {name for part in self._components() for name in part.parameters}
        absent -= {"M"} if self.production._splits_mortality else set()
        absent |= set() if self.production._rate_names else {"r", "F_MSY"}
        absent |= {"r", "F_MSY", "q", "initial_depletion"} if "U_max" not in absent else set()
        absent -= {"B_MSY_over_K"} if "m" not in absent else set()
        priors = {name: prior for name, prior in self.priors.items() if name not in absent}
        return "\n".join(
            [
                f"Model {self.name!r}: {self.production!r}",
                f"  process error: {self.process or 'none'}",
                f"  observation error: {self.observation}",
                f"  {', '.join(options)}{', with added terms' if self.extend else ''}",
                f"Priors {self.priors.name!r}",
                *describe(priors),
            ]
        )

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _lost_extension(model: Any, stock: Stock) -> None:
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
