"""Fox's equilibrium method, bound to a stock."""

from functools import cached_property

import numpy as np

from bayesfish.equilibrium.curve import Curve
from bayesfish.equilibrium.method import Equilibrium, Series
from bayesfish.errors import InputError
from bayesfish.likelihoods import At, Likelihood
from bayesfish.likelihoods.observations import Observations
from bayesfish.math import Array, Parameters
from bayesfish.model.problem import Data, Problem, Realisation, Variables
from bayesfish.observation import Prediction
from bayesfish.production import depletion_at_msy, shape_for
from bayesfish.production.jensen import TENTH_SLOPE


class EquilibriumProblem(Problem):
    """``years`` are those with an averaged effort. There are no states, only parameters."""

    @cached_property
    def _series(self) -> Series:
        assert isinstance(self.model.production, Equilibrium)
        return self.model.production.series(self.stock)

    def _all_observations(self) -> Observations:
        if np.isnan(self.stock.catch).any():
            raise InputError(
                "the equilibrium method cannot estimate a missing catch. Use a dynamic model."
            )
        self.notes += self._series.notes
        every = Observations.of([self._series.source])
        return every.select(np.isin(every.year, self.stock.years[self._series.usable]), every.names)

    def _set_up(self) -> None:
        if not len(self.observations):
            raise InputError("the equilibrium method cannot be fitted without its CPUE.")
        if self.model.share_q or self.model.share_variance:
            raise InputError("the equilibrium method fits one series, so nothing can be shared.")
        if "MSY" not in self.parameters.available:
            raise InputError("the equilibrium method needs a prior on MSY; it has no K or r.")
        known = np.isfinite(self._series.averaged)
        self.years, self.averaged_effort = self.stock.years[known], self._series.averaged[known]
        self.parameters.scales["max_cpue"] = float(self._series.source.values.max())
        self.parameters.add("MSY")
        self.parameters.add("U_max")
        if self.model.production.has_optimum:
            self.parameters.add(
                "B_MSY_over_K" if "B_MSY_over_K" in self.parameters.available else "m"
            )
        self.parameters.add_for_each_index("sigma_index", self.index_names, self._all_index_names)

    @property
    def status_year(self) -> int:
        return int(self.years[-1])

    def describe(self, rows: Observations) -> dict[str, np.ndarray]:
        effort = self._series.averaged[rows.year - self.stock.years[0]]
        return super().describe(rows) | {"effort": effort}

    def complete(self, values: Data, data: Data) -> dict[str, Array]:
        p = self.parameters.values(values, data)
        if not self.model.production.has_optimum:
            asymptote = p["MSY"] * (1 + TENTH_SLOPE) / TENTH_SLOPE
            p = {self.reference.catch: p.pop("MSY"), "yield_asymptote": asymptote, "m": 0.0} | p
        elif "B_MSY_over_K" in p:
            p["m"] = shape_for(p["B_MSY_over_K"])
        top = depletion_at_msy(p["m"]) if "MSY" in p else 1 / (1 + TENTH_SLOPE)
        return p | {self._best_cpue: p["U_max"] * top}

    @property
    def _best_cpue(self) -> str:
        return "U_opt" if self.model.production.has_optimum else "U_0.1"

    def _curve(self, p: Parameters) -> Curve:
        return Curve(p["U_max"], p["MSY"] if "MSY" in p else p["yield_asymptote"], p["m"])

    def predict(self, likelihood: Likelihood, state: Realisation, columns: Data) -> Prediction:
        p, at = state.p, At(None, None, *(columns[name] for name in ("se", "sd_factor", "series")))
        expected = self._curve(p).log_cpue(columns["effort"])
        sd = likelihood.sd(at, p)
        return Prediction(likelihood.error(), expected, sd, columns["typical"], p, columns["gap"])

    def equilibrium_cpue(self, state: Realisation, effort: np.ndarray) -> np.ndarray:
        """CPUE at each steady effort, by draw."""
        return np.exp(self._curve(state.p).log_cpue(np.asarray(effort, dtype=float)[:, None]))

    def equilibrium_yield(self, state: Realisation, series: str, effort: np.ndarray) -> np.ndarray:
        return effort[:, None] * self.equilibrium_cpue(state, effort)

    def observed_effort(self, series: str) -> tuple[np.ndarray, np.ndarray]:
        effort = self.describe(self.observations)["effort"]
        return effort, effort * self.observations.value

    def reported(self, state: Realisation) -> Variables:
        p = state.p
        best_effort = (p[self.reference.catch] / p[self._best_cpue])[None]
        found: Variables = {self.reference.catch: ((), p[self.reference.catch])}
        found[self.reference.effort] = (("index",), best_effort)
        return found | {k: (("index",) if k == "sigma_index" else (), x) for k, x in p.items()}

    def variables(self, state: Realisation, rng: np.random.Generator) -> Variables:
        names, p, series = self.reference, state.p, self._series
        found = self.reported(state)
        cpue = self.equilibrium_cpue(state, self.averaged_effort)
        effort = series.effort[self.years - self.stock.years[0], None]
        best_effort = found[names.effort][1][0]
        yearly = {
            "depletion": cpue / p["U_max"],
            names.B_ratio: cpue / p[self._best_cpue],
            names.F_ratio: effort / best_effort,
        }
        # Pairs that are already at equilibrium say nothing about the speed of change.
        in_time = vars(self.model.production)["averaging"] != "none"
        fitted = np.where(self.stock.years <= self.observations.year.max(), series.cpue, np.nan)
        if in_time and (estimates := self._curve(p).catchability(fitted, series.effort)):
            q = estimates["q"]
            found |= {name: (("index",), x[None]) for name, x in estimates.items()}
            scaled = {
                names.biomass: p[self._best_cpue] / q,
                names.F: q * best_effort,
                "K": p["U_max"] / q,
            }
            found |= {name: ((), x) for name, x in scaled.items()}
            yearly |= {"biomass": cpue / q, "F": effort * q}
        return found | {name: (("year",), x) for name, x in yearly.items()}

    def restore(self, variables: Data) -> Realisation:
        own = ("MSY", "Y_0.1", "yield_asymptote", "U_max", "m", "B_MSY_over_K", "sigma_index")
        others = (self._best_cpue, *self.model.observation.parameters)
        return Realisation({k: variables[k] for k in (*own, *others) if k in variables})
