"""The equations of a bound model with biomass dynamics, and what it reports."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.core.by_year import AVERAGE
from bayesfish.core.trajectory import Trajectory
from bayesfish.dynamics import LOG_DEPLETION, States
from bayesfish.effects.underreporting import likely_catch
from bayesfish.likelihoods import At, Likelihood, status
from bayesfish.likelihoods.indices import EXPONENT, catchability
from bayesfish.math import Array, Parameters
from bayesfish.model import effect_rules, long_run, ratios, spict
from bayesfish.model.dynamic_set_up import DynamicSetUp
from bayesfish.model.problem import Data, Realisation, Variables, by_draw
from bayesfish.model.reference import DETERMINISTIC, Optimum, completed, is_proxy
from bayesfish.model.transition import with_no_last_year
from bayesfish.observation import Prediction
from bayesfish.priors.sets import STATUS
from bayesfish.process import MeanOne
from bayesfish.production import Fox, PellaTomlinson, Production, Schaefer

_NOTABLE_SHARE = 0.05
_DIMS = dict.fromkeys(
    ["q", "sigma_index", EXPONENT, by_year.RELATIVE_Q, by_year.RELATIVE_SIGMA_INDEX], ("index",)
)
_DIMS |= {by_year.RELATIVE_CPUE: ("index",), by_year.SEASONAL_F: ("season",)}
_OVER_F_MSY = np.append(0, np.geomspace(0.02, 20, 60))
_DEPLETION = np.concatenate([np.linspace(1, 0.05, 191), np.geomspace(0.048, 1e-6, 60)])


class DynamicProblem(DynamicSetUp):
    def complete(self, values: Data, data: Data) -> dict[str, Array]:
        p = completed(self.model.production, self.parameters.values(values, data))
        p |= {name: values[name] for name in self.scores}
        p = self.changes.applied(p | ratios.values(p, data), data)
        return p | self.model.fishing.derived(p, data, self.grid)

    def state_from(self, p: dict[str, Array], values: Data, data: Data) -> Realisation:
        amount = self.model.fishing.amount(values, data, p)
        transition = self.transition
        if self.model.process is None:
            return self._realisation(p, amount, transition.without_error(amount, p))
        return self.state_through(transition.by_state(values[transition.path_variable]), amount, p)

    def state_through(self, path: States, amount: Array, p: dict[str, Array]) -> Realisation:
        return self._realisation(p, amount, self.transition.between(path, amount, p))

    def _realisation(self, p: dict[str, Array], amount: Array, history: Trajectory) -> Realisation:
        return Realisation(p, history.log_depletion[:: self.grid.steps], amount, history)

    @staticmethod
    def at(trajectory: Trajectory, columns: Data) -> At:
        """The stock at the times of the observations that ``describe`` gave the ``columns`` of."""
        return At(
            trajectory.log_depletion_at(columns),
            trajectory.F[columns["row"]],
            se=columns["se"],
            sd_factor=columns["sd_factor"],
            series=columns["series"],
            row=columns["year_row"],
            observables=trajectory.observables_at(columns),
            typical=columns["typical"],
        )

    def predict(self, likelihood: Likelihood, state: Realisation, columns: Data) -> Prediction:
        at, p = self.at(state.trajectory, columns), state.p
        expected, sd = likelihood.log_expected(at, p), likelihood.sd(at, p)
        return Prediction(likelihood.error(), expected, sd, columns["typical"], p, columns["gap"])

    def derived_log_priors(self, state: Realisation, data: Data) -> dict[str, Array]:
        """Of the priors on status and on ratios, which weigh the rest as observations would."""
        wholes = dict(zip(STATUS, self._wholes(state.p), strict=True))
        of_status = status.log_densities(state.log_depletion, state.trajectory.F, wholes, data)
        return of_status | ratios.log_priors(state.p, data)

    def _wholes(self, p: Parameters) -> tuple[Array, Array, Array]:
        """In force in each year: K and B_MSY, both over the status year's K, and F_MSY."""
        _, B_MSY, F_MSY = (by_year.value(p, name) for name in self.reference.points)
        return by_year.value(p, by_year.RELATIVE_K, otherwise=1.0), B_MSY / p["K"], F_MSY

    def reported(self, state: Realisation) -> Variables:
        names, p, relative = self.reference, state.p, xp.exp(state.log_depletion)
        first = [names.catch, names.biomass, names.F]
        found: dict[str, Any] = {name: ((), p[name]) for name in first}
        rates = {names.effort: names.F, AVERAGE + names.effort: AVERAGE + "F_MSY"}
        for effort, F in rates.items() if "q" in p else ():
            if F in p:
                found[effort] = ("index",), p[F] / self._F_per_effort(p[F], p)
        p = p | self.model.production.derived_quantities(p)
        for name in sorted(p, key=lambda name: (name != "K", name != "r")):
            dims = _DIMS.get(name.removesuffix(by_year.SUFFIX), ())
            dims = ("index",) if name == "alpha" and "alpha_lognormal" in self.data else dims
            found[name] = (
                self.scores.get(name, ("year",) * by_year.is_yearly(name) + dims),
                p[name],
            )
        F, (K, B_MSY, F_MSY) = with_no_last_year(state.trajectory.F), self._wholes(p)
        yearly = {
            "biomass": relative * p["K"],
            "depletion": relative / K,
            "F": F,
            names.B_ratio: relative / B_MSY,
            names.F_ratio: F / F_MSY,
        }
        by_step = {name: state.trajectory.states[name] for name in self._other_states}
        by_step |= {name: x for name, (x, _) in state.trajectory.observables.items()}
        yearly |= {name: x[:: self.grid.steps] for name, x in by_step.items()}
        return found | {name: (("year",), values) for name, values in yearly.items()}

    def _F_per_effort(self, F: Array, p: Parameters) -> Array:
        """By index, once the stock has settled under a reference F. Effort is catch over index."""
        dynamics = self.transition.dynamics
        if dynamics.exploitable is None:
            return catchability(p, p[self.reference.biomass] / p["K"])
        seen = dynamics.observables(dynamics.settled(F, p), p)
        followed = xp.stack([seen[str(name)] for name in self.indices.follows])
        return catchability(p, followed / p["K"]) * followed / seen[dynamics.exploitable]

    @property
    def _other_states(self) -> list[str]:
        """Those that a posterior holds beside biomass. The rest follow from them."""
        return [name for name in self.transition.shocked if name != LOG_DEPLETION]

    # Draws.

    def variables(self, state: Realisation, rng: np.random.Generator) -> Variables:
        curve, p = self.model.production, state.p
        if any(name not in p for name in curve.prior_only_parameters):
            p |= curve.drawn_from_priors(self.priors, p, rng)
        own = self.model.fishing.reported(state.fishing, state.trajectory, by_draw(self.data), p)
        own = {**own, **curve.of_fishing(state.trajectory.F, p)}
        found = self.reported(state)
        found |= {name: (("year",), with_no_last_year(x)) for name, x in own.items()}
        if self.record.is_missing.any():
            missing = state.trajectory.catch[self.record.is_missing]
            found["missing_catch"] = (("missing_year",), missing)
        if len(latest := self.latest):
            at = state.trajectory.log_depletion_at(by_draw(self.describe(latest)))[0]
            B_MSY = by_year.value(p, self.reference.biomass, latest.year[0] - self.years[0])
            ratio = np.exp(at) * p["K"] / B_MSY
            found[self.reference.latest_B_ratio] = ((), ratio)
        return found

    def with_chosen_reference(
        self, found: Variables, state: Realisation, seed: int, about_mode: bool = False
    ) -> Variables:
        if self.model.reference == "deterministic":
            return found
        if is_proxy(self.model.reference):
            proxy = Optimum(*self.model.production.proxy_points(self.model.reference, state.p))
            found = long_run.in_place(found, proxy, self.reference)
            if self.index_names:
                effort = proxy.F / self._F_per_effort(proxy.F, state.p)
                found[self.reference.effort] = ("index",), effort
            return found
        if self._has_spicts_points:
            points = spict.reference_points(state.p, about_mode=about_mode)
            return long_run.in_place(found, points, self.reference)
        assert self.model.process is not None
        yearly = replace(self.transition, grid=self.grid._replace(steps=self.model.steps))
        best = long_run.optimum(yearly, self.model.process, state.p, np.random.default_rng(seed))
        return long_run.in_place(found, best, self.reference)

    @property
    def _has_spicts_points(self) -> bool:
        """Its formulas are for its own process error and family of curves."""
        model = self.model
        is_its_curve = isinstance(model.production, Schaefer | Fox | PellaTomlinson)
        is_its_own = (
            is_its_curve and isinstance(model.process, MeanOne) and not model.has_own_code()
        )
        return is_its_own and model.reference == "stochastic"

    def restore(self, variables: Data) -> Realisation:
        names = self.reference
        yearly = ("biomass", "depletion", "F", names.B_ratio, names.F_ratio, self.model.driver)
        derived = (*yearly, AVERAGE + names.effort, "missing_catch", names.latest_B_ratio)
        p = {name: values for name, values in variables.items() if name not in derived}
        p |= {name: p.pop(DETERMINISTIC + name) for name in names if DETERMINISTIC + name in p}
        amount = self.model.fishing.restored(variables, by_draw(self.data), p)
        relative = variables["depletion"] * by_year.value(p, by_year.RELATIVE_K, otherwise=1.0)
        known = {**variables, LOG_DEPLETION: np.log(relative)}
        state = self.state_through({x: known[x] for x in self.transition.shocked}, amount, p)
        of_fishing = self.model.production.of_fishing(amount[:1], p)
        for name in [*self._other_states, *state.trajectory.observables, *of_fishing]:
            p.pop(name, None)
        return state

    def latent_behind(self, state: Realisation) -> dict[str, np.ndarray]:
        """The latent paths and fishing from which ``state_from`` would give these draws."""
        found = self.model.fishing.latent_behind(state.fishing, by_draw(self.data), state.p)
        if self.model.process is None:
            return found
        by_step = self.transition.joined(dict(state.trajectory.states))
        return {self.transition.path_variable: by_step[:: self.grid.steps]} | found

    def log_priors(self, state: Realisation) -> dict[str, np.ndarray]:
        return super().log_priors(state) | self.derived_log_priors(state, by_draw(self.data))

    def fingerprint(self, state: Realisation) -> list[float]:
        deviations, process = state.trajectory.deviations, self.model.process
        numbers = [*super().fingerprint(state), *(x.sum() for x in deviations.values())]
        if process is not None:
            for name, own in self.transition.each_shock(state.p):
                numbers.append(process.deviations_log_density(deviations[name], own).sum())
        return numbers

    def cautions(self, state: Realisation) -> list[str]:
        found = super().cautions(state)
        found += spict.cautions(state.p) if self._has_spicts_points else []
        found += effect_rules.cautions(self.model.added_effects, self.priors, state.p)
        if (share := state.trajectory.crashes().mean()) > _NOTABLE_SHARE:
            found.append(
                f"In {share:.0%} of the draws the stock rises far above K and then crashes without "
                "fishing, which is an artefact of the step's length. Use more steps a year."
            )
        elif (share := self.model.fishing.falls_short(state.trajectory).mean()) > _NOTABLE_SHARE:
            found.append(
                f"In {share:.0%} of the draws some year's catch takes nearly all the biomass there "
                "is. Use more steps a year, and check the units of any prior on K, MSY or q."
            )
        return found

    def surplus(self, state: Realisation, depletion: np.ndarray) -> np.ndarray:
        """The yield that holds the stock at each B/K, in catch units, by depletion and draw."""
        if isinstance(curve := self.transition.dynamics, Production):
            return curve.surplus(depletion[:, None], state.p) * state.p["K"]
        _, settled, catch = self._settled_under_each_F(state.p)
        return _along(-depletion, -settled, catch)

    def _settled_under_each_F(self, p: Parameters) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """F, B/K and the catch, by F and draw."""
        dynamics, rates = self.transition.dynamics, _OVER_F_MSY[:, None] * p[self.reference.F]
        depletion, catch = [], []
        for F in rates:
            state = dynamics.settled(F, p)
            depletion.append(np.exp(dynamics.observables(state, p)[LOG_DEPLETION]))
            catch.append(F * dynamics.step_means(state, F, p)[str(dynamics.exploitable)])
        return rates, np.array(depletion), np.array(catch)

    def equilibrium_yield(self, state: Realisation, series: str, effort: np.ndarray) -> np.ndarray:
        p, depletion, row = state.p, _DEPLETION[:, None], self.index_names.index(series)
        if not isinstance(curve := self.transition.dynamics, Production):
            rates, _, catch = self._settled_under_each_F(p)
            return _along(
                effort, np.array([F / self._F_per_effort(F, p)[row] for F in rates]), catch
            )
        growth = curve.per_capita_growth(np.log(depletion), p)
        q = catchability(p, depletion[:, None])[..., row, :]
        # A stock fished down from K stops at the first biomass that this effort holds steady.
        steady = np.maximum.accumulate(growth / q)
        settled = np.transpose([np.interp(effort, x, _DEPLETION, right=0) for x in steady.T])
        q = catchability(p, np.maximum(settled, 1e-9)[:, None])[..., row, :]
        return effort[:, None] * q * p["K"] * settled

    def observed_effort(self, series: str) -> tuple[np.ndarray, np.ndarray]:
        stock, real = self.stock, likely_catch(self.stock, self.model.effects, self.priors)
        index = next((index for index in stock.indices if index.name == series), None)
        if index is None or index.from_effort:
            assert stock.effort is not None
            known = ~np.isnan(stock.effort + stock.catch)
            return stock.effort[known], real[known]
        within = np.isin(index.years, stock.years[~np.isnan(stock.catch)])
        catch = real[index.years[within] - stock.years[0]]
        return catch / index.values[within], catch


def _along(wanted: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each draw's curve through the points (x, y), at the ``wanted`` x."""
    return np.transpose([np.interp(wanted, *one) for one in zip(x.T, y.T, strict=True)])
