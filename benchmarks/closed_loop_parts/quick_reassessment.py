"""A reassessment in milliseconds: a particle filter carries the first fit's draws through new data.

It serves a yearly stock under the recommended model. own_advice.py measures how far its advice is
from that of a full fit to the same data.
"""

from dataclasses import replace

import numpy as np
from scipy import special

import bayesfish as bf
from bayesfish.advice.future import Future
from bayesfish.advice.member import ProjectedMember
from bayesfish.core import by_year
from bayesfish.core.by_year import AVERAGE
from bayesfish.likelihoods.observations import Observations
from bayesfish.model.problem import Realisation, by_draw
from bayesfish.model.reference import completed
from bayesfish.model.simulator import Simulator, chosen
from bayesfish.priors.families import soft_bounds

JITTER = 0.2
"""The bandwidth of Liu and West's (2001) kernel, which keeps the parameters from thinning out."""
RATES = ("MSY", "F_MSY")


class Particles:
    """The posterior at the end of ``year``."""

    def __init__(self, fit: bf.Fit, rng: np.random.Generator) -> None:
        problem, state = fit.problem, fit.state
        self.fit, self.problem, self.rng, self.year = fit, problem, rng, fit.status_year
        row, self.errors = problem.status_row, problem.errors_so_far(state)
        p = {name: x for name, x in state.p.items() if not by_year.is_yearly(name)}
        past = state.trajectory
        self.stock = Simulator.within(problem.transition, problem.model.process, p, past, row)
        self.F = past.F[row]
        self.free = list(dict.fromkeys(block.parameter for block in problem.parameters.free))
        productivity = fit.model.effects[0].log_factor(state.p, {})[row]
        self.hidden = {"productivity": productivity, "log_F": np.log(self.F)}
        self.hidden |= {name: np.log(p[AVERAGE + name]) for name in RATES}

    def update(self, data: bf.Stock) -> None:
        observations = Observations.of(data.indices)
        while self.year < data.years[-1]:
            self.year += 1
            catches = data.catch[data.years <= self.year]
            log_weights = self._new_productivity(catches)
            self.stock = self.stock.shocked(self.stock.random_shocks(self.rng))
            path, of_fishing = self._fished(catches[-1])
            now = observations.select(observations.year == self.year, observations.names)
            log_weights = log_weights + of_fishing + self._observed(path, now)
            self.stock, self.F = self.stock.after(path), path.F[0]
            bounds = self.problem.priors["depletion[all]"].log_soft_limits
            self._resample(log_weights + soft_bounds(np.log(self.stock.depletion), *bounds))
        self._jitter()

    def advice(self, rule: object, intermediate_catch: float) -> float:
        shocks = [self.stock.random_shocks(self.rng) for _ in range(2)]
        member = ProjectedMember(self.problem, self.stock, shocks, [], np.empty((0, len(self.F))))
        start = bf.advice.Population(self.year + 1, 0 * self.F, self.F, self.fit, (member,))
        now, _ = start._fished("catch", intermediate_catch)
        return float(rule._policy(start, range(now.year, now.year + 1))(now)[1])

    def _set(self, changed: dict[str, np.ndarray]) -> None:
        p = self.stock.p | changed
        stated = {name: p[name] for name in self.free}
        derived = completed(self.problem.model.production, stated)
        p |= {name: x for name, x in derived.items() if np.ndim(x)}
        self.stock = replace(self.stock, p=p)

    def _new_productivity(self, catches: np.ndarray) -> np.ndarray:
        """Gives the change in the priors, which are on the averages over all the catch years."""
        p, hidden = self.stock.p, self.hidden
        shock = p["MSY_sigma"] * np.sqrt(1 - p["MSY_rho"] ** 2) * self._noise()
        step = (p["MSY_rho"] - 1) * hidden["productivity"] + shock
        self._set({name: p[name] * np.exp(step) for name in RATES})
        hidden["productivity"] = hidden["productivity"] + step
        before = self._log_prior(catches[:-1])
        for name in RATES:
            hidden[name] = hidden[name] + (np.log(self.stock.p[name]) - hidden[name]) / len(catches)
        return self._log_prior(catches) - before

    def _log_prior(self, catches: np.ndarray) -> np.ndarray:
        scales = {"MSY": catches.mean(), "F_MSY": 1.0}
        return sum(
            self.problem.priors[AVERAGE + name].log_density(np.exp(self.hidden[name]) / scale)
            for name, scale in scales.items()
        )

    def _fished(self, catch: float) -> tuple[object, np.ndarray]:
        p = self.stock.p
        level = np.log(p["F_level_over_F_MSY"]) + self.hidden["F_MSY"]
        expected = level + p["rho_F"] * (self.hidden["log_F"] - level)
        steps = self.problem.model.fishing.shocks
        if catch == 0:
            self.hidden["log_F"] = expected + p["sigma_F"] * steps.draw_shocks(
                self.rng, len(self.F)
            )
            return self.stock.fished(F=0 * self.F), 0.0
        wanted = catch * np.exp(p["sigma_catch"] * self._noise())
        path = self.stock.fished(catch=wanted)
        self.hidden["log_F"] = log_F = np.log(path.F[0])
        of_step = steps.shock_log_density((log_F - expected) / p["sigma_F"]) - np.log(p["sigma_F"])
        slope = np.log(special.exprel(path.F[0]))  # Of log F on log catch, by Baranov's equation.
        return path, np.where(path.catch[0] > 0.999 * wanted, of_step + slope, -1e3)

    def _observed(self, path: object, rows: Observations) -> np.ndarray:
        if not len(rows):
            return 0.0
        columns = by_draw(rows.data(self.problem.grid.one_year(self.year)))
        state = Realisation(self.stock.p, trajectory=path)
        prediction = self.problem.predict(self.problem.indices, state, columns)
        forecast = self.errors.forecast(prediction, rows)
        self.errors = self.errors.after(prediction, rows, columns["value"])
        return forecast.log_density(columns["value"]).sum(axis=0)

    def _noise(self) -> np.ndarray:
        return self.rng.standard_normal(len(self.F))

    def _resample(self, log_weights: np.ndarray) -> None:
        weights = special.softmax(np.where(np.isfinite(log_weights), log_weights, -1e300))
        marks = (np.arange(len(weights)) + self.rng.uniform(0.001, 0.999)) / len(weights)
        kept = np.searchsorted(weights.cumsum(), marks)
        self.stock, self.errors = self.stock.only(kept), self.errors.only(kept)
        self.F, self.hidden = self.F[kept], chosen(self.hidden, kept)

    def _jitter(self) -> None:
        logs = {("p", name): np.log(self.stock.p[name]) for name in self.free}
        logs |= {("hidden", name): x for name, x in self.hidden.items()}
        logs |= {("state", name): x for name, x in self.stock.state.items()}
        rows = np.vstack(list(logs.values()))
        mean = rows.mean(axis=1, keepdims=True)
        noise = self.rng.multivariate_normal(0 * mean[:, 0], np.cov(rows), len(self.F)).T
        rows = mean + np.sqrt(1 - JITTER**2) * (rows - mean) + JITTER * noise
        ends = np.cumsum([x.size // len(self.F) for x in logs.values()])
        moved = {"p": {}, "hidden": {}, "state": {}}
        for ((part, name), old), new in zip(logs.items(), np.split(rows, ends[:-1]), strict=True):
            moved[part][name] = new.reshape(old.shape)
        self.hidden, self.stock = moved["hidden"], replace(self.stock, state=moved["state"])
        self._set({name: np.exp(x) for name, x in moved["p"].items()})


class QuickReassessment:
    """A rule for ``bf.mse.run``, with one replicate and a lag of 1. ``fit`` is of the history."""

    def __init__(self, fit: bf.Fit, rule: object, seed: int) -> None:
        self.fit, self.rule, self.seen = fit, rule, []
        self.particles = Particles(fit, np.random.default_rng(seed))

    def __call__(self, data: bf.mse.Data) -> float:
        if not data.limits:
            return Future(self.fit, 1, "default", None).first_catch(self.rule)
        with np.errstate(all="ignore"):
            self.particles.update(data.stock)
            catch = self.particles.advice(self.rule, data.previous_catch)
        self.seen.append((data, catch))
        return catch
